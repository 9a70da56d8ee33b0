//! `melisma new`.

use std::path::Path;

use anyhow::{Result, ensure};

use crate::args::Setup;
use crate::files::pending::Pending;
use crate::session::Session;
use crate::terminal::say;

const STARTER: &str = include_str!("starter.toml");

pub fn run(file: &Path, from: Option<&Path>) -> Result<()> {
    ensure!(file.symlink_metadata().is_err(), "{} exists already; choose another name", file.display());
    let text = from.map_or(Ok(STARTER.to_owned()), copy_of)?;
    Pending::write_whole(file, text.as_bytes())?;
    say(format_args!(
        "wrote {0}; `melisma check {0}` checks it, and `melisma play {0}` follows your edits",
        file.display()
    ));
    Ok(())
}

/// A recipe's text. If it includes other files they are bundled in, since the copy lies elsewhere.
fn copy_of(recipe: &Path) -> Result<String> {
    let mut session = Session::new(recipe, &Setup::default());
    let (patch, shelf, _) = session.inspect()?;
    if session.snapshot.len() > 1 {
        super::bundle::bundled(patch.source(), &shelf)
    } else {
        Ok(patch.source().text().to_owned())
    }
}
