//! Calls to the host. None is made under the session's lock, since a host may call back from it.

use std::ffi::CString;
use std::io::Write;

use clack_extensions::latency::HostLatency;
use clack_extensions::log::{HostLog, LogSeverity};
use clack_extensions::params::{HostParams, ParamRescanFlags};
use clack_extensions::state::HostState;
use clack_plugin::prelude::*;
use melisma_engine::printable;

use crate::session::Notices;
use crate::status::Severity;

pub struct HostLink {
    host: HostSharedHandle<'static>,
    /// Whether the host is clap-wrapper, with a VST3 host behind it.
    pub is_vst3: bool,
    /// Ardour goes on showing the names that the slots had when the instance was made.
    pub keeps_first_names: bool,
}

impl HostLink {
    #[allow(unsafe_code)]
    pub fn new(host: HostSharedHandle) -> Self {
        let name = host.name().unwrap_or_default().to_string_lossy();
        let is_vst3 = name.contains("CLAP-as-VST3");
        let keeps_first_names = name.contains("Ardour") || name.contains("Mixbus");
        // SAFETY: a host outlives its instance, and the instance joins its one thread when it is dropped.
        Self { host: unsafe { host.with_arbitrary_lifetime() }, is_vst3, keeps_first_names }
    }

    pub fn request_main_thread(&self) {
        self.host.request_callback();
    }

    pub fn log(&self, severity: Severity, text: &str) {
        let line = format!("Melisma: {}", printable(text));
        let severity = if severity == Severity::Mistake { LogSeverity::Error } else { LogSeverity::Warning };
        // On Linux the wrapper's log leads nowhere.
        match (self.host.get_extension::<HostLog>().filter(|_| !self.is_vst3), CString::new(line.as_str())) {
            (Some(log), Ok(line)) => log.log(&self.host, severity, &line),
            _ => _ = writeln!(std::io::stderr(), "{line}"),
        }
    }

    pub fn announce_latency(&self, host: &HostMainThreadHandle) {
        if let Some(latency) = host.get_extension::<HostLatency>() {
            latency.changed(host);
        }
    }

    pub fn announce(&self, host: &HostMainThreadHandle, notices: Notices) {
        let mut flags = ParamRescanFlags::empty();
        flags.set(ParamRescanFlags::INFO | ParamRescanFlags::TEXT, notices.names);
        flags.set(ParamRescanFlags::VALUES, notices.names || notices.values);
        if let Some(params) = host.get_extension::<HostParams>().filter(|_| !flags.is_empty()) {
            params.rescan(host, flags);
        }
        if let Some(state) = host.get_extension::<HostState>().filter(|_| notices.state) {
            state.mark_dirty(host);
        }
        // CLAP lets latency change only in `activate`. A VST3 host is told at once, and may never restart.
        if notices.latency && self.is_vst3 {
            self.announce_latency(host);
        } else if notices.latency {
            host.request_restart();
        }
    }

    /// On Linux, the wrapper gets the main thread only for a plug-in that has a window. Without this,
    /// the host would never hear of a new latency.
    #[allow(unsafe_code)]
    pub fn announce_from_this_thread(&self, notices: Notices) {
        // SAFETY: the wrapper answers by calling our params, whose state is atomic or locked, and then the
        // VST3 host's `restartComponent`. That breaks the rule of threads, which the hosts that were tried allow.
        self.announce(&unsafe { self.host.as_main_thread_unchecked() }, notices);
    }
}
