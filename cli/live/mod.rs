//! `melisma play`.

mod conductor;
mod deck;
mod device;
mod looper;
mod osc;
mod params;
mod player;
mod recorder;
#[cfg(test)]
mod tests;
mod view;

use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};
use std::time::{Duration, Instant};

use anyhow::{Result, ensure};
use melisma_engine::limits;

use crate::args::Play;
use crate::files::pending::check_distinct;
use crate::session::{Feed, Session};
use crate::terminal::{Usage, counted, say, warn};
use crate::watcher::Watcher;
use conductor::{Cause, Conductor, Score};
pub use device::list_devices;
use device::{Card, Stream};
use osc::Osc;
use player::Player;
use recorder::Recorder;
use view::{Key, View};

const TICK: Duration = Duration::from_millis(5);
/// A device that asks for nothing for this long, beyond its buffers, is gone.
const STALL: Duration = Duration::from_secs(3);
/// Buffers of silence after the fade, which push it out of the device.
const TRAILING_BUFFERS: u64 = 4;

pub fn play(args: &Play) -> Result<()> {
    let (card, mut score) = prepare(args)?;
    let (rate_hz, graph) = (score.device_hz, score.graph.clone());
    let (deck, osc) = (score.deck(&graph, &mut warn)?, args.osc.map(Osc::listen).transpose()?);
    let listening =
        osc.as_ref().map(Osc::address).transpose()?.map(|address| format!("; OSC on {address}")).unwrap_or_default();
    let record = |path| Recorder::start(path, rate_hz, score.channels(), score.session.provenance(&graph));
    let (recorder, recording) = args.record.as_deref().map(record).transpose()?.unzip();
    let (mut player, remote) = Player::new(deck, rate_hz, recording);
    let (shared, is_interrupted) = (remote.shared.clone(), Arc::new(AtomicBool::new(false)));
    args.duration
        .into_iter()
        .for_each(|seconds| shared.last_frame.store((seconds * f64::from(rate_hz)) as u64, Relaxed));
    let told = is_interrupted.clone();
    _ = ctrlc::set_handler(move || told.store(true, Relaxed));
    let outcome = card.start(rate_hz, args.buffer, move |out, heard| player.fill(out, heard)).and_then(|stream| {
        let view = View::new(format!("playing {} on {} at {rate_hz} Hz{listening}", args.patch.display(), card.name()));
        let mut desk = Desk {
            conductor: Conductor::new(score, remote),
            view,
            watcher: Watcher::new(args.poll),
            osc,
            buffer: args.buffer,
        };
        let is_whole =
            desk.run(&stream, || is_interrupted.load(Relaxed) || recorder.as_ref().is_some_and(Recorder::has_failed));
        say(desk.into_summary());
        if !is_whole {
            // Closing a device that is gone can wait for ever.
            std::mem::forget((stream, card));
        }
        ensure!(
            is_whole,
            "the sound device was lost{}",
            if recorder.is_some() { "; the recording holds all that was played" } else { "" }
        );
        Ok(())
    });
    if let lost @ 1.. = shared.unrecorded.load(Relaxed) {
        warn(format_args!("the disk was too slow, and {lost} samples are missing from the recording"));
    }
    recorder.map_or(Ok(()), |recorder| recorder.finish(shared.frames_played.load(Relaxed) > 0)).and(outcome)
}

fn prepare(args: &Play) -> Result<(Card, Score)> {
    let mut session = Session::new(&args.patch, &args.setup);
    let (patch, _) = session.load()?;
    session.connect(&patch, &args.inputs, args.mic, true)?;
    let usage = |message: &str| Err(Usage(message.to_owned()).into());
    if session.streams().any(|(_, file)| file.is_standard_input()) {
        return usage("`play` loops a file, and standard input cannot be one");
    }
    if args
        .record
        .as_ref()
        .is_some_and(|path| path.extension().is_none_or(|extension| !extension.eq_ignore_ascii_case("wav")))
    {
        return usage("`--record` writes WAV; end the file's name with .wav");
    }
    session.options.dry_tap = session.feeds.iter().position(|feed| !matches!(feed, Feed::Stored(..)));
    let input_rate =
        session.streams().next().map(|(_, file)| file.open()).transpose()?.map(|stream| stream.format().rate_hz);
    session.input_rate = input_rate;
    // The patch is checked before the device is sought, so that its mistakes are told either way.
    let (mut patch, mut graph) = conductor::compile(&mut session, None)?;
    check_distinct(args.record.as_deref().into_iter(), session.paths())?;
    let card = Card::find(args.device.as_deref(), args.mic.then_some(args.mic_device.as_deref()))?;
    let device_hz = card.rate_hz(Some(graph.clock().rate()));
    if args.mic {
        session.input_rate = Some(device_hz);
        (patch, graph) = conductor::compile(&mut session, None)?;
    }
    graph.warnings().iter().for_each(say);
    let region = args.region.unwrap_or((0.0, f64::INFINITY));
    Ok((card, Score { session, patch, graph, region, device_hz, loops: (0, Vec::new()) }))
}

