use melisma_engine::prelude::*;
use realfft::num_complex::Complex32;

use super::hop_and_length;
use crate::dsp::decibels::db_to_ratio;
use crate::dsp::interpolate::lerp;
use crate::dsp::stft::{OVERLAP, Stft};
use crate::signals::NoiseProfile;

declare! {
    /// Turns down each frequency at which a sound is little more than its steady noise.
    ///
    /// It is a Wiener filter with Ephraim and Malah's decision-directed estimate (1984), refined in a second
    /// step (Plapous, Marro and Scalart, 2006). That and a floor on the gain keep the rest of the noise even.
    Denoise as "denoise";
    /// The sound.
    IN = Input<Audio>("in");
    /// Its noise, from `learn_noise`.
    PROFILE = Input<NoiseProfile>("profile");
    /// The deepest cut.
    CUT = Knob("cut", Unit::Db, 20.0, 0.0..=80.0);
    /// Lower frequencies are left alone.
    BOTTOM = Knob("bottom", Unit::Hz, 0.0, 0.0..=96000.0);
    /// So are higher ones.
    TOP = Knob("top", Unit::Hz, 96000.0, 0.0..=96000.0);
    /// How much the last window counts in the estimate. More leaves a smoother noise, and softens onsets.
    MEMORY = Knob("memory", Unit::Plain, 0.9, 0.0..=0.999);
    /// The length of the window, as in `learn_noise`. It adds as much latency.
    WINDOW = Setting("window", Unit::Seconds, 0.04, 0.005..=NoiseProfile::LONGEST_WINDOW_SECONDS);
    /// The sound with less noise.
    OUT = Output<Audio>("out");
}

pub struct Denoise {
    hop: Hop,
    stft: Stft,
    bin_hz: f32,
    /// The ratio of the cleaned power to the noise in the last window.
    last_ratios: Vec<f32>,
    has_wrong_profile: bool,
}

impl Node for Denoise {
    fn build(setup: &mut Setup) -> Result<Self, Refusal> {
        let (hop_frames, length) = hop_and_length(setup.clock(), setup.number(WINDOW));
        let bins = length / 2 + 1;
        setup.set_latency(OVERLAP * hop_frames - 1);
        setup.start_without(PROFILE);
        setup.reserve(WINDOW.name(), size_of::<Self>() + Stft::heap_bytes(length) + bins * size_of::<f32>())?;
        Ok(Self {
            hop: Hop::every(hop_frames),
            stft: Stft::new(length),
            bin_hz: (setup.clock().hz() / length as f64) as f32,
            last_ratios: vec![0.0; bins],
            has_wrong_profile: false,
        })
    }

    fn process(&mut self, io: Io) {
        let profile = io.read(PROFILE);
        let [cut, bottom, top, memory] = [CUT, BOTTOM, TOP, MEMORY].map(|knob| io.knob(knob));
        io.each_frame(IN, OUT, |frame, input, output| {
            self.stft.take_in(input);
            if self.hop.is_due(io, frame) {
                let noise = profile.at(frame).powers();
                let fits = noise.len() == self.last_ratios.len();
                self.has_wrong_profile |= !fits && !noise.is_empty();
                let [first, end] =
                    [&bottom, &top].map(|hz| ((hz.at(frame) / self.bin_hz).round() as usize).min(noise.len()));
                if fits && first < end && cut.at(frame) > 0.0 {
                    let (noise, ratios) = (&noise[first..end], &mut self.last_ratios[first..end]);
                    let floor = db_to_ratio(-cut.at(frame));
                    self.stft.add_window(|bins| filter(&mut bins[first..end], noise, ratios, floor, memory.at(frame)));
                } else {
                    self.stft.add_window_as_it_is();
                }
            }
            self.stft.hand_out(output);
        });
    }

    fn remark(&self) -> Option<Remark> {
        let text = "its `profile` was learnt with another `window`, so nothing was taken out";
        self.has_wrong_profile.then(|| Remark::Warning(text.to_owned()))
    }
}

fn filter(bins: &mut [Complex32], noise: &[f32], last_ratios: &mut [f32], floor: f32, memory: f32) {
    /// A ratio of 80 dB is as good as any higher one, and cannot overflow.
    const HIGHEST_RATIO: f32 = 1e8;
    let wiener = |ratio: f32| ratio / (1.0 + ratio);
    for ((bin, noise), last_ratio) in bins.iter_mut().zip(noise).zip(last_ratios) {
        let heard_ratio = (bin.norm_sqr() / noise).min(HIGHEST_RATIO);
        let first_gain = wiener(lerp((heard_ratio - 1.0).max(0.0), *last_ratio, memory)).max(floor);
        *last_ratio = first_gain * first_gain * heard_ratio;
        *bin *= (0.5 * (first_gain + wiener(*last_ratio))).max(floor);
    }
}
