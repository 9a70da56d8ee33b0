//! Keeps the values that were found while playing.

use std::fs::File;
use std::io::{ErrorKind, Write};
use std::path::{Path, PathBuf};

use anyhow::{Context, Result};
use melisma::Chain;

/// Saves under the first free name in the current folder, such as `breathy-2.preset.toml`.
pub fn save_new(chain: &Chain) -> Result<PathBuf> {
    let name = chain.short_name();
    let stem = Path::new(&name).file_stem().unwrap_or_default().display();
    let mut number = 1;
    loop {
        let path = PathBuf::from(format!("{stem}-{number}.preset.toml"));
        let failure = || format!("cannot write {}", path.display());
        match File::create_new(&path) {
            Err(error) if error.kind() == ErrorKind::AlreadyExists => number += 1,
            created => {
                let written = created.with_context(failure)?.write_all(chain.preset_text().as_bytes());
                written.inspect_err(|_| _ = std::fs::remove_file(&path)).with_context(failure)?;
                return Ok(path);
            }
        }
    }
}

/// The arguments that give params these values.
pub fn as_arguments(values: &[(String, String)]) -> String {
    let is_plain = |c: char| c.is_alphanumeric() || "=-+._,".contains(c);
    let argument = |(name, value): &(String, String)| {
        let setting = format!("{name}={value}");
        let quoted =
            if setting.chars().all(is_plain) { setting } else { format!("'{}'", setting.replace('\'', r"'\''")) };
        format!("--set {quoted}")
    };
    values.iter().map(argument).collect::<Vec<_>>().join(" ")
}
