//! The swap of live playing, at stated times of a render.

use std::collections::VecDeque;
use std::path::PathBuf;
use std::sync::Arc;

use melisma_engine::{Clock, Graph, Options, Render, Swap, Tap};

use super::sink::Observer;
use super::streams::Streams;
use crate::chain::Chain;
use crate::error::{Error, Warning};

/// A patch to go over to.
#[derive(Clone)]
pub struct Reload {
    pub seconds: f64,
    pub patch: PathBuf,
}

struct Compiled {
    chain: Chain,
    options: Options,
    graph: Graph,
}

struct Due {
    frame: u64,
    patch: PathBuf,
    compiled: Result<Compiled, Error>,
}

/// In order of time.
pub(super) struct Reloads(VecDeque<Due>);

impl Reloads {
    /// Compiles every patch beforehand, and gives the first graph again with them. A file cannot
    /// change its latency part of the way through, so all are held back to match the slowest.
    pub fn prepare(chain: &Chain, graph: Graph, streams: &Streams, reloads: &[Reload]) -> Result<(Graph, Self), Error> {
        let clock = graph.clock();
        let mut all_due: Vec<Due> = reloads.iter().map(|reload| compile(chain, streams, clock, reload)).collect();
        all_due.sort_by_key(|due| due.frame);
        let mut latencies = tap_latencies(&graph);
        for compiled in all_due.iter().filter_map(|due| due.compiled.as_ref().ok()) {
            for (slowest, latency) in latencies.iter_mut().zip(tap_latencies(&compiled.graph)) {
                *slowest = latency.max(*slowest);
            }
        }
        let mut first = Compiled { chain: chain.clone(), options: streams.options(chain), graph };
        first.hold_back_to(&latencies)?;
        for compiled in all_due.iter_mut().filter_map(|due| due.compiled.as_mut().ok()) {
            compiled.hold_back_to(&latencies)?;
        }
        Ok((first.graph, Self(all_due.into())))
    }

    /// Starts a swap if one is due, and says how many frames may run before the next thing to do.
    /// Blocks end on those frames, so that the result does not depend on their size.
    pub fn begin_due(&mut self, render: &mut Render, observer: &mut dyn Observer) -> u64 {
        loop {
            let position = render.runner().position();
            let next_good = self.0.iter().find(|due| due.compiled.is_ok()).map(|due| due.frame);
            if next_good.is_some_and(|frame| frame <= position) {
                render.cancel_swap();
            }
            if let Some(frames) = render.frames_until_settled() {
                let next_chance = next_good.filter(|&frame| frame > position).map(|frame| frame - position);
                return frames.min(next_chance.unwrap_or(u64::MAX));
            }
            let Some(due) = self.0.pop_front_if(|due| due.frame <= position) else {
                return self.0.front().map_or(u64::MAX, |next| next.frame - position);
            };
            let name = due.patch.display();
            let outcome = match &due.compiled {
                Ok(compiled) => compiled.begin(render),
                Err(error) => Err(error.summary()),
            };
            match outcome {
                Err(cause) => {
                    observer.warn(format!("{name} was not loaded, and the sound goes on as it was: {cause}").into())
                }
                Ok(()) if due.compiled.is_ok_and(|compiled| compiled.asks_for_another_clock()) => {
                    let text =
                        format!("{name} asks for another rate or frame; a file has one of each, so it keeps the first");
                    observer.warn(Warning::from(text));
                }
                Ok(()) => {}
            }
        }
    }

    pub fn warn_of_unreached(&self, observer: &mut dyn Observer) {
        for due in &self.0 {
            observer.warn(format!("the render ended before {} was due", due.patch.display()).into());
        }
    }
}

fn tap_latencies(graph: &Graph) -> Vec<usize> {
    graph.taps().iter().map(Tap::latency).collect()
}

fn compile(first: &Chain, streams: &Streams, clock: Clock, reload: &Reload) -> Due {
    let compiled = first.with_patch(&Arc::default(), &reload.patch).and_then(|chain| {
        let mut options = streams.options(&chain);
        options.clock = Some(clock);
        Ok(Compiled { graph: chain.compile(&options)?, chain, options })
    });
    Due { frame: (reload.seconds / clock.frame_seconds()).round() as u64, patch: reload.patch.clone(), compiled }
}

impl Compiled {
    fn hold_back_to(&mut self, latencies: &[usize]) -> Result<(), Error> {
        if tap_latencies(&self.graph) != latencies {
            self.options.tap_latencies = latencies.to_vec();
            self.graph = self.chain.compile(&self.options)?;
        }
        Ok(())
    }

    fn begin(&self, render: &mut Render) -> Result<(), String> {
        let runner = render.runner();
        let swap = Swap::prepare(runner.graph(), &self.graph, runner.block_frames());
        let swap = swap.ok_or("its output has another type or number of channels, or it reads other recordings")?;
        render.begin_swap(swap).map_err(|_| "the last swap has not settled".to_owned())
    }

    fn asks_for_another_clock(&self) -> bool {
        let clock = self.graph.clock();
        let patch = self.chain.patch();
        let rate_hz = self.chain.asked_rate_hz().or(patch.rate()).unwrap_or(clock.rate());
        Clock::new(rate_hz, patch.frame()) != clock
    }
}
