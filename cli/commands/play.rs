//! `melisma play`.

use std::path::Path;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};

use anyhow::{Result, bail};
use melisma::Input;
use melisma::live::{LiveSetup, Recorder, Reloader};
use melisma::watcher::Watcher;

use crate::args::Play;
use crate::chains;
use crate::live::device::Card;
use crate::live::{ControlLoop, Ending, Osc, View};
use crate::terminal::{say, warn};
use crate::wording::bad_usage;

pub fn run(args: &Play) -> Result<()> {
    let (card, setup) = prepare(args)?;
    let rate_hz = card.rate_hz(setup.graph.clock().rate());
    let mut title = format!("playing {} on {} at {rate_hz} Hz", args.patch.display(), card.name());
    let osc = args.osc.map(Osc::listen).transpose()?;
    if let Some(osc) = &osc {
        title += &format!("; OSC on {}", osc.address()?);
    }
    let (reloader, mut player) = Reloader::start(setup, rate_hz)?;
    if let Some(seconds) = args.duration {
        reloader.stop_at((seconds * f64::from(rate_hz)) as u64);
    }
    let recorder = args.record.as_deref().map(|path| Recorder::start(path, rate_hz, &mut player)).transpose()?;
    let is_interrupted = note_interrupts();

    let stream = card.start(rate_hz, args.buffer, move |out, microphone| player.fill(out, microphone))?;
    let mut controls = ControlLoop::new(reloader, View::new(title), Watcher::new(args.poll), osc, rate_hz, args.buffer);
    let must_stop = || is_interrupted.load(Relaxed) || recorder.as_ref().is_some_and(Recorder::has_failed);
    let ending = controls.run(&stream, must_stop);
    let summary = controls.summary();
    let reloader = controls.into_reloader();
    say(summary);

    if ending == Ending::DeviceLost {
        // Closing a device that is gone can wait for ever.
        std::mem::forget((stream, card));
    }
    let has_recording = recorder.is_some();
    if let Some(recorder) = recorder {
        finish_recording(recorder, &reloader)?;
    }
    match ending {
        Ending::Finished => Ok(()),
        Ending::DeviceLost if has_recording => {
            bail!("the sound device was lost; the recording holds all that was played")
        }
        Ending::DeviceLost => bail!("the sound device was lost"),
    }
}

fn prepare(args: &Play) -> Result<(Card, LiveSetup)> {
    if args.record.as_deref().is_some_and(|path| !is_named_wav(path)) {
        return Err(bad_usage("`--record` writes WAV; end the file's name with .wav"));
    }
    let mut chain = chains::open(&args.patch, &args.setup)?;
    if args.mic {
        chain = chain.connect(None, Input::live(1))?;
    }
    let chain = chains::connect_files(chain, &args.inputs)?;
    let region = args.region.unwrap_or_default();
    // The patch is checked before the device is sought, so that its mistakes are told either way.
    let mut setup = LiveSetup::new(chain, region, None, &mut warn)?;
    if let Some(path) = &args.record {
        chains::check_not_read(path, &setup.chain)?;
    }
    let card = Card::find(args.device.as_deref(), args.mic.then_some(args.mic_device.as_deref()))?;
    if args.mic {
        let microphone_hz = card.rate_hz(setup.graph.clock().rate());
        // Its recordings' warnings have been told.
        setup = LiveSetup::new(setup.chain, region, Some(microphone_hz), &mut drop)?;
    }
    setup.warnings().into_iter().for_each(warn);
    Ok((card, setup))
}

fn is_named_wav(path: &Path) -> bool {
    path.extension().is_some_and(|extension| extension.eq_ignore_ascii_case("wav"))
}

fn note_interrupts() -> Arc<AtomicBool> {
    let is_interrupted = Arc::new(AtomicBool::new(false));
    let flag = is_interrupted.clone();
    _ = ctrlc::set_handler(move || flag.store(true, Relaxed));
    is_interrupted
}

fn finish_recording(recorder: Recorder, reloader: &Reloader) -> Result<()> {
    // A device that never asked for sound must not cost the user an older file.
    if reloader.meters().frames_played() == 0 {
        return Ok(());
    }
    if let lost @ 1.. = reloader.meters().frames_unrecorded() {
        warn(format!("the disk was too slow, and {lost} samples are missing from the recording"));
    }
    let LiveSetup { chain, graph, .. } = reloader.setup();
    recorder.finish(graph.taps()[0].channels() > 1, chain.provenance(&chain.values()))
}
