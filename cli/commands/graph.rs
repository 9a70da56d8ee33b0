//! `melisma graph`.

use std::path::Path;

use anyhow::Result;
use melisma_host::diagram::milliseconds;
use melisma_host::system::Pending;

use crate::args::Setup;
use crate::diagram::Shown;
use crate::wording::bad_usage;
use crate::{chains, diagram};

pub fn run(patch: &Path, output: &Path, shown: &Shown, setup: &Setup) -> Result<()> {
    let extension = output.extension().map(|extension| extension.to_string_lossy().to_lowercase());
    let write = match extension.as_deref() {
        Some("svg") => diagram::svg,
        Some("dot" | "gv") => diagram::dot,
        _ if output == Path::new("-") => diagram::dot,
        _ => {
            return Err(bad_usage(format!(
                "cannot tell what to write to {}; end its name with .svg or .dot",
                output.display()
            )));
        }
    };
    let chain = chains::open(patch, setup)?;
    let mut options = chain.inspection_options();
    options.wants_listing = true;
    let graph = chain.compile(&options)?;
    let listing = graph.listing().expect("it was asked for");
    chains::check_not_read(output, &chain)?;
    let file_stem = patch.file_stem().unwrap_or_default().to_string_lossy();
    let name = chain.patch().about("name").unwrap_or(&file_stem);
    let latency = milliseconds(graph.taps()[0].latency(), graph.clock());
    let title = format!("{name}: latency {latency} at {} Hz", graph.clock().rate());
    Pending::write_whole(output, write(&diagram::titled_sheets(listing, &title, shown)?).as_bytes())
}
