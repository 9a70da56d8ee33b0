use melisma_engine::prelude::*;

use realfft::num_complex::Complex32;

use crate::dsp::interpolate::lerp;
use crate::dsp::simd::vectorised;
use crate::dsp::stft::{OVERLAP, Stft};

declare! {
    /// Moves a sound's spectral envelope up or down, and keeps its power and its fine structure.
    ///
    /// It suits breath and consonants, such as the residual of `harmonic-split`. For harmonics,
    /// `shift_harmonics` is more exact.
    WarpEnvelope as "warp_envelope";
    /// The sound.
    IN = Input<Audio>("in");
    /// The shift. With 0 the sound comes back as it was.
    FORMANTS = Knob("formants", Unit::Semitones, 0.0, -24.0..=24.0);
    /// The envelope is the spectrum, blurred over about this width.
    WIDTH = Knob("width", Unit::Hz, 300.0, 50.0..=2000.0);
    /// The sound under its moved envelope.
    OUT = Output<Audio>("out");
}

const WINDOW_SECONDS: f64 = 0.023;
/// The most that a bin's power is raised: 24 dB. An empty band holds only rounding and hiss.
const LARGEST_POWER_GAIN: f32 = 250.0;
/// Added to every bin's power, so that silence has an envelope to divide by.
const LEAST_POWER: f32 = 1e-20;

pub struct WarpEnvelope {
    hop: Hop,
    stft: Stft,
    bin_hz: f32,
    /// Power in each bin.
    envelope: Vec<f32>,
    scratch: Vec<f32>,
}

impl Node for WarpEnvelope {
    fn build(setup: &mut Setup) -> Result<Self, Refusal> {
        let clock = setup.clock();
        let hop_frames = clock.frames_in(WINDOW_SECONDS / OVERLAP as f64);
        let length = OVERLAP * hop_frames * clock.frame();
        let bins = length / 2 + 1;
        setup.set_latency(OVERLAP * hop_frames - 1);
        setup.reserve(IN.name(), size_of::<Self>() + Stft::heap_bytes(length) + 2 * bins * size_of::<f32>())?;
        Ok(Self {
            hop: Hop::every(hop_frames),
            stft: Stft::new(length),
            bin_hz: (clock.hz() / length as f64) as f32,
            envelope: vec![0.0; bins],
            scratch: vec![0.0; bins],
        })
    }

    fn process(&mut self, io: Io) {
        let by = io.knob(FORMANTS);
        let width = io.knob(WIDTH);
        io.each_frame(IN, OUT, |frame, input, output| {
            self.stft.take_in(input);
            if self.hop.is_due(io, frame) {
                let ratio = (by.at(frame) / 12.0).exp2();
                let reach_bins = (0.5 * width.at(frame) / self.bin_hz).round() as usize;
                if ratio == 1.0 {
                    self.stft.add_window_as_it_is();
                } else {
                    self.stft.add_window(|bins| {
                        measure_envelope(bins, reach_bins, &mut self.envelope, &mut self.scratch);
                        warp(bins, &self.envelope, ratio);
                    });
                }
            }
            self.stft.hand_out(output);
        });
    }
}

fn measure_envelope(bins: &[Complex32], reach_bins: usize, envelope: &mut [f32], scratch: &mut [f32]) {
    for (power, bin) in envelope.iter_mut().zip(bins) {
        *power = bin.norm_sqr() + LEAST_POWER;
    }
    // Two boxes in a row make a triangle.
    blur(envelope, reach_bins, scratch);
    blur(scratch, reach_bins, envelope);
}

vectorised! {
    /// Each sum starts afresh: a running one would drown the weak bins in the rounding of the strong.
    fn blur(_simd, values: &[f32], reach: usize, blurred: &mut [f32]) {
        blurred.copy_from_slice(values);
        for distance in 1..=reach.min(values.len()) {
            for (sum, above) in blurred.iter_mut().zip(&values[distance..]) {
                *sum += above;
            }
            for (sum, below) in blurred[distance..].iter_mut().zip(values) {
                *sum += below;
            }
        }
        for (n, sum) in blurred.iter_mut().enumerate() {
            *sum /= (values.len().min(n + reach + 1) - n.saturating_sub(reach)) as f32;
        }
    }
}

fn warp(bins: &mut [Complex32], envelope: &[f32], ratio: f32) {
    let last = envelope.len() - 1;
    let power = |bins: &[Complex32]| bins.iter().map(Complex32::norm_sqr).sum::<f32>();
    let power_before = power(bins);
    for (n, bin) in bins.iter_mut().enumerate() {
        let place = (n as f32 / ratio).min(last as f32);
        let below = (place as usize).min(last - 1);
        let wanted = lerp(envelope[below], envelope[below + 1], place - below as f32);
        *bin *= (wanted / envelope[n]).min(LARGEST_POWER_GAIN).sqrt();
    }
    let gain = (power_before / power(bins)).sqrt();
    if gain.is_finite() {
        for bin in bins {
            *bin *= gain;
        }
    }
}
