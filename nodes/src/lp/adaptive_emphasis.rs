use melisma_engine::prelude::*;

use super::batch::Batch;
use super::framer::{Framer, PAPER_RATE_HZ};
use crate::dsp::flush::flushed;
use crate::dsp::interpolate::lerp;
use crate::dsp::levinson::{BATCH, expand_bandwidth, levinson};
use crate::dsp::respread::Respread;
use crate::dsp::simd::*;
use crate::dsp::smoothing::smoothing_share;
use crate::dsp::window::hann;
use crate::signals::Filter;

declare! {
    /// Adaptive pre-emphasis: the broad shape of a voice's spectrum, which carries its effort.
    ///
    /// It is LP of low order with bandwidth expansion. Above 22050 Hz the poles are still fitted
    /// to the band that the paper used, and the response goes on level above it; that takes a
    /// filter of higher order.
    AdaptiveEmphasis as "adaptive_emphasis";
    /// The voice.
    IN = Input<Audio>("in");
    /// Poles to fit: 1 for a slope, 3 for a slope with a shoulder.
    ORDER = Setting("order", Unit::Plain, 3.0, 1.0..=5.0).whole();
    /// Bandwidth expansion, as at 22050 Hz; the widening in Hz is the same at every rate.
    ALPHA = Setting("alpha", Unit::Plain, 0.9, 0.1..=0.97);
    /// The length of the window. The default, 0, means 18.9 ms.
    WINDOW = Setting("window", Unit::Samples, 0.0, 0.0..=65536.0).whole();
    /// The time between estimates, rounded to whole frames and at least one.
    HOP = Setting("hop", Unit::Samples, 0.0, 0.0..=65536.0);
    /// A time constant that steadies the estimate from one pitch period to the next.
    SMOOTHING = Setting("smoothing", Unit::Seconds, 0.0, 0.0..=10.0);
    /// The emphasis filter, with a gain of 1 at 0 Hz.
    OUT = Output<Filter>("out");
}

/// Lags 0 to the highest order.
const MOST_LAGS: usize = 6;
/// Single precision resolves no more than this share of the strongest band.
const ROUNDING: f64 = 1e-7;
/// A reload waits no longer than this for the smoothing.
const LONGEST_SETTLING_SECONDS: f64 = 0.05;

pub struct AdaptiveEmphasis {
    order: usize,
    /// Samples to one of the paper's.
    stride: usize,
    alpha: f64,
    framer: Framer,
    window: Vec<f32>,
    windowed: Vec<f32>,
    smoothing_share: f64,
    lags: [f64; MOST_LAGS],
    respread: Option<Respread>,
    batch: Batch,
}

impl Node for AdaptiveEmphasis {
    fn build(setup: &mut Setup) -> Result<Self, Refusal> {
        let clock = setup.clock();
        let order = setup.count(ORDER);
        let stride = ((clock.hz() / PAPER_RATE_HZ).round() as usize).max(1);
        let framer = Framer::new(setup, WINDOW, HOP, order * stride)?;
        setup.set_settling(setup.number(SMOOTHING).min(LONGEST_SETTLING_SECONDS));
        let padded_length = framer.length.next_multiple_of(LANES) + order * stride;
        let windows_bytes = (framer.length + padded_length) * size_of::<f32>();
        let respread_bytes = if stride > 1 { Respread::heap_bytes(order, stride) } else { 0 };
        setup.reserve(WINDOW.name(), size_of::<Self>() + windows_bytes + respread_bytes)?;
        Ok(Self {
            order,
            stride,
            alpha: setup.number(ALPHA).powf(PAPER_RATE_HZ * stride as f64 / clock.hz()),
            window: hann(framer.length).map(|w| w as f32).collect(),
            windowed: vec![0.0; padded_length],
            smoothing_share: smoothing_share(
                framer.hop.frames() as f64 * clock.frame_seconds(),
                setup.number(SMOOTHING),
            ),
            framer,
            lags: [0.0; MOST_LAGS],
            respread: (stride > 1).then(|| Respread::new(order, stride)),
            batch: Batch::new(),
        })
    }

    fn process(&mut self, io: Io) {
        let input = io.audio(IN);
        let mut output = io.write(OUT);
        for frame in 0..io.frames() {
            if let Some(samples) = self.framer.advance(io, frame, &input) {
                let lags = strided_lags(samples, &self.window, &mut self.windowed, self.stride, self.order);
                self.lags = std::array::from_fn(|m| flushed(lerp(self.lags[m], lags[m], self.smoothing_share)));
                self.batch.add(frame, self.lags.into_iter());
            }
            if self.batch.is_ready(frame + 1 == io.frames()) {
                self.emit_batch(&mut output);
            }
        }
    }
}

impl AdaptiveEmphasis {
    /// Turns the waiting lags into filters.
    fn emit_batch(&mut self, output: &mut Writer<Filter>) {
        levinson(&mut self.batch.rows, self.order);
        expand_bandwidth(&mut self.batch.rows, self.order, [self.alpha; BATCH]);
        let order = match &self.respread {
            Some(respread) => respread.run(&mut self.batch.rows),
            None => self.order,
        };
        for (lane, frame) in self.batch.take() {
            let filter = output.emit(frame);
            filter.set(self.batch.column(lane, order));
            filter.set_gain(filter.unity_gain());
        }
    }
}

vectorised! {
    /// The autocorrelation at every `stride`th lag.
    fn strided_lags(
        simd, frame: &[f32], window: &[f32], windowed: &mut [f32], stride: usize, order: usize
    ) -> [f64; MOST_LAGS] {
        for ((y, x), w) in windowed.iter_mut().zip(frame).zip(window) {
            *y = x * w;
        }
        let mut lags = [0.0; MOST_LAGS];
        let early = windowed[..frame.len().next_multiple_of(LANES)].as_chunks().0;
        // Summing squared differences keeps the digits that a dull sound's nearly equal lags share.
        lags[0] = dot_with(simd, early.as_flattened(), windowed).into();
        for m in 1..=order {
            let mut sum = f32x16::splat(simd, 0.0);
            for (early, late) in early.iter().zip(windowed[m * stride..].as_chunks().0) {
                let difference = f32x16::load_array_ref(simd, early) - f32x16::load_array_ref(simd, late);
                sum = difference.mul_add(difference, sum);
            }
            let start: f32 = windowed[..m * stride].iter().map(|y| y * y).sum();
            lags[m] = lags[0] - 0.5 * f64::from(sum.reduce_sum() + start);
        }
        lags[0] *= 1.0 + ROUNDING;
        lags
    }
}
