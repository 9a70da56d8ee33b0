//! Finds the takes, shares them among threads, and reports.

use std::collections::HashSet;
use std::fs;
use std::path::{Path, PathBuf};
use std::sync::atomic::{AtomicUsize, Ordering};
use std::sync::{Mutex, PoisonError};

use anyhow::{Context, Result, ensure};
use melisma_host::system::{check_distinct, folder_of};
use melisma_host::system::{left_for, name_hash};

use super::corpus::{self, Take};
use super::join::{Part, join};
use super::pairs::Pairing;
use super::plan::{self, Plan};
use super::report::{Report, Status};
use crate::arg_values::Shard;
use crate::args::Batch;
use crate::commands::progress::progress_bar;
use crate::commands::threads::with_threads;
use crate::terminal::{say, warn};
use crate::wording::counted;

pub fn run(args: &Batch) -> Result<()> {
    let chain = plan::shared_chain(args)?;
    let mut pairing = Pairing::new(&args.pairs, &chain)?;
    let mut corpus = corpus::find(args)?;
    corpus.leave_companions_to(&mut pairing);
    let plan = Plan::new(args, chain, pairing)?;
    let joined_kind = args.join.as_ref().map(|_| plan.table_kind()).transpose()?;
    corpus.warnings.iter().cloned().for_each(warn);
    if !corpus.passed_over.is_empty() {
        say(format!("passed over {} with no audio", counted(corpus.passed_over.len(), "file")));
    }
    for folder in &corpus.earlier_results {
        say(format!("passed over the earlier results in {}; name that folder to use them", folder.display()));
    }
    corpus::check_names(&corpus.takes, |take| plan.results(take))?;

    let shard = args.shard.unwrap_or(Shard { number: 1, count: 1 });
    let takes: Vec<&Take> = corpus.takes.iter().skip(shard.number - 1).step_by(shard.count).collect();
    let results: Vec<PathBuf> = takes.iter().flat_map(|take| plan.results(take)).collect();
    let report_path = args.report.clone().unwrap_or(args.output.join(report_name(shard)));
    let mut read = plan.chain.paths();
    read.extend(args.list.clone());
    read.extend(corpus.takes.iter().map(|take| take.path.clone()));
    read.extend(corpus.takes.iter().flat_map(|take| plan.pairing.paths_for(&take.path)));
    let written = results.iter().chain([&report_path]).chain(&args.join);
    check_distinct(written.map(PathBuf::as_path), read.iter().map(PathBuf::as_path))?;

    fs::create_dir_all(&args.output).with_context(|| format!("cannot make the folder {}", args.output.display()))?;
    remove_leftovers(&results);
    let mut report = run_takes(&plan, &takes, args.offline.threads, Report::create(&report_path)?)?;
    report.finish()?;

    let failed = report.count(Status::Failed);
    if let (Some(path), Some(kind)) = (&args.join, joined_kind) {
        let part = |take: &Take| (take.relative.display().to_string(), plan.results(take).swap_remove(kind));
        let parts: Vec<Part> = report.positions_with_results().map(|position| part(takes[position])).collect();
        join(&parts, path).with_context(|| format!("cannot join the tables in {}", path.display()))?;
        if failed > 0 {
            warn(format!("{} lacks the rows of {}", path.display(), counted(failed, "failed take")));
        }
    }
    let mut summary = format!(
        "{} done, {} skipped as up to date, {failed} failed",
        report.count(Status::Done),
        report.count(Status::Skipped)
    );
    if let warned @ 1.. = report.count_with_warnings() {
        summary += &format!(", {warned} with warnings");
    }
    say(format!("{summary}; see {}", report_path.display()));
    ensure!(failed == 0, "{failed} of {} files failed", takes.len());
    Ok(())
}

fn report_name(Shard { number, count }: Shard) -> String {
    if count == 1 { "report.jsonl".to_owned() } else { format!("report-{number}-of-{count}.jsonl") }
}

/// Each thread takes the next file. A lone file has all the threads to itself.
fn run_takes(plan: &Plan, takes: &[&Take], threads: Option<u16>, report: Report) -> Result<Report> {
    let bar = progress_bar(Some(takes.len() as u64), "files");
    let report = Mutex::new(report);
    let next = AtomicUsize::new(0);
    let work = |threads_a_take: usize| loop {
        let position = next.fetch_add(1, Ordering::Relaxed);
        let Some(take) = takes.get(position) else { return };
        let line = plan.run(take, threads_a_take);
        if let Some(error) = &line.error {
            bar.suspend(|| say(format!("error: {}: {error}", line.input)));
        }
        report.lock().unwrap_or_else(PoisonError::into_inner).add(position, line);
        bar.inc(1);
    };
    with_threads(threads, |threads| {
        if threads == 1 || takes.len() == 1 {
            work(threads);
        } else {
            rayon::broadcast(|_| work(1));
        }
        Ok(())
    })?;
    Ok(report.into_inner().unwrap_or_else(PoisonError::into_inner))
}

/// Removes what a killed run left of these results, and leaves other shards' files alone.
fn remove_leftovers(results: &[PathBuf]) {
    let ours: HashSet<(&Path, u64)> = results.iter().map(|result| (folder_of(result), name_hash(result))).collect();
    let folders: HashSet<&Path> = results.iter().map(|result| folder_of(result)).collect();
    for folder in folders {
        let Ok(entries) = fs::read_dir(folder) else { continue };
        for path in entries.flatten().map(|entry| entry.path()) {
            if left_for(&path).is_some_and(|hash| ours.contains(&(folder, hash))) {
                _ = fs::remove_file(path);
            }
        }
    }
}
