use melisma_engine::prelude::*;

use crate::dsp::flush::flushed;
use crate::dsp::history::History;
use crate::dsp::power_spectrum::PowerSpectrum;
use crate::dsp::smoothing::smoothing_share;
use crate::dsp::stft::{OVERLAP, Stft};
use crate::dsp::window::hann;

declare! {
    /// Undoes an effect in the bands that hold only steady background noise, so that the noise does
    /// not swell and sink with the notes.
    ///
    /// It learns the noise in the pauses. Until it has heard one, it lets the whole effect through.
    SpareBackground as "spare_background";
    /// The voice with the effect.
    IN = Input<Audio>("in");
    /// The voice without it.
    DRY = Input<Audio>("dry");
    /// Above 0 while somebody sings, as `voicing` of `pitch_controls` is.
    VOICING = Knob("voicing", Unit::Plain, 1.0, 0.0..=1.0);
    /// What is measured in place of `dry`. With the `mono` of all channels here, each gets the same
    /// change.
    MEASURED = Input<Audio>("measured").optional();
    /// The effect on the voice, over the background as it was.
    OUT = Output<Audio>("out");
}

/// Short enough to sing through.
const WINDOW_SECONDS: f64 = 0.004;
const SMOOTHING_SECONDS: f64 = 0.015;
/// A pause is measured in stretches of this length, and the quietest one is taken for the background.
const STRETCH_SECONDS: f64 = 0.1;
/// The background may grow by this factor from one stretch to the next, so that a change of room is followed.
const GROWTH: f32 = 1.25;
/// The effect is undone in a band with less than the first of these times the background's power,
/// and is whole above the second.
const UNDONE_BELOW: f32 = 2.0;
const WHOLE_ABOVE: f32 = 5.0;

pub struct SpareBackground {
    hop: Hop,
    hops_since_measured: usize,
    measured: History,
    spectrum: PowerSpectrum,
    bands: Vec<Band>,
    smoothing_share: f32,
    windows_in_a_stretch: usize,
    windows_of_pause: usize,
    has_heard_a_pause: bool,
    dry: History,
    /// What the effect changed, in one frame.
    change: Vec<f32>,
    stft: Stft,
}

#[derive(Clone, Copy)]
struct Band {
    power: f32,
    pause_sum: f32,
    background: f32,
    /// The share of the effect that is let through.
    share: f32,
}

impl Node for SpareBackground {
    fn build(setup: &mut Setup) -> Result<Self, Refusal> {
        let clock = setup.clock();
        let hop_frames = clock.frames_in(WINDOW_SECONDS / OVERLAP as f64);
        let length = OVERLAP * hop_frames * clock.frame();
        let window_seconds = length as f64 / clock.hz();
        setup.set_latency(OVERLAP * hop_frames - 1);
        let spectra_bytes = Stft::heap_bytes(length) + PowerSpectrum::heap_bytes(length);
        let buffers_bytes = 3 * History::<f32>::heap_bytes(length) + length * size_of::<Band>();
        setup.reserve(IN.name(), size_of::<Self>() + spectra_bytes + buffers_bytes)?;
        Ok(Self {
            hop: Hop::every(hop_frames),
            hops_since_measured: 0,
            measured: History::new(length),
            spectrum: PowerSpectrum::new(hann(length), length),
            bands: vec![Band { power: 0.0, pause_sum: 0.0, background: 0.0, share: 1.0 }; length / 2 + 1],
            smoothing_share: smoothing_share(window_seconds, SMOOTHING_SECONDS) as f32,
            windows_in_a_stretch: (STRETCH_SECONDS / window_seconds).ceil() as usize,
            windows_of_pause: 0,
            has_heard_a_pause: false,
            dry: History::new(length),
            change: vec![0.0; clock.frame()],
            stft: Stft::new(length),
        })
    }

    fn process(&mut self, io: Io) {
        let dry = io.audio(DRY);
        let measured = io.audio(if io.is_wired(MEASURED) { MEASURED } else { DRY });
        let voicing = io.knob(VOICING);
        io.each_frame(IN, OUT, |frame, wet, output| {
            let dry = &dry[io.clock().samples_of(frame)];
            self.dry.extend(dry);
            self.measured.extend(&measured[io.clock().samples_of(frame)]);
            for ((change, wet), dry) in self.change.iter_mut().zip(wet).zip(dry) {
                *change = wet - dry;
            }
            self.stft.take_in(&self.change);
            if self.hop.is_due(io, frame) {
                self.add_window(voicing.at(frame) > 0.0);
            }
            self.stft.hand_out(output);
            for (sample, dry) in output.iter_mut().zip(self.dry.all()) {
                *sample += dry;
            }
        });
    }
}

impl SpareBackground {
    fn add_window(&mut self, is_sung: bool) {
        self.hops_since_measured += 1;
        if self.hops_since_measured == OVERLAP {
            self.hops_since_measured = 0;
            self.measure(is_sung);
        }
        if self.bands.iter().all(|band| band.share == 1.0) {
            self.stft.add_window_as_it_is();
            return;
        }
        self.stft.add_window(|bins| {
            for (bin, band) in bins.iter_mut().zip(&self.bands) {
                *bin *= band.share;
            }
        });
    }

    fn measure(&mut self, is_sung: bool) {
        // Digital silence, as before a take, says nothing of the room.
        let is_pause = !is_sung && self.measured.all().iter().any(|&sample| sample != 0.0);
        let powers = self.spectrum.of(self.measured.all());
        self.windows_of_pause = if is_pause { self.windows_of_pause + 1 } else { 0 };
        for (n, band) in self.bands.iter_mut().enumerate() {
            // The mean of a few bins wavers less than one does.
            let near = &powers[n.saturating_sub(n / 8 + 1)..(n + n / 8 + 2).min(powers.len())];
            let power =
                flushed(f64::from(near.iter().sum::<f32>())) as f32 / near.len() as f32 + f32::MIN_POSITIVE.sqrt();
            band.power += (power - band.power) * self.smoothing_share;
            band.pause_sum = if is_pause { band.pause_sum + power } else { 0.0 };
            let times_background = (band.power / band.background).min(WHOLE_ABOVE);
            band.share = ((times_background - UNDONE_BELOW) / (WHOLE_ABOVE - UNDONE_BELOW)).max(0.0);
        }
        if self.windows_of_pause == self.windows_in_a_stretch {
            self.learn_background();
        }
    }

    fn learn_background(&mut self) {
        for band in &mut self.bands {
            let power = std::mem::take(&mut band.pause_sum) / self.windows_in_a_stretch as f32;
            band.background = if self.has_heard_a_pause { power.min(GROWTH * band.background) } else { power };
        }
        self.windows_of_pause = 0;
        self.has_heard_a_pause = true;
    }
}