/// All that happens away from the audio thread.
struct Desk {
    conductor: Conductor,
    view: View,
    watcher: Watcher,
    osc: Option<Osc>,
    buffer: u32,
}

impl Desk {
    /// Runs until the sound has ended, and says false if the device went first.
    fn run(&mut self, stream: &Stream, must_stop: impl Fn() -> bool) -> bool {
        let (shared, rate_hz) = (self.conductor.remote.shared.clone(), self.conductor.score.device_hz);
        let buffer_seconds = f64::from(self.buffer) / f64::from(rate_hz);
        let mut last_heard = (0, Instant::now());
        self.watcher.follow(&self.conductor.score.session.snapshot);
        loop {
            let played = shared.frames_played.load(Relaxed);
            last_heard = if played > last_heard.0 { (played, Instant::now()) } else { last_heard };
            if played.saturating_sub(TRAILING_BUFFERS * u64::from(self.buffer))
                >= shared.last_frame.load(Relaxed).max(1)
            {
                return true;
            }
            if !stream.is_running() || last_heard.1.elapsed() > STALL + Duration::from_secs_f64(3.0 * buffer_seconds) {
                return false;
            }
            if self.take_controls() || must_stop() {
                shared.stop(rate_hz);
            }
            self.take_saves();
            let graph = &self.conductor.score.graph;
            let latency = graph.taps()[0].latency() as f64 * graph.clock().frame_seconds();
            self.view.draw(&self.conductor, [latency, buffer_seconds], self.osc.as_ref().map(|osc| osc.ignored));
        }
    }

    fn take_saves(&mut self) {
        if let Some(save) = self.watcher.wait(TICK).filter(|save| save.is_new || self.conductor.is_muted) {
            self.conductor.request(Cause::Saved(save.at));
        }
        let was_waiting = !self.conductor.is_idle();
        self.conductor.tend(&mut |news| self.view.tell(news));
        if was_waiting && self.conductor.is_idle() {
            self.watcher.follow(&self.conductor.score.session.snapshot);
        }
    }

    /// Takes keys and OSC, and says whether to quit.
    fn take_controls(&mut self) -> bool {
        let (patch, conductor) = (self.conductor.score.patch.clone(), &mut self.conductor);
        if let Some(osc) = &mut self.osc {
            osc.receive(&mut |name, text| {
                let value = patch
                    .params()
                    .find(|(known, _)| *known == name)
                    .and_then(|(_, param)| params::received(param, text));
                value.map(|value| conductor.set_param(name, value)).is_some()
            });
        }
        while let Some(key) = self.view.key(patch.params().count()) {
            match (key, patch.params().nth(self.view.chosen)) {
                (Key::Quit, _) => return true,
                (Key::Bypass, _) => {
                    _ = conductor.remote.shared.is_bypassed.fetch_xor(conductor.score.graph.taps().len() > 1, Relaxed)
                }
                (Key::Adjust(is_up), Some((name, param))) => {
                    let value = conductor.param(name).and_then(|now| params::stepped(param, now, is_up));
                    value.into_iter().for_each(|value| conductor.set_param(name, value));
                }
                (Key::Adjust(_), None) => {}
            }
        }
        false
    }

    fn into_summary(self) -> String {
        let (shared, rate_hz) = (&self.conductor.remote.shared, self.conductor.score.device_hz);
        let seconds =
            shared.frames_played.load(Relaxed).min(shared.last_frame.load(Relaxed)) as f64 / f64::from(rate_hz);
        let (dropouts, [usual, nearly_all, worst]) =
            (shared.dropouts.load(Relaxed) as usize, [0.5, 0.999, 1.0].map(|share| shared.load_within(share)));
        let ignored = self
            .osc
            .map(|osc| format!("; {} ignored", counted(osc.ignored as usize, "OSC message")))
            .unwrap_or_default();
        let load = format!("load {usual} % (99.9th percentile {nearly_all} %, worst {worst} %)");
        format!("played {seconds:.1} s; {}; {load}{ignored}", counted(dropouts, "dropout"))
    }
}
