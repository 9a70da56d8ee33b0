//! Messages. All of them pass through here, so that no file name or patch can steer the terminal.

use std::fmt::Display;
use std::io::{self, Write};

use melisma_engine::{Report, printable};

/// A mistake in the command line itself.
#[derive(Debug)]
pub struct Usage(pub String);

impl Display for Usage {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.write_str(&self.0)
    }
}

impl std::error::Error for Usage {}

/// Writes lines to standard error. A closed one is no reason to stop.
pub fn say(text: impl Display) {
    let lines: String = text.to_string().lines().map(|line| format!("{}\n", printable(line))).collect();
    _ = io::stderr().write_all(lines.as_bytes());
}

pub fn warn(text: impl Display) {
    say(format_args!("warning: {}", printable(&text.to_string())));
}

/// An error as it is shown: a patch's mistakes in full, and anything else on one line.
pub fn described(error: &anyhow::Error) -> String {
    match error.downcast_ref::<Report>() {
        Some(report) => report.to_string(),
        None => format!("error: {}", printable(&format!("{error:#}"))),
    }
}

/// The same, always on one line.
pub fn summarised(error: &anyhow::Error) -> String {
    match error.downcast_ref::<Report>().map(Report::diagnostics) {
        Some([only]) => only.summary(),
        Some([first, rest @ ..]) => format!("{} (and {} more)", first.summary(), rest.len()),
        _ => printable(&format!("{error:#}")).into_owned(),
    }
}

/// Writes a command's result to standard output. A reader that has seen enough is no error.
pub fn print(text: &str) -> anyhow::Result<()> {
    match io::stdout().write_all(text.as_bytes()) {
        Err(error) if error.kind() != io::ErrorKind::BrokenPipe => Err(error.into()),
        _ => Ok(()),
    }
}

/// A count with its noun.
pub fn counted(count: usize, noun: &str) -> String {
    format!("{count} {noun}{}", if count == 1 { "" } else { "s" })
}
