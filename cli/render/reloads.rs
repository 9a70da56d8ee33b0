//! `--reload`: the swap of live playing, at stated times.

use std::collections::VecDeque;
use std::path::{Path, PathBuf};

use anyhow::{Context, Result};
use melisma_engine::{Clock, Graph, Runner, Swap};

use super::Observer;
use crate::session::Session;
use crate::terminal::summarised;

pub struct Reloads {
    /// In order, each with the frame that it is due at.
    due: VecDeque<(u64, PathBuf)>,
    running: Graph,
}

impl Reloads {
    pub fn new(reloads: &[(f64, PathBuf)], running: Graph) -> Self {
        let frame = |seconds: f64| (seconds / running.clock().frame_seconds()).round() as u64;
        let mut due: Vec<_> = reloads.iter().map(|(seconds, patch)| (frame(*seconds), patch.clone())).collect();
        due.sort_by_key(|(frame, _)| *frame);
        Self { due: due.into(), running }
    }

    /// Starts a swap if one is due, and says how many frames may run before the next thing to do.
    /// Blocks end on those frames, so that the result does not depend on their size.
    pub fn frames_before_next(
        &mut self,
        session: &mut Session,
        runners: &mut [Runner],
        observer: &mut dyn Observer,
    ) -> u64 {
        loop {
            runners.iter_mut().for_each(|runner| drop(runner.take_spent()));
            let position = runners[0].position();
            if let Some(frames) = runners[0].frames_until_settled() {
                return frames;
            }
            let Some((_, patch)) = self.due.pop_front_if(|(frame, _)| *frame <= position) else {
                return self.due.front().map_or(u64::MAX, |(frame, _)| frame - position);
            };
            if let Err(error) = self.swap(&patch, session, runners, observer) {
                observer.warn(format!(
                    "{} was not loaded, and the sound goes on as it was: {}",
                    patch.display(),
                    summarised(&error)
                ));
            }
        }
    }

    fn swap(
        &mut self,
        path: &Path,
        session: &mut Session,
        runners: &mut [Runner],
        observer: &mut dyn Observer,
    ) -> Result<()> {
        let (clock, first_output) =
            (self.running.clock(), session.load().ok().and_then(|(old, _)| old.outputs().next().map(str::to_owned)));
        session.patch = path.to_owned();
        let (patch, shelf) = session.load()?;
        let kept = (session.options.params.clone(), session.options.taps.clone());
        session.options.clock = Some(clock);
        session.options.params.retain(|(name, _)| patch.params().any(|(known, _)| known == name));
        for tap in session.options.taps.iter_mut().filter(|tap| Some(&**tap) == first_output.as_ref()) {
            *tap = patch.outputs().next().unwrap_or(tap).to_owned();
        }
        let graph = session.compile(&patch, &shelf).inspect_err(|_| session.options.taps = kept.1);
        session.options.params = kept.0;
        let graph = graph?;
        if Clock::new(session.asked_rate.or(patch.rate()).unwrap_or(clock.rate()), patch.frame()) != clock {
            observer.warn(format!(
                "{} asks for another rate or frame; a file has one of each, so it keeps the first",
                path.display()
            ));
        }
        for runner in runners {
            let swap = Swap::prepare(&self.running, &graph, runner.block_frames())
                .context("its output carries another type")?;
            runner.begin_swap(swap).ok().context("the last swap has not settled")?;
        }
        self.running = graph;
        Ok(())
    }

    pub fn warn_of_unreached(&self, observer: &mut dyn Observer) {
        self.due
            .iter()
            .for_each(|(_, patch)| observer.warn(format!("the render ended before {} was due", patch.display())));
    }
}
