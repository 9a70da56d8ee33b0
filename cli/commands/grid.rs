//! `melisma grid`.

use anyhow::{Context, Result, ensure};
use melisma_host::offline::{JobSettings, Observer};
use melisma_host::output::as_spreadsheet_text;
use melisma_host::system::Pending;
use melisma_host::{Chain, Warning};

use crate::arg_values::NamedPath;
use crate::args::{Grid, Offline};
use crate::chains;
use crate::output_files::render_to_files;
use crate::terminal::{say, warn};

/// That of EBU R 128, which leaves room for a voice's peaks.
const USUAL_LUFS: f64 = -23.0;
const MOST_FILES: usize = 999;

struct Warner;

impl Observer for Warner {
    fn warn(&mut self, warning: Warning) {
        warn(warning);
    }
}

pub fn run(args: &Grid) -> Result<()> {
    let chain = chains::connect_files(chains::open(&args.patch, &args.setup)?, &args.inputs)?;
    let combinations = combinations(chain, &args.varied)?;
    let folder = args.output.display();
    let is_free = args.output.read_dir().map_or(true, |mut entries| entries.next().is_none());
    ensure!(is_free, "{folder} has files in it; choose a new folder");
    std::fs::create_dir_all(&args.output).with_context(|| format!("cannot make {folder}"))?;

    let offline = Offline { loudness: args.offline.loudness.or(Some(USUAL_LUFS)), ..args.offline.clone() };
    let mut table = csv::Writer::from_writer(Vec::new());
    table.write_record(["file"].into_iter().chain(args.varied.iter().map(|(name, _)| name.as_str())))?;
    for (number, (chain, values)) in (1..).zip(&combinations) {
        // A listener must not be able to tell a file by its name.
        let name = format!("{number:03}.wav");
        let output = NamedPath { name: None, path: args.output.join(&name) };
        render_to_files(chain.clone(), &[output], &offline, JobSettings::default(), &mut Warner)?;
        let cell = |value: &&str| match value.parse::<f64>() {
            Ok(_) => (*value).to_owned(),
            Err(_) => as_spreadsheet_text(value).to_string(),
        };
        table.write_record([name].into_iter().chain(values.iter().map(cell)))?;
    }
    Pending::write_whole(&args.output.join("grid.csv"), &table.into_inner()?)?;
    say(format!("wrote {} sounds and grid.csv into {folder}", combinations.len()));
    Ok(())
}

/// Each chain with the values that it was given.
fn combinations(chain: Chain, varied: &[(String, String)]) -> Result<Vec<(Chain, Vec<&str>)>> {
    let mut all = vec![(chain, Vec::new())];
    for (name, list) in varied {
        let mut wider = Vec::new();
        for (chain, values) in &all {
            for value in list.split(',').map(str::trim) {
                wider.push((chain.clone().set(name, value)?, [&values[..], &[value]].concat()));
            }
        }
        ensure!(wider.len() <= MOST_FILES, "a grid has at most {MOST_FILES} sounds");
        all = wider;
    }
    Ok(all)
}
