//! `melisma check`.

use std::path::{Path, PathBuf};

use anyhow::{Result, bail};
use melisma_engine::printable;

use crate::args::Setup;
use crate::session::Session;
use crate::terminal::{counted, described, print, say, warn};

pub fn run(patches: &[PathBuf], setup: &Setup) -> Result<()> {
    if let [only] = patches {
        return check(only, setup);
    }
    match patches.iter().filter(|patch| check(patch, setup).inspect_err(|error| say(described(error))).is_err()).count()
    {
        0 => Ok(()),
        failed => bail!("{failed} of {} patches failed", patches.len()),
    }
}

fn check(patch: &Path, setup: &Setup) -> Result<()> {
    let (_, _, graph) = Session::new(patch, setup).inspect()?;
    graph.warnings().iter().for_each(say);
    graph.offline_only().for_each(|(node, reason)| warn(format_args!("node `{node}` cannot be played live: {reason}")));
    let (clock, nodes) = (graph.clock(), graph.outline().nodes.len());
    let mut text =
        format!("{}: ok, {} at {} Hz\n", printable(&patch.display().to_string()), counted(nodes, "node"), clock.rate());
    for tap in graph.taps() {
        let samples = tap.latency() * clock.frame();
        text += &format!(
            "  {} ({}): latency {:.1} ms, {samples} samples\n",
            tap.name(),
            tap.signal().name(),
            1e3 * samples as f64 / clock.hz()
        );
    }
    print(&text)
}
