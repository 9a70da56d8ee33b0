//! What is the same for every take of a batch, and the work on one.

use std::collections::BTreeMap;
use std::fs;
use std::path::{Path, PathBuf};

use anyhow::{Context, Result, ensure};
use melisma_engine::Graph;
use melisma_host::offline::{JobSettings, Observer};
use melisma_host::stored::NamedPart;
use melisma_host::system::folder_of;
use melisma_host::{Chain, Input, Warning};
use xxhash_rust::xxh3::Xxh3;

use super::corpus::Take;
use super::pairs::Pairing;
use super::report::{Line, Status};
use super::stamp::{Stamps, hash_file};
use crate::arg_values::NamedPath;
use crate::args::Batch;
use crate::chains;
use crate::output_files::{FileKind, render_to_files, usual_extension};
use crate::terminal::warn;
use crate::wording::{bad_usage, error_on_one_line};

/// One file that each take gives.
struct ResultKind {
    wire: Option<String>,
    /// What follows the take's name, such as `residual.wav`.
    ending: String,
}

pub struct Plan<'a> {
    args: &'a Batch,
    /// With all inputs but the first.
    pub chain: Chain,
    pub pairing: Pairing,
    kinds: Vec<ResultKind>,
    /// Has taken in all that decides a result, except the take.
    settings: Xxh3,
    /// Told once at the start, and so left out of each take's line.
    common_warnings: Vec<String>,
}

/// The patch with the inputs that every take shares.
pub fn shared_chain(args: &Batch) -> Result<Chain> {
    if args.inputs.iter().any(|input| input.name.is_none()) {
        return Err(bad_usage("the takes feed the first input; name any other, as in `-i target=FILE`"));
    }
    chains::connect_files(chains::open(&args.patch, &args.setup)?, &args.inputs)
}

impl<'a> Plan<'a> {
    /// Checks the patch once, so that its mistakes are not told again for every take.
    pub fn new(args: &'a Batch, chain: Chain, pairing: Pairing) -> Result<Self> {
        let graph = trial_graph(&chain, args, &pairing)?;
        let warnings = chain.warnings(&graph);
        let common_warnings = warnings.iter().map(Warning::to_string).collect();
        warnings.into_iter().for_each(warn);
        let kinds = result_kinds(args, &graph)?;
        let settings = settings_hash(args, &chain, &graph)?;
        Ok(Self { args, chain, pairing, kinds, settings, common_warnings })
    }

    /// The place of the first CSV table among a take's results.
    pub fn table_kind(&self) -> Result<usize> {
        let is_csv = |kind: &ResultKind| kind.ending.to_lowercase().rsplit('.').next() == Some("csv");
        self.kinds.iter().position(is_csv).ok_or_else(|| bad_usage("`--join` needs tables; add `--write csv`"))
    }

    pub fn results(&self, take: &Take) -> Vec<PathBuf> {
        self.kinds.iter().map(|kind| self.args.output.join(&take.relative).with_extension(&kind.ending)).collect()
    }

    pub fn run(&self, take: &Take, threads: usize) -> Line {
        let results = self.results(take);
        let mut line = Line {
            input: take.path.display().to_string(),
            paired: BTreeMap::new(),
            status: Status::Done,
            outputs: results.iter().map(|result| result.display().to_string()).collect(),
            seconds: None,
            error: None,
            warnings: Vec::new(),
        };
        match self.make(take, &results, threads, &mut line) {
            Ok(Some(seconds)) => line.seconds = Some(seconds),
            Ok(None) => line.status = Status::Skipped,
            Err(error) => {
                line.status = Status::Failed;
                line.outputs.clear();
                line.error = Some(error_on_one_line(&error.into()));
            }
        }
        line
    }

