//! `melisma play`.

use std::path::Path;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};

use anyhow::{Result, bail};
use melisma_engine::PatchInput;
use melisma_host::live::{LiveSetup, Reloader};
use melisma_host::system::Recorder;
use melisma_host::system::Watcher;
use melisma_host::{Chain, Input};
use melisma_page::Page;

use crate::args::Play;
use crate::chains;
use crate::interrupts::on_interrupt;
use crate::live::device::{Card, Wish};
use crate::live::microphone::{MicChannel, Microphone};
use crate::live::midi::{Controllers, MidiPort};
use crate::live::{ControlLoop, Ending, Osc, View};
use crate::terminal::{say, warn};
use crate::wording::bad_usage;

/// The param by which a recipe trades a little quality for a latency that a singer can bear.
const LIVE_PARAM: &str = "live";

struct Prepared {
    card: Card,
    microphone: Option<Microphone>,
    setup: LiveSetup,
}

pub fn run(args: &Play) -> Result<()> {
    let Prepared { card, microphone, setup } = prepare(args)?;
    let granted = card.granted();
    let rate_hz = granted.rate_hz;
    let mut title =
        format!("playing {} on {} at {rate_hz} Hz, buffer {}", args.patch.display(), card.name, granted.period_frames);
    let osc = args.osc.map(Osc::listen).transpose()?;
    let page = args.ui.then(Page::open).transpose()?;
    let (reloader, mut player) = Reloader::start(setup, rate_hz)?;
    if let Some(seconds) = args.duration {
        reloader.stop_at((seconds * f64::from(rate_hz)) as u64);
    }
    let (recorder, recording_queue) =
        args.record.as_deref().map(|path| Recorder::start(path, rate_hz)).transpose()?.unzip();
    if let Some(queue) = recording_queue {
        player.record_into(queue);
    }
    let is_interrupted = note_interrupts();
    let mut controllers = None;
    let mut midi_connection = None;
    if let Some(wanted) = &args.midi {
        let MidiPort { names, for_audio, for_params, connection } = MidiPort::open(wanted)?;
        title += &format!(", with MIDI from {}", names.join(", "));
        player.take_events_from(for_audio);
        controllers = Some(Controllers::new(for_params, &args.controllers));
        midi_connection = Some(connection);
    }

    let lone_channel = microphone.as_ref().map(Microphone::lone_channel);
    let device = card.start(player, microphone)?;
    if device.ask_for_real_time() {
        title += ", real-time priority";
    }
    if let Some(osc) = &osc {
        title += &format!("; OSC on {}", osc.address()?);
    }
    if let Some(page) = &page {
        // On a line of its own, which the view neither cuts short nor draws over.
        say(format!("see the patch at {}", page.address()));
    }
    let mut controls = ControlLoop::new(reloader, View::new(title), Watcher::new(args.poll), granted);
    controls.page = page;
    controls.osc = osc;
    controls.controllers = controllers;
    controls.lone_channel = lone_channel;
    let must_stop = || is_interrupted.load(Relaxed) || recorder.as_ref().is_some_and(Recorder::has_failed);
    let ending = controls.run(&device, must_stop);
    let summary = controls.summary();
    let reloader = controls.into_reloader();
    say(summary);

    if ending == Ending::DeviceLost {
        // Closing a device that is gone can wait for ever.
        std::mem::forget((device, midi_connection));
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

fn prepare(args: &Play) -> Result<Prepared> {
    if args.record.as_deref().is_some_and(|path| !is_named_wav(path)) {
        return Err(bad_usage("`--record` writes WAV; end the file's name with .wav"));
    }
    let mut chain = chains::connect_files(chains::open(&args.patch, &args.setup)?, &args.inputs)?;
    if args.midi.is_some() {
        Controllers::check(&chain, &args.controllers)?;
        chain = connect_keyboard(chain)?;
    }
    let region = args.region.unwrap_or_default();
    let wish = Wish {
        output: args.device.as_deref(),
        has_microphone: args.mic,
        microphone: args.mic_device.as_deref(),
        period_frames: args.buffer,
    };
    // The patch is checked before the device is sought, so that its mistakes are told either way.
    let prepared = if args.mic {
        prefer_low_latency(&mut chain);
        chain.clone().connect(None, Input::live(1))?.inspect()?;
        let card = Card::open(&wish)?;
        let picks_channel = chain.patch().inputs().next().is_some_and(|input| input.picks_channel);
        let choice = args.mic_channel.unwrap_or(if picks_channel { MicChannel::All } else { MicChannel::Mix });
        let microphone = Microphone::new(choice, card.granted().input_channels)?;
        let chain = chain.connect(None, Input::live(microphone.channels()))?;
        let setup = LiveSetup::new(chain, region, Some(card.granted().rate_hz), &mut warn)?;
        Prepared { card, microphone: Some(microphone), setup }
    } else {
        let setup = LiveSetup::new(chain, region, None, &mut warn)?;
        Prepared { card: Card::open(&wish)?, microphone: None, setup }
    };
    if let Some(path) = &args.record {
        chains::check_not_read(path, &prepared.setup.chain)?;
    }
    prepared.setup.warnings().into_iter().for_each(warn);
    Ok(prepared)
}

fn connect_keyboard(chain: Chain) -> Result<Chain> {
    let is_free = |input: &PatchInput| matches!(input.signal, "notes" | "chords") && !chain.is_connected(input.name);
    let Some(name) = chain.patch().inputs().find(is_free).map(|input| input.name.to_owned()) else {
        say("the patch has no free input of notes or chords, so only controllers act");
        return Ok(chain);
    };
    Ok(chain.input(&name, Input::events())?)
}

fn prefer_low_latency(chain: &mut Chain) {
    let is_given = chain.given_params().iter().any(|(name, _)| name == LIVE_PARAM);
    if !is_given && chain.patch().param(LIVE_PARAM).is_some_and(|param| param.default() == "false") {
        say(format!(
            "`{LIVE_PARAM}` is on for the microphone; `--set {LIVE_PARAM}=false` has more quality and more latency"
        ));
        chain.set_unchecked(LIVE_PARAM, "true");
    }
}

fn is_named_wav(path: &Path) -> bool {
    path.extension().is_some_and(|extension| extension.eq_ignore_ascii_case("wav"))
}

fn note_interrupts() -> Arc<AtomicBool> {
    let is_interrupted = Arc::new(AtomicBool::new(false));
    let flag = is_interrupted.clone();
    on_interrupt(move || flag.store(true, Relaxed));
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
    recorder.finish(reloader.setup().graph.taps()[0].channels() > 1, reloader.provenance())
}
