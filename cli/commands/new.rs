//! `melisma new`.

use std::path::Path;

use anyhow::{Result, ensure};
use melisma_host::Chain;
use melisma_host::system::Pending;

use crate::terminal::say;

const STARTER: &str = include_str!("starter.toml");

pub fn run(file: &Path, from: Option<&Path>) -> Result<()> {
    let name = file.display();
    ensure!(file.symlink_metadata().is_err(), "{name} exists already; choose another name");
    let text = match from {
        Some(recipe) => copy_of(recipe)?,
        None => STARTER.to_owned(),
    };
    Pending::write_whole(file, text.as_bytes())?;
    say(format!("wrote {name}; `melisma check {name}` checks it, and `melisma play {name}` follows your edits"));
    Ok(())
}

/// A recipe's text. If it includes other files they are bundled in, since the copy lies elsewhere.
fn copy_of(recipe: &Path) -> Result<String> {
    let chain = Chain::open(recipe)?;
    chain.inspect()?;
    let includes_files = chain.paths().len() > 1;
    Ok(if includes_files { chain.bundle()? } else { chain.patch().source().text().to_owned() })
}
