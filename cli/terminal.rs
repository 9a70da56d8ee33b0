//! Text on its way out. Every message passes through here, so that no file name or patch can steer
//! the terminal.

use std::fmt::Display;
use std::io::{self, Write};

use melisma_engine::printable;
use melisma_host::Warning;

use crate::wording::warning_in_full;

const LINE_WIDTH: usize = 96;

/// Writes lines to standard error. A closed one is no reason to stop.
pub fn say(text: impl Display) {
    let lines: String = text.to_string().lines().map(|line| format!("{}\n", printable(line))).collect();
    _ = io::stderr().write_all(lines.as_bytes());
}

pub fn warn(warning: impl Into<Warning>) {
    say(warning_in_full(&warning.into()));
}

/// Writes a command's result to standard output. A reader that has seen enough is no error.
pub fn print(text: &str) -> anyhow::Result<()> {
    match io::stdout().write_all(text.as_bytes()) {
        Err(error) if error.kind() != io::ErrorKind::BrokenPipe => Err(error.into()),
        _ => Ok(()),
    }
}

/// Breaks text into lines that follow `indent` columns.
pub fn wrapped(text: &str, indent: usize) -> String {
    let mut lines = String::new();
    let mut column = indent;
    for word in text.split_whitespace() {
        let width = word.chars().count();
        let starts_line = column == indent;
        if !starts_line && column + 1 + width <= LINE_WIDTH {
            lines.push(' ');
            column += 1;
        } else if !starts_line {
            lines += &format!("\n{:indent$}", "");
            column = indent;
        }
        lines += word;
        column += width;
    }
    lines
}
