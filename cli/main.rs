//! The `melisma` command: a thin front end on the library.

mod arg_values;
mod args;
mod chains;
mod commands;
mod diagram;
mod interrupts;
mod live;
mod loudness;
mod output_files;
mod plot;
mod terminal;
mod wording;

use std::process::ExitCode;

use clap::{CommandFactory, Parser};
use melisma_host::Error;
use melisma_host::system::abandon_all;

use args::{Cli, Command};

const BAD_PATCH_OR_FILE: u8 = 1;
const BAD_USAGE: u8 = 2;
/// What a shell expects of a command that was interrupted.
const INTERRUPTED: i32 = 130;

fn main() -> ExitCode {
    let Err(error) = run(Cli::parse().command) else { return ExitCode::SUCCESS };
    let error = Error::from(error);
    terminal::say(wording::error_in_full(&error));
    ExitCode::from(if matches!(error, Error::Usage(_)) { BAD_USAGE } else { BAD_PATCH_OR_FILE })
}

fn run(command: Command) -> anyhow::Result<()> {
    // `play` has its own way to stop: it fades out and finishes its recording.
    if !matches!(command, Command::Play(_)) {
        interrupts::on_interrupt(|| abandon_all(|| std::process::exit(INTERRUPTED)));
    }
    match command {
        Command::Render(args) => commands::render::run(&args),
        Command::Play(args) => commands::play::run(&args),
        Command::Batch(args) => commands::batch::run(&args),
        Command::Grid(args) => commands::grid::run(&args),
        Command::Check { patches, setup } => commands::check::run(&patches, &setup),
        Command::Nodes { name, markdown } => commands::nodes::run(name.as_deref(), markdown),
        Command::Recipes { words, all, json } => commands::recipes::run(&words, all, json),
        Command::New { file, from } => commands::new::run(&file, from.as_deref()),
        Command::Graph { patch, output, subpatch, folded, setup } => {
            let shown = diagram::Shown { path: subpatch.as_deref().unwrap_or_default(), is_folded: folded };
            commands::graph::run(&patch, &output, &shown, &setup)
        }
        Command::Bundle { patch, output } => commands::bundle::run(&patch, &output),
        Command::Upgrade { file, output } => commands::upgrade::run(&file, output.as_deref()),
        Command::Schema => terminal::print(&format!("{:#}\n", commands::schema::schema())),
        Command::Lsp { .. } => commands::lsp::run(),
        Command::Devices => terminal::print(&live::device::list()?),
        Command::Completions { shell } => {
            let mut script = Vec::new();
            clap_complete::generate(shell, &mut Cli::command(), "melisma", &mut script);
            terminal::print(&String::from_utf8_lossy(&script))
        }
    }
}
