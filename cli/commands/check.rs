//! `melisma check`.

use std::path::{Path, PathBuf};

use anyhow::{Result, ensure};
use melisma_engine::{Clock, Tap, printable};

use crate::args::Setup;
use crate::chains;
use crate::terminal::{print, say, warn};
use crate::wording::{counted, error_in_full};

pub fn run(patches: &[PathBuf], setup: &Setup) -> Result<()> {
    if let [only] = patches {
        return check(only, setup);
    }
    let mut failed = 0;
    for patch in patches {
        if let Err(error) = check(patch, setup) {
            say(error_in_full(&error.into()));
            failed += 1;
        }
    }
    ensure!(failed == 0, "{failed} of {} patches failed", patches.len());
    Ok(())
}

fn check(patch: &Path, setup: &Setup) -> Result<()> {
    let chain = chains::open(patch, setup)?;
    let graph = chain.inspect()?;
    for warning in chain.warnings(&graph) {
        warn(warning);
    }
    for (node, reason) in graph.offline_only() {
        warn(format!("node `{node}` cannot be played live: {reason}"));
    }
    for input in chain.unfeedable_inputs() {
        let what = if input.reference { format!("a reference of {}", input.signal) } else { input.signal.to_owned() };
        let name = input.name;
        warn(format!("no file can feed input `{name}`, which takes {what}; only a patch that includes this one can"));
    }
    let name = patch.display().to_string();
    let nodes = counted(graph.running_nodes().count() + graph.taps().len(), "node");
    let mut text = format!("{}: ok, {nodes} at {} Hz\n", printable(&name), graph.clock().rate());
    for tap in graph.taps() {
        text += &output_line(tap, graph.clock());
    }
    print(&text)
}

fn output_line(tap: &Tap, clock: Clock) -> String {
    let samples = tap.latency() * clock.frame();
    let milliseconds = 1e3 * samples as f64 / clock.hz();
    let channels = if tap.channels() > 1 { format!(", {} channels", tap.channels()) } else { String::new() };
    let unit = if tap.unit().symbol().is_empty() { String::new() } else { format!(" in {}", tap.unit().symbol()) };
    let (name, signal) = (tap.name(), tap.signal().name());
    format!("  {name} ({signal}{unit}{channels}): latency {milliseconds:.1} ms, {samples} samples\n")
}
