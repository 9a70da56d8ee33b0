use melisma_engine::prelude::*;
use realfft::num_complex::Complex32;

use super::hop_and_length;
use crate::dsp::fft::{self, Fft};
use crate::dsp::history::History;
use crate::dsp::stft::OVERLAP;
use crate::dsp::window::hann;
use crate::signals::NoiseProfile;

declare! {
    /// Learns the spectrum of a take's steady noise from its quietest moments in which nobody sings.
    ///
    /// So a long note is never taken for noise. It needs a pause of a quarter of a second, and warns without one.
    LearnNoise as "learn_noise", summary;
    /// The take, or a recording of the room.
    IN = Input<Audio>("in");
    /// Above 0 where somebody sings.
    VOICING = Knob("voicing", Unit::Plain, 0.0, 0.0..=1.0);
    /// The length of the window, to the nearest power of two of frames. `denoise` needs the same.
    WINDOW = Setting("window", Unit::Seconds, 0.04, 0.005..=NoiseProfile::LONGEST_WINDOW_SECONDS);
    /// Analyses the whole take before the sound starts. A microphone or a pipe cannot be read ahead, and
    /// then the noise is known after the first pause.
    WHOLE_TAKE = Flag("whole_take", false);
    /// The noise, for `denoise`.
    OUT = Output<NoiseProfile>("out");
}

/// Windows are sorted into classes by their mean level in dB, which noise holds very steadily.
const CLASSES: usize = 96;
const CLASS_DB: f32 = 2.0;
const LOWEST_DB: f32 = -150.0;
/// The level is that of the band under this, since a codec may have emptied the rest.
const LEVEL_TOP_HZ: f64 = 4000.0;
const LEAST_PAUSE_SECONDS: f64 = 0.1;
/// A pause has at most this share of the singing's mean power. Anything louder is a consonant.
const LOUDEST_PAUSE: f64 = 0.4;
const HOPS_AN_UPDATE: usize = 4;

pub struct LearnNoise {
    hop: Hop,
    update: Hop,
    sound: History,
    window: Vec<f32>,
    fft: Fft,
    bins: Vec<Complex32>,
    level_bins: usize,
    /// For each class, the sum of its windows' powers in each bin.
    sums: Vec<f32>,
    counts: [usize; CLASSES],
    least_count: usize,
    window_frames: usize,
    frames_unsung: usize,
    sung_energy: f64,
    sung_samples: usize,
    noise: Vec<f32>,
    has_noise: bool,
    has_heard_silence: bool,
    is_over: bool,
}

impl Node for LearnNoise {
    fn build(setup: &mut Setup) -> Result<Self, Refusal> {
        if setup.flag(WHOLE_TAKE) {
            setup.analyse_take_first();
        }
        let clock = setup.clock();
        let (hop_frames, length) = hop_and_length(clock, setup.number(WINDOW));
        let bins = length / 2 + 1;
        let buffer_bytes = ((CLASSES + 3) * bins + length) * size_of::<f32>() + History::<f32>::heap_bytes(length);
        setup.reserve(WINDOW.name(), size_of::<Self>() + buffer_bytes + fft::heap_bytes(length))?;
        setup.set_hop(HOPS_AN_UPDATE * hop_frames);
        Ok(Self {
            hop: Hop::every(hop_frames),
            update: Hop::every(HOPS_AN_UPDATE * hop_frames),
            sound: History::new(length),
            window: hann(length).map(|w| w as f32).collect(),
            fft: Fft::new(length),
            bins: vec![Complex32::ZERO; bins],
            level_bins: ((LEVEL_TOP_HZ / clock.hz() * length as f64) as usize).clamp(1, bins),
            sums: vec![0.0; CLASSES * bins],
            counts: [0; CLASSES],
            least_count: clock.frames_in(LEAST_PAUSE_SECONDS).div_ceil(hop_frames),
            window_frames: OVERLAP * hop_frames,
            frames_unsung: 0,
            sung_energy: 0.0,
            sung_samples: 0,
            noise: vec![0.0; bins],
            has_noise: false,
            has_heard_silence: false,
            is_over: false,
        })
    }

    fn process(&mut self, io: Io) {
        let input = io.audio(IN);
        let voicing = io.knob(VOICING);
        let mut output = io.write(OUT);
        for frame in 0..io.frames() {
            let samples = &input[io.clock().samples_of(frame)];
            self.sound.extend(samples);
            self.is_over |= io.is_end(frame);
            let energy: f64 = samples.iter().map(|&sample| f64::from(sample).powi(2)).sum();
            let is_sung = voicing.at(frame) > 0.0;
            if is_sung && energy.is_finite() {
                self.sung_energy += energy;
                self.sung_samples += samples.len();
            }
            // Digital silence is an edit, and says nothing of the room.
            self.has_heard_silence |= energy == 0.0 && io.time(frame) >= 0 && !self.is_over;
            self.frames_unsung = if is_sung || !energy.is_normal() { 0 } else { self.frames_unsung + 1 };
            if self.hop.is_due(io, frame) && self.frames_unsung >= self.window_frames && !self.is_over {
                self.add_window();
            }
            if self.update.is_due(io, frame) {
                self.has_noise = self.find_noise().is_some();
                output.emit(frame).set(if self.has_noise { &self.noise } else { &[] });
            }
        }
    }

    fn remark(&self) -> Option<Remark> {
        let text = "there is no pause to learn the noise from, so none is taken out; give a recording of the room";
        (!self.has_noise && !self.has_heard_silence).then(|| Remark::Warning(text.to_owned()))
    }
}

impl LearnNoise {
    fn add_window(&mut self) {
        self.fft.transform_windowed(self.sound.all(), &self.window, &mut self.bins);
        if !self.bins.iter().map(Complex32::norm_sqr).sum::<f32>().is_finite() {
            return;
        }
        let levels = self.bins[..self.level_bins].iter().map(|bin| 10.0 * (bin.norm_sqr() + f32::MIN_POSITIVE).log10());
        let level_db = levels.sum::<f32>() / self.level_bins as f32;
        let class = (((level_db - LOWEST_DB) / CLASS_DB) as usize).min(CLASSES - 1);
        self.counts[class] += 1;
        for (sum, bin) in self.sums[class * self.bins.len()..].iter_mut().zip(&self.bins) {
            *sum += bin.norm_sqr();
        }
    }

    /// The mean of the quietest class that has lasted long enough, and of the two above it.
    fn find_noise(&mut self) -> Option<()> {
        let first = self.counts.windows(2).position(|two| two[0] + two[1] >= self.least_count)?;
        let classes = first..(first + 3).min(CLASSES);
        let count: usize = self.counts[classes.clone()].iter().sum();
        let bins = self.noise.len();
        for (bin, noise) in self.noise.iter_mut().enumerate() {
            *noise = classes.clone().map(|class| self.sums[class * bins + bin]).sum::<f32>() / count as f32;
        }
        // By Parseval's theorem, with a Hann window's mean square of 3/8.
        let power = f64::from(self.noise.iter().sum::<f32>()) * 16.0 / 3.0 / (self.window.len() as f64).powi(2);
        (power * self.sung_samples as f64 <= LOUDEST_PAUSE * self.sung_energy).then_some(())
    }
}
