use melisma_engine::prelude::*;

use realfft::num_complex::Complex32;

use super::curve_glide::CurveGlide;
use crate::dsp::fft::{self, Fft, InverseFft};
use crate::dsp::history::History;
use crate::dsp::overlap_add::hand_out;
use crate::dsp::window::hann;
use crate::signals::GainCurve;

declare! {
    /// Applies a gain curve to a sound, such as a residual, with no change of phase. A flat curve
    /// gives the sound back.
    CorrectAudio as "correct_audio";
    /// The sound.
    IN = Input<Audio>("in");
    /// The curve.
    CURVE = Input<GainCurve>("curve");
    /// The filtered sound.
    OUT = Output<Audio>("out");
}

const WINDOW_SECONDS: f64 = 0.023;
/// Hops in a window. From three up, squared Hann windows add to a constant.
const OVERLAP: usize = 4;
/// The mean square of a Hann window.
const HANN_POWER: f32 = 0.375;

pub struct CorrectAudio {
    hop: Hop,
    curve: CurveGlide,
    history: History,
    window: Vec<f32>,
    fft: Fft,
    inverse: InverseFft,
    bins: Vec<Complex32>,
    /// What is due from the start of the next frame out.
    pending: Vec<f32>,
}

impl Node for CorrectAudio {
    fn build(setup: &mut Setup) -> Result<Self, Refusal> {
        let clock = setup.clock();
        let hop_frames = clock.frames_in(WINDOW_SECONDS / OVERLAP as f64);
        let length = OVERLAP * hop_frames * clock.frame();
        setup.set_latency(OVERLAP * hop_frames - 1);
        // The window, the pending sound, and the bins.
        let buffers_bytes = 2 * length * size_of::<f32>() + (length / 2 + 1) * size_of::<Complex32>();
        let history_bytes = History::<f32>::heap_bytes(length);
        setup.reserve(IN.name(), size_of::<Self>() + buffers_bytes + history_bytes + 2 * fft::heap_bytes(length))?;
        let curve = CurveGlide::new(setup.hop_of(CURVE), clock);
        let fft = Fft::new(length);
        Ok(Self {
            hop: Hop::every(hop_frames),
            curve,
            history: History::new(length),
            window: hann(length).map(|w| w as f32).collect(),
            bins: vec![Complex32::ZERO; fft.bins()],
            fft,
            inverse: InverseFft::new(length),
            pending: vec![0.0; length],
        })
    }

    fn process(&mut self, io: Io) {
        let curve = io.read(CURVE);
        io.each_frame(IN, OUT, |frame, input, output| {
            self.curve.advance(&curve, frame);
            self.history.extend(input);
            if self.hop.is_due(io, frame) {
                self.add_window(io.clock().hz() as f32 / self.window.len() as f32);
            }
            hand_out(&mut self.pending, output);
        });
    }
}

impl CorrectAudio {
    fn add_window(&mut self, bin_hz: f32) {
        self.fft.transform_windowed(self.history.all(), &self.window, &mut self.bins);
        // This undoes the gain of the overlapping windows and of the inverse transform.
        let scale = 1.0 / (HANN_POWER * OVERLAP as f32 * self.window.len() as f32);
        let curve = &self.curve.now;
        let curve_top_hz = GainCurve::POINTS as f32 * GainCurve::STEP_HZ;
        let shaped_bins = ((curve_top_hz / bin_hz) as usize + 1).min(self.bins.len());
        let (shaped, above) = self.bins.split_at_mut(shaped_bins);
        for (n, bin) in shaped.iter_mut().enumerate() {
            *bin *= scale * curve.ratio_at(n as f32 * bin_hz);
        }
        let top_gain = scale * curve.ratio_at(curve_top_hz);
        for bin in above {
            *bin *= top_gain;
        }
        let filtered = self.inverse.transform(&mut self.bins);
        for ((sum, sample), w) in self.pending.iter_mut().zip(filtered).zip(&self.window) {
            *sum += sample * w;
        }
    }
}
