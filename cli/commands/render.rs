//! `melisma render`.

use std::time::{Duration, Instant};

use anyhow::Result;
use indicatif::ProgressBar;
use melisma_engine::Graph;

use crate::args::Render;
use crate::render::{Finished, Job, Observer, render};
use crate::session::Session;
use crate::terminal::{Usage, described, say, warn};
use crate::watcher::Watcher;

/// A render that is over sooner shows no bar.
const BAR_AFTER: Duration = Duration::from_millis(400);
const MOST_PROFILED: usize = 40;

pub fn run(args: &Render) -> Result<()> {
    if args.watch && args.inputs.iter().chain(&args.outputs).any(|file| file.path.as_os_str() == "-") {
        return Err(Usage("`--watch` renders again and again, so it cannot use a pipe".to_owned()).into());
    }
    super::with_threads(args.offline.threads, |threads| {
        let mut session = Session::new(&args.patch, &args.setup);
        let Render { inputs, outputs, offline, reloads, .. } = args;
        let job = Job { inputs, outputs, offline, reloads, threads, is_profiled: args.profile };
        if args.watch { watch(&mut session, &job, args.poll) } else { render_once(&mut session, &job).map(drop) }
    })
}

fn render_once(session: &mut Session, job: &Job) -> Result<f64> {
    let finished = render(session, job, &mut Console { start: Instant::now(), bar: None })?;
    if job.is_profiled {
        say(profile(&finished));
    }
    Ok(finished.seconds)
}

fn watch(session: &mut Session, job: &Job, polls: bool) -> Result<()> {
    let mut watcher = Watcher::new(polls);
    loop {
        let start = Instant::now();
        let outcome = render_once(session, job);
        if session.snapshot.is_empty() {
            return outcome.and(Err(Usage(
                "a built-in recipe is never saved; copy it with `melisma new FILE --from RECIPE`".to_owned(),
            )
            .into()));
        }
        watcher.follow(&session.snapshot);
        match outcome {
            Ok(seconds) => say(format_args!(
                "rendered {seconds:.1} s in {:.2} s; waiting for a save",
                start.elapsed().as_secs_f64()
            )),
            Err(error) if error.is::<Usage>() => return Err(error),
            Err(error) => say(format_args!("{}\nwaiting for a save", described(&error))),
        }
        while !watcher.wait(Duration::from_millis(50)).is_some_and(|save| save.is_new) {}
    }
}

fn profile(finished: &Finished) -> String {
    let mut nodes: Vec<_> = finished.profile.iter().collect();
    nodes.sort_by(|a, b| b.1.total_cmp(&a.1));
    let total: f64 = nodes.iter().map(|(_, spent)| spent).sum();
    let line = |(name, spent): &&(String, f64)| {
        format!("{:>5.1} %  {:>8.2} ms  {}\n", 100.0 * spent / total, 1e3 * spent, name.trim_start_matches('<'))
    };
    let lines: String = nodes.iter().take(MOST_PROFILED).map(line).collect();
    format!(
        "{lines}the nodes ran at {:.0} times real time, on one thread and for one channel",
        finished.seconds / total
    )
}

struct Console {
    start: Instant,
    bar: Option<ProgressBar>,
}

impl Observer for Console {
    fn compiled(&mut self, graph: &Graph) {
        graph.warnings().iter().for_each(say);
    }

    fn progressed(&mut self, seconds: f64, total: Option<f64>) {
        if self.start.elapsed() > BAR_AFTER {
            self.bar
                .get_or_insert_with(|| super::progress_bar(total.map(|total| total.ceil() as u64), "s"))
                .set_position(seconds as u64);
        }
    }

    fn warn(&mut self, warning: String) {
        self.bar = None;
        warn(warning);
    }
}
