//! `melisma upgrade`.

use std::path::Path;

use anyhow::{Context, Result};
use melisma_host::system::{Pending, read_patch, resolved, write_new};
use melisma_host::upgrade::upgraded;

use crate::terminal::say;

pub fn run(file: &Path, output: Option<&Path>) -> Result<()> {
    let name = file.display();
    let old_bytes = read_patch(file).with_context(|| format!("cannot read {name}"))?;
    let text = upgraded(file)?;
    if let Some(output) = output.filter(|output| resolved(output) != resolved(file)) {
        return Pending::write_whole(output, text.as_bytes());
    }
    if text.as_bytes() == old_bytes {
        say(format!("{name} is up to date"));
        return Ok(());
    }
    let backup = file.with_added_extension("bak");
    write_new(&backup, &old_bytes).with_context(|| format!("cannot keep the old text as {}", backup.display()))?;
    Pending::write_whole(&resolved(file), text.as_bytes())?;
    say(format!("upgraded {name}; its old text is in {}", backup.display()));
    Ok(())
}