    /// The seconds rendered, or nothing if the results were up to date.
    fn make(&self, take: &Take, results: &[PathBuf], threads: usize, line: &mut Line) -> Result<Option<f64>> {
        let companions = self.pairing.companions(&take.path)?;
        line.warnings.extend(companions.warnings);
        let mut settings = self.settings.clone();
        for (input, named) in &companions.found {
            line.paired.insert(input.clone(), named.display().to_string());
            let file = NamedPart::new(named);
            settings.update(format!("{input} {:?}", file.choice).as_bytes());
            hash_file(&file.path, &mut settings)?;
        }
        let stamps = Stamps::new(&self.args.output, results, &take.path, settings)?;
        if !self.args.force && stamps.are_current() {
            return Ok(None);
        }
        let folder = folder_of(&results[0]);
        fs::create_dir_all(folder).with_context(|| format!("cannot make the folder {}", folder.display()))?;
        let mut named = take.path.clone().into_os_string();
        if let Some(channel) = &self.args.channel {
            named.push(format!(":{channel}"));
        }
        let mut chain = self.chain.clone().connect(None, Input::file(named))?;
        for (input, named) in companions.found {
            chain = chain.input(&input, Input::file(named))?;
        }
        let mut outputs = Vec::new();
        for (kind, path) in self.kinds.iter().zip(results) {
            outputs.push(NamedPath { name: kind.wire.clone(), path: path.clone() });
        }
        stamps.remove();
        let settings = JobSettings { threads, ..JobSettings::default() };
        let observer = &mut NewWarnings { line, told: &self.common_warnings };
        let finished = render_to_files(chain, &outputs, &self.args.offline, settings, observer)?;
        stamps.write()?;
        Ok(Some(finished.seconds))
    }
}

struct NewWarnings<'a> {
    line: &'a mut Line,
    told: &'a [String],
}

impl Observer for NewWarnings<'_> {
    fn warn(&mut self, warning: Warning) {
        if !self.told.contains(&warning.to_string()) {
            self.line.warn(warning);
        }
    }
}

/// The graph for a take whose rate and channels are not known yet.
fn trial_graph(chain: &Chain, args: &Batch, pairing: &Pairing) -> Result<Graph> {
    let mut chain = chain.clone().connect(None, Input::live(1))?;
    for kind in &args.kinds {
        chain = chain.add_output(kind.name.as_deref());
    }
    let mut options = chain.options(None);
    options.assume_channels = true;
    options.assume_inputs = pairing.inputs().next().is_some();
    Ok(chain.compile(&options)?)
}

fn result_kinds(args: &Batch, graph: &Graph) -> Result<Vec<ResultKind>> {
    if args.kinds.is_empty() {
        return Ok(vec![ResultKind { wire: None, ending: usual_extension(graph.taps()[0].signal()).to_owned() }]);
    }
    let mut kinds = Vec::new();
    for (asked, tap) in args.kinds.iter().zip(graph.taps()) {
        let extension = asked.path.to_string_lossy();
        let extension = extension.trim_start_matches('.');
        ensure!(!extension.contains(['/', '\\']), "`--write` takes an extension, such as `png`");
        let ending = match &asked.name {
            Some(wire) => format!("{}.{extension}", wire.replace('/', "-")),
            None => extension.to_owned(),
        };
        FileKind::of(Path::new(&format!("NAME.{ending}")), tap)?;
        kinds.push(ResultKind { wire: asked.name.clone(), ending });
    }
    Ok(kinds)
}

fn settings_hash(args: &Batch, chain: &Chain, graph: &Graph) -> Result<Xxh3> {
    let Batch { setup, offline, channel, .. } = args;
    let patch_texts: Vec<&str> = graph.sources().map(|source| source.text()).collect();
    // A file's name holds the channel that is picked from it.
    let picks: Vec<_> = args.inputs.iter().map(|input| (&input.name, input.path.file_name())).collect();
    let version = env!("CARGO_PKG_VERSION");
    let settings = (
        version,
        patch_texts,
        graph.params(),
        setup.seed,
        setup.rate,
        offline.duration,
        offline.bits,
        channel,
        picks,
        offline.loudness.map(f64::to_bits),
        offline.bend,
    );
    let mut hasher = Xxh3::new();
    hasher.update(format!("{settings:?}").as_bytes());
    for (name, points) in chain.automated_params() {
        hasher.update(format!("{name} {points:?}").as_bytes());
    }
    for path in chain.input_paths() {
        hash_file(&path, &mut hasher)?;
    }
    Ok(hasher)
}
