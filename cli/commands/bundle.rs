//! `melisma bundle`.

use std::path::Path;

use anyhow::Result;
use melisma_host::Chain;
use melisma_host::system::Pending;

use crate::chains;

pub fn run(patch: &Path, output: &Path) -> Result<()> {
    let chain = Chain::open(patch)?;
    let text = chain.bundle()?;
    chains::check_not_read(output, &chain)?;
    Pending::write_whole(output, text.as_bytes())
}
