//! A progress bar, which shows only on a terminal.

use indicatif::{ProgressBar, ProgressFinish, ProgressStyle};

pub fn progress_bar(length: Option<u64>, unit: &str) -> ProgressBar {
    let (bar, template) = match length {
        Some(length) => (ProgressBar::new(length), format!("{{wide_bar}} {{pos}}/{{len}} {unit}, {{eta}} left")),
        None => (ProgressBar::new_spinner(), format!("{{spinner}} {{pos}} {unit}")),
    };
    let style = ProgressStyle::with_template(&template).unwrap_or_else(|_| ProgressStyle::default_bar());
    bar.with_finish(ProgressFinish::AndClear).with_style(style)
}
