//! The `melisma` command.

mod args;
#[path = "../host/audio/mod.rs"]
mod audio;
mod commands;
mod diagram;
#[path = "../host/files/mod.rs"]
mod files;
#[path = "../host/library.rs"]
mod library;
mod live;
mod plot;
#[path = "../host/recipes.rs"]
mod recipes;
mod render;
mod session;
mod terminal;
#[path = "../host/watcher.rs"]
mod watcher;

use std::process::ExitCode;

use clap::{CommandFactory, Parser};

use args::{Cli, Command};

#[cfg(test)]
#[global_allocator]
static ALLOCATOR: assert_no_alloc::AllocDisabler = assert_no_alloc::AllocDisabler;

/// What a shell expects of a command that was interrupted.
const INTERRUPTED: i32 = 130;

fn main() -> ExitCode {
    let Err(error) = run(Cli::parse().command) else { return ExitCode::SUCCESS };
    terminal::say(terminal::described(&error));
    ExitCode::from(if error.is::<terminal::Usage>() { 2 } else { 1 })
}

fn run(command: Command) -> anyhow::Result<()> {
    // `play` has its own way to stop: it fades out and finishes its recording.
    if !matches!(command, Command::Play(_)) {
        _ = ctrlc::set_handler(|| files::pending::abandon_all(|| std::process::exit(INTERRUPTED)));
    }
    match command {
        Command::Render(args) => commands::render::run(&args),
        Command::Play(args) => live::play(&args),
        Command::Batch(args) => commands::batch::run(&args),
        Command::Check { patches, setup } => commands::check::run(&patches, &setup),
        Command::Nodes { name, markdown } => commands::nodes::run(name.as_deref(), markdown),
        Command::Recipes { name, json } => commands::recipes::run(name.as_deref(), json),
        Command::New { file, from } => commands::new::run(&file, from.as_deref()),
        Command::Graph { patch, output, setup } => diagram::run(&patch, &output, &setup),
        Command::Bundle { patch, output } => commands::bundle::run(&patch, &output),
        Command::Schema => terminal::print(&format!("{:#}\n", commands::schema::schema())),
        Command::Devices => live::list_devices(),
        Command::Completions { shell } => {
            let mut script = Vec::new();
            clap_complete::generate(shell, &mut Cli::command(), "melisma", &mut script);
            terminal::print(&String::from_utf8_lossy(&script))
        }
    }
}
