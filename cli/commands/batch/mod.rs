//! `melisma batch`.

mod corpus;
mod stamp;

use std::collections::HashSet;
use std::fs::{self, File};
use std::io::Write;
use std::path::{Path, PathBuf};
use std::sync::Mutex;
use std::sync::atomic::{AtomicUsize, Ordering};

use anyhow::{Context, Result, ensure};
use serde::Serialize;
use xxhash_rust::xxh3::Xxh3;

use crate::args::{Batch, Named};
use crate::files::pending::{Pending, check_distinct, folder_of, left_for, name_hash};
use crate::render::{Job, Observer, check_kind, render, usual_extension};
use crate::session::Session;
use crate::terminal::{Usage, say, summarised};
use corpus::Take;
use stamp::Stamps;

/// A line of the report.
#[derive(Serialize)]
struct Line {
    input: String,
    /// `done`, `skipped` or `failed`.
    status: &'static str,
    outputs: Vec<String>,
    #[serde(skip_serializing_if = "Option::is_none")]
    seconds: Option<f64>,
    #[serde(skip_serializing_if = "Option::is_none")]
    error: Option<String>,
    warnings: Vec<String>,
}

impl Observer for Line {
    fn warn(&mut self, warning: String) {
        self.warnings.push(warning);
    }
}

/// What is the same for every take.
struct Plan<'a> {
    args: &'a Batch,
    /// Each wire to write, with the ending of its files' names.
    kinds: Vec<(Option<String>, String)>,
    settings: Xxh3,
    shared_files: Vec<PathBuf>,
}

pub fn run(args: &Batch) -> Result<()> {
    let plan = Plan::new(args)?;
    let corpus::Corpus { takes: all, warnings } = corpus::find(args)?;
    warnings.iter().for_each(crate::terminal::warn);
    corpus::check_names(&all, |take| plan.results(take))?;
    let (shard, shards) = args.shard.unwrap_or((1, 1));
    let takes: Vec<&Take> = all.iter().skip(shard - 1).step_by(shards).collect();
    let report_name = if shards == 1 { "report.jsonl".to_owned() } else { format!("report-{shard}-of-{shards}.jsonl") };
    let report_path = args.report.clone().unwrap_or(args.output.join(report_name));
    let results: Vec<PathBuf> = takes.iter().flat_map(|take| plan.results(take)).collect();
    let inputs = || plan.shared_files.iter().chain(&args.list).map(PathBuf::as_path);
    check_distinct(
        results.iter().chain([&report_path]).map(PathBuf::as_path),
        inputs().chain(all.iter().map(|take| &*take.path)),
    )?;
    fs::create_dir_all(&args.output).with_context(|| format!("cannot make the folder {}", args.output.display()))?;
    remove_leftovers(&results);
    // Lines are added as they come, so that a run that is killed still says how far it got.
    let report = File::create(&report_path).with_context(|| format!("cannot write {}", report_path.display()))?;
    let (bar, next, state) =
        (super::progress_bar(Some(takes.len() as u64), "files"), AtomicUsize::new(0), Mutex::new((report, Vec::new())));
    let work = |threads: usize| {
        let mut session = Session::new(&args.patch, &args.setup);
        while let Some((index, take)) =
            Some(next.fetch_add(1, Ordering::Relaxed)).and_then(|index| Some((index, takes.get(index)?)))
        {
            let line = plan.run(&mut session, take, threads);
            line.error.iter().for_each(|error| bar.suspend(|| say(format_args!("error: {}: {error}", line.input))));
            let text = serde_json::to_string(&line).unwrap_or_default() + "\n";
            let (report, lines) = &mut *state.lock().unwrap_or_else(|poisoned| poisoned.into_inner());
            _ = report.write_all(text.as_bytes());
            lines.push((index, line.status, text));
            bar.inc(1);
        }
    };
    super::with_threads(args.offline.threads, |threads| {
        if threads == 1 || takes.len() == 1 {
            work(threads)
        } else {
            _ = rayon::broadcast(|_| work(1))
        }
        Ok(())
    })?;
    drop(bar);
    let (_, mut lines) = state.into_inner().unwrap_or_else(|poisoned| poisoned.into_inner());
    lines.sort();
    Pending::write_whole(&report_path, lines.iter().map(|line| line.2.as_str()).collect::<String>().as_bytes())?;
    let [done, skipped, failed] =
        ["done", "skipped", "failed"].map(|status| lines.iter().filter(|line| line.1 == status).count());
    say(format_args!("{done} done, {skipped} skipped as up to date, {failed} failed; see {}", report_path.display()));
    ensure!(failed == 0, "{failed} of {} files failed", takes.len());
    Ok(())
}

/// Removes what a killed run left of these results, and leaves other shards' files alone.
fn remove_leftovers(results: &[PathBuf]) {
    let ours: HashSet<(&Path, u64)> = results.iter().map(|result| (folder_of(result), name_hash(result))).collect();
    for folder in ours.iter().map(|(folder, _)| *folder).collect::<HashSet<_>>() {
        let paths = fs::read_dir(folder).into_iter().flatten().flatten().map(|entry| entry.path());
        paths
            .filter(|path| left_for(path).is_some_and(|hash| ours.contains(&(folder, hash))))
            .for_each(|path| _ = fs::remove_file(path));
    }
}

