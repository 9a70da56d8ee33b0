//! From the arguments that several commands share to a chain.

use std::path::{Path, PathBuf};
use std::sync::Arc;

use anyhow::Result;
use melisma_host::library::PatchLibrary;
use melisma_host::system::{check_distinct, folder_of};
use melisma_host::{Chain, Input};

use crate::arg_values::NamedPath;
use crate::args::Setup;

pub fn open(patch: &Path, setup: &Setup) -> Result<Chain> {
    open_in(&Arc::default(), patch, setup)
}

pub fn open_in(library: &Arc<PatchLibrary>, patch: &Path, setup: &Setup) -> Result<Chain> {
    let mut chain = Chain::open_in(library, patch)?.label_params("--set").seed(setup.seed);
    if let Some(rate_hz) = setup.rate {
        chain = chain.rate(rate_hz);
    }
    for path in &setup.presets {
        chain = chain.preset(path)?;
    }
    for (name, file) in &setup.automation {
        chain = chain.automate(name, file)?;
    }
    for (name, value) in &setup.params {
        chain.set_unchecked(name, value);
    }
    Ok(chain)
}

pub fn connect_files(mut chain: Chain, files: &[NamedPath]) -> Result<Chain> {
    for file in files {
        chain = chain.connect(file.name.as_deref(), Input::file(&file.path))?;
    }
    Ok(chain)
}

/// Tells `results/depth=2.wav`, which is a path, from `subpatch/wire=file.wav`. So is a name
/// that reads like a setting of one of the patch's params, such as `take-depth=2.wav`.
pub fn told_from_paths(chain: &Chain, outputs: &[NamedPath]) -> Vec<NamedPath> {
    let is_a_path = |name: &str, rest: &Path| match name.split_once('/') {
        Some((first, _)) => {
            !chain.has_subpatch(first.split('[').next().unwrap_or(first)) && folder_of(Path::new(name)).is_dir()
        }
        None => {
            let is_a_node = chain.patch().type_of(name.split(['.', '[']).next().unwrap_or(name)).is_some();
            let is_a_number = rest.to_string_lossy().trim_start_matches('-').starts_with(|c: char| c.is_ascii_digit());
            !is_a_node && is_a_number && chain.patch().params().any(|(param, _)| name.ends_with(param))
        }
    };
    let told = |output: &NamedPath| {
        if output.name.as_deref().is_some_and(|name| is_a_path(name, &output.path)) {
            output.rejoined()
        } else {
            output.clone()
        }
    };
    outputs.iter().map(told).collect()
}

/// Refuses to write to a file that a compiled chain reads.
pub fn check_not_read(output: &Path, chain: &Chain) -> Result<()> {
    check_distinct([output].into_iter(), chain.paths().iter().map(PathBuf::as_path))
}
