//! `melisma render`.

use std::sync::Arc;
use std::time::{Duration, Instant};

use anyhow::Result;
use indicatif::ProgressBar;
use melisma_host::library::PatchLibrary;
use melisma_host::offline::{Finished, JobSettings, Observer};
use melisma_host::system::Watcher;
use melisma_host::{Error, Warning};

use super::progress::progress_bar;
use super::threads::with_threads;
use crate::args::{Offline, Render};
use crate::chains;
use crate::output_files::render_to_files;
use crate::plot::Window;
use crate::terminal::{say, warn};
use crate::wording::{bad_usage, error_in_full};

/// A render that is over sooner shows no bar.
const BAR_AFTER: Duration = Duration::from_millis(400);
const WATCH_TICK: Duration = Duration::from_millis(50);
const MOST_PROFILED: usize = 40;

pub fn run(args: &Render) -> Result<()> {
    if let Some(stray) = args.stray.as_ref().map(|path| path.display()) {
        return Err(bad_usage(format!("to read {stray} write `-i {stray}`, and to write it, `-o {stray}`")));
    }
    if args.watch && args.inputs.iter().chain(&args.outputs).any(|file| file.path.as_os_str() == "-") {
        return Err(bad_usage("`--watch` renders again and again, so it cannot use a pipe"));
    }
    with_threads(args.offline.threads, |threads| {
        if args.watch {
            return watch(args, threads);
        }
        match render_once(&Arc::default(), args, threads) {
            // A reader that has seen enough, such as `head`, is no failure unless it costs other files.
            Err(error) if args.outputs.len() == 1 && error.chain().any(is_closed_pipe) => Ok(()),
            outcome => outcome.map(drop),
        }
    })
}

fn is_closed_pipe(cause: &(dyn std::error::Error + 'static)) -> bool {
    cause.downcast_ref::<std::io::Error>().is_some_and(|error| error.kind() == std::io::ErrorKind::BrokenPipe)
}

fn render_once(library: &Arc<PatchLibrary>, args: &Render, threads: usize) -> Result<Finished> {
    let chain = chains::connect_files(chains::open_in(library, &args.patch, &args.setup)?, &args.inputs)?;
    let settings =
        JobSettings { threads, is_profiled: args.profile, reloads: args.reloads.clone(), ..JobSettings::default() };
    let outputs = chains::told_from_paths(&chain, &args.outputs);
    let picture_window = Window { time: args.picture_time.unwrap_or_default(), top_hz: args.picture_top };
    let offline = Offline { picture_window, ..args.offline.clone() };
    let finished =
        render_to_files(chain, &outputs, &offline, settings, &mut Console { start: Instant::now(), bar: None })?;
    if args.profile {
        say(profile(&finished));
    }
    Ok(finished)
}

fn watch(args: &Render, threads: usize) -> Result<()> {
    let mut watcher = Watcher::new(args.poll);
    loop {
        let start = Instant::now();
        let library = Arc::default();
        let outcome = render_once(&library, args, threads);
        let files = library.snapshot();
        if files.is_empty() {
            outcome?;
            return Err(bad_usage("a built-in recipe is never saved; copy it with `melisma new FILE --from RECIPE`"));
        }
        watcher.follow(&files);
        match outcome.map_err(Error::from) {
            Ok(Finished { seconds, .. }) => {
                say(format!("rendered {seconds:.1} s in {:.2} s; waiting for a save", start.elapsed().as_secs_f64()));
            }
            Err(error @ Error::Usage(_)) => return Err(error.into()),
            Err(error) => say(format!("{}\nwaiting for a save", error_in_full(&error))),
        }
        while !watcher.wait(WATCH_TICK).is_some_and(|save| save.is_new) {}
    }
}

fn profile(finished: &Finished) -> String {
    let mut nodes = finished.profile.clone();
    nodes.sort_by(|(_, a), (_, b)| b.total_cmp(a));
    let total_seconds: f64 = nodes.iter().map(|(_, seconds)| seconds).sum();
    let mut text = String::new();
    for (name, seconds) in nodes.iter().take(MOST_PROFILED) {
        let percent = 100.0 * seconds / total_seconds;
        text += &format!("{percent:>5.1} %  {:>8.2} ms  {}\n", 1e3 * seconds, name.trim_start_matches('<'));
    }
    text + &format!("the nodes ran at {:.0} times real time, on one thread", finished.seconds / total_seconds)
}

struct Console {
    start: Instant,
    bar: Option<ProgressBar>,
}

impl Observer for Console {
    fn warn(&mut self, warning: Warning) {
        // The bar clears its line as it goes, and comes back with the next progress.
        self.bar = None;
        warn(warning);
    }

    fn progressed(&mut self, seconds_done: f64, seconds_in_all: Option<f64>) {
        if self.start.elapsed() > BAR_AFTER {
            let length = seconds_in_all.map(|seconds| seconds.ceil() as u64);
            self.bar.get_or_insert_with(|| progress_bar(length, "s")).set_position(seconds_done as u64);
        }
    }
}