impl<'a> Plan<'a> {
    /// Checks the patch once, so that its mistakes are not told again for every take.
    fn new(args: &'a Batch) -> Result<Self> {
        if args.inputs.iter().any(|input| input.name.is_none()) {
            return Err(
                Usage("the takes feed the first input; name any other, as in `-i target=FILE`".to_owned()).into()
            );
        }
        let mut session = Session::new(&args.patch, &args.setup);
        let (patch, shelf) = session.load()?;
        let stand_in = Named { name: None, path: "-".into() };
        session.connect(&patch, &[&[stand_in], &args.inputs[..]].concat(), false, false)?;
        session.tap(&patch, &args.kinds);
        let graph = session.compile(&patch, &shelf)?;
        graph.warnings().iter().for_each(say);
        let extension = |kind: &Named| kind.path.to_string_lossy().trim_start_matches('.').to_owned();
        let ending = |kind: &Named| {
            kind.name.iter().map(|name| name.replace('/', "-")).chain([extension(kind)]).collect::<Vec<_>>().join(".")
        };
        let mut kinds: Vec<_> = args.kinds.iter().map(|kind| (kind.name.clone(), ending(kind))).collect();
        kinds.extend(kinds.is_empty().then(|| (None, usual_extension(graph.taps()[0].signal()).to_owned())));
        ensure!(
            kinds.iter().all(|(_, ending)| !ending.contains(['/', '\\'])),
            "`--write` takes an extension, such as `png`"
        );
        kinds
            .iter()
            .zip(graph.taps())
            .try_for_each(|((_, ending), tap)| check_kind(Path::new(&format!("NAME.{ending}")), tap).map(drop))?;
        let shared_files: Vec<PathBuf> = session.paths().skip(1).map(Path::to_owned).collect();
        let (sources, Batch { setup, offline, channel, .. }) =
            (graph.sources().map(|source| source.text()).collect::<Vec<_>>(), args);
        let picks: Vec<_> = args.inputs.iter().map(|input| (&input.name, input.path.file_name())).collect();
        let mut settings = Xxh3::new();
        let version = env!("CARGO_PKG_VERSION");
        settings.update(
            format!(
                "{:?}",
                (
                    version,
                    sources,
                    graph.params(),
                    setup.seed,
                    setup.rate,
                    offline.duration,
                    offline.bits,
                    channel,
                    picks
                )
            )
            .as_bytes(),
        );
        shared_files.iter().take(args.inputs.len()).try_for_each(|path| stamp::hash_file(path, &mut settings))?;
        Ok(Self { args, kinds, settings, shared_files })
    }

    fn results(&self, take: &Take) -> Vec<PathBuf> {
        self.kinds.iter().map(|(_, ending)| self.args.output.join(&take.relative).with_extension(ending)).collect()
    }

    fn run(&self, session: &mut Session, take: &Take, threads: usize) -> Line {
        let (input, results) = (take.path.display().to_string(), self.results(take));
        let outputs = results.iter().map(|result| result.display().to_string()).collect();
        let mut line = Line { input, status: "done", outputs, seconds: None, error: None, warnings: Vec::new() };
        match self.make(session, take, &results, threads, &mut line) {
            Ok(None) => Line { status: "skipped", ..line },
            Ok(seconds) => Line { seconds, ..line },
            Err(error) => Line { status: "failed", outputs: Vec::new(), error: Some(summarised(&error)), ..line },
        }
    }

    /// The seconds rendered, or nothing if the results were up to date.
    fn make(
        &self,
        session: &mut Session,
        take: &Take,
        results: &[PathBuf],
        threads: usize,
        line: &mut Line,
    ) -> Result<Option<f64>> {
        let (args, stamps) = (self.args, Stamps::new(&self.args.output, results, &take.path, self.settings.clone())?);
        if !args.force && stamps.are_current() {
            return Ok(None);
        }
        fs::create_dir_all(folder_of(&results[0]))
            .with_context(|| format!("cannot make the folder of {}", results[0].display()))?;
        let mut path = take.path.clone().into_os_string();
        path.extend(
            args.channel.iter().map(|channel| format!(":{channel}").into()).collect::<Vec<std::ffi::OsString>>(),
        );
        let inputs = [&[Named { name: None, path: path.into() }], &args.inputs[..]].concat();
        let outputs: Vec<Named> = self
            .kinds
            .iter()
            .zip(results)
            .map(|((name, _), path)| Named { name: name.clone(), path: path.clone() })
            .collect();
        stamps.remove();
        let job = Job {
            inputs: &inputs,
            outputs: &outputs,
            offline: &args.offline,
            reloads: &[],
            threads,
            is_profiled: false,
        };
        let seconds = render(session, &job, line)?.seconds;
        stamps.write().map(|()| Some(seconds))
    }
}
