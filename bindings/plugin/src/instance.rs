//! What an instance's threads share, and its control thread.

use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::atomic::AtomicBool;
use std::sync::atomic::Ordering::Relaxed;
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};
use std::thread::{self, JoinHandle};
use std::time::{Duration, Instant};

use clack_plugin::prelude::*;
use rtrb::{Consumer, Producer, PushError};

use crate::host_link::HostLink;
use crate::layout::Layout;
use crate::session::{Notices, Session};
use crate::slots::SlotTable;
use crate::status::Severity;
use crate::values::Values;

const TICK: Duration = Duration::from_millis(5);
/// A host that has not lent its main thread after this long is taken to have none for us.
const MAIN_THREAD_PATIENCE: Duration = Duration::from_millis(200);

/// What the audio thread has to tell, and to know.
#[derive(Default)]
pub struct Flags {
    pub has_had_notes: AtomicBool,
    pub has_missed_a_reset: AtomicBool,
    pub has_panicked: AtomicBool,
    /// In a bounce, the audio thread may wait for a rebuild.
    pub is_offline: AtomicBool,
}

/// Tables go to the audio thread, and come back to be freed.
pub struct TableQueues {
    pub new: Producer<SlotTable>,
    pub spent: Consumer<SlotTable>,
}

pub struct Instance {
    pub host: HostLink,
    pub values: Arc<Values>,
    pub flags: Flags,
    session: Mutex<Session>,
    /// While the instance is active.
    tables: Mutex<Option<TableQueues>>,
    is_ending: AtomicBool,
}

impl Instance {
    pub fn session(&self) -> MutexGuard<'_, Session> {
        self.session.lock().unwrap_or_else(PoisonError::into_inner)
    }

    pub fn tables(&self) -> MutexGuard<'_, Option<TableQueues>> {
        self.tables.lock().unwrap_or_else(PoisonError::into_inner)
    }

    /// A host reads the latency of an inactive plug-in when it activates it.
    pub fn take_notices(&self) -> Notices {
        let mut session = self.session();
        let notices = std::mem::take(&mut session.notices);
        Notices { latency: notices.latency && session.reloader.has_player(), ..notices }
    }

    fn control(&self) {
        let mut waiting_since: Option<Instant> = None;
        while !self.is_ending.load(Relaxed) {
            if catch_unwind(AssertUnwindSafe(|| self.poll())).is_err() {
                let text = "a fault in Melisma has stopped this instance's edits; save the project and open it again";
                self.session().status.tell(Severity::Mistake, text.to_owned());
                return self.host.log(Severity::Mistake, text);
            }
            let has_notices = self.session().notices != Notices::default();
            match waiting_since {
                _ if !has_notices => waiting_since = None,
                Some(since) if since.elapsed() < MAIN_THREAD_PATIENCE => {}
                Some(_) if cfg!(target_os = "linux") && self.host.is_vst3 && self.tables().is_some() => {
                    self.host.announce_from_this_thread(self.take_notices());
                }
                _ => {
                    self.host.request_main_thread();
                    waiting_since = Some(Instant::now());
                }
            }
            thread::park_timeout(TICK);
        }
    }

    pub fn poll(&self) {
        let mut session = self.session();
        if self.flags.has_had_notes.swap(false, Relaxed) {
            session.doubt_notes();
        }
        if self.flags.has_missed_a_reset.swap(false, Relaxed) {
            session.status.tell(Severity::Warning, "two resets came within moments, and one was missed".to_owned());
        }
        if self.flags.has_panicked.swap(false, Relaxed) {
            session.status.tell(Severity::Mistake, "a fault in Melisma has muted this instance; restart it".to_owned());
        }
        session.poll();
        self.send_table(&mut session);
        let unlogged = std::mem::take(&mut session.status.unlogged);
        drop(session);
        for (severity, text) in unlogged {
            self.host.log(severity, &text);
        }
    }

    pub fn send_table(&self, session: &mut Session) {
        let mut queues = self.tables();
        let Some(TableQueues { new, spent }) = &mut *queues else { return };
        while spent.pop().is_ok() {}
        if let Some(table) = session.new_table.take()
            && let Err(PushError::Full(table)) = new.push(table)
        {
            session.new_table = Some(table);
        }
    }
}

/// An instance with its control thread, which ends when this is dropped.
pub struct Running {
    pub instance: Arc<Instance>,
    control_thread: Option<JoinHandle<()>>,
}

impl Running {
    pub fn start(host: HostSharedHandle, layout: Layout) -> Result<Self, PluginError> {
        let host = HostLink::new(host);
        // With a second input, the wrapper gives no sound in hosts that leave it inactive, such as pedalboard.
        let layout = Layout { has_side_chain: !host.is_vst3, ..layout };
        let values = Arc::new(Values::new());
        let session = Session::new(values.clone(), layout).map_err(|error| PluginError::Error(error.into()))?;
        let instance = Arc::new(Instance {
            host,
            values,
            flags: Flags::default(),
            session: Mutex::new(session),
            tables: Mutex::new(None),
            is_ending: AtomicBool::new(false),
        });
        let controlled = instance.clone();
        let control_thread = thread::Builder::new().name("melisma".to_owned()).spawn(move || controlled.control())?;
        Ok(Self { instance, control_thread: Some(control_thread) })
    }
}

impl PluginShared<'_> for Running {}

impl Drop for Running {
    fn drop(&mut self) {
        self.instance.is_ending.store(true, Relaxed);
        if let Some(control_thread) = self.control_thread.take() {
            control_thread.thread().unpark();
            _ = control_thread.join();
        }
    }
}
