use melisma_engine::prelude::*;

use std::f64::consts::PI;

use super::surroundings::{DelayedPitch, Surroundings, measuring_hop};
use crate::dsp::cross_correlation::correlate_normalised;
use crate::dsp::interpolate::parabola_top;
use crate::dsp::simd::{dot, sum};
use crate::signals::{Average, Gauge, Pitch, Readings};

declare! {
    /// The harmonics-to-noise ratio, as Praat's "To Harmonicity (cc)" takes it: from the best
    /// correlation of one window with a later one. It is measured only where there is a pitch.
    Hnr as "hnr";
    /// The voice.
    IN = Input<Audio>("in");
    /// Its pitch.
    PITCH = Input<Pitch>("pitch");
    /// Praat's minimum pitch. The window is one period of it, and grows for a voice that is lower.
    LOWEST = Setting("lowest", Unit::Hz, 75.0, 40.0..=1000.0);
    /// The time between measures.
    HOP = Setting("hop", Unit::Seconds, 0.01, 0.0..=1.0);
    /// The latest ratio, up to 60 dB.
    OUT = Output<Control>("out").measures(Unit::Db);
    /// `hnr`, for a `report`.
    READINGS = Output<Readings>("readings");
}

/// The lags reach from this share of a period to at least the second share.
const SHORTEST_LAG: f64 = 0.75;
const LEAST_LONGEST_LAG: f64 = 1.1;
/// A peak's top lies between lags. It is sought at so many steps a lag, from so many lags to each side.
const STEPS_A_LAG: usize = 8;
const SINC_REACH: usize = 16;
/// No peak gains more than this share from lying between lags.
const LARGEST_GAIN: f32 = 0.3;
/// The correlation of 60 dB, beyond which single precision tells nothing.
const HIGHEST_LIKENESS: f32 = 0.999_999;

type SincTaps = [f32; 2 * SINC_REACH];

pub struct Hnr {
    sound: Surroundings,
    pitch: DelayedPitch,
    hop: Hop,
    lowest_hz: f64,
    centred: Vec<f32>,
    likeness: Vec<f32>,
    sincs: [SincTaps; STEPS_A_LAG],
    gauge: Gauge<1>,
}

impl Node for Hnr {
    fn build(setup: &mut Setup) -> Result<Self, Refusal> {
        let longest_lag = (LEAST_LONGEST_LAG * setup.clock().hz() / f64::from(Pitch::LOWEST_HZ)) as usize;
        let reach_samples = longest_lag + SINC_REACH + 2;
        let sound = Surroundings::new(setup, IN, reach_samples)?;
        setup.reserve(IN.name(), size_of::<Self>() + 3 * reach_samples * size_of::<f32>())?;
        Ok(Self {
            pitch: DelayedPitch::new(setup, PITCH, &sound)?,
            sound,
            hop: measuring_hop(setup, HOP, Some(PITCH)),
            lowest_hz: setup.number(LOWEST),
            centred: Vec::with_capacity(2 * reach_samples),
            likeness: Vec::with_capacity(reach_samples),
            sincs: std::array::from_fn(|step| sinc_taps(step as f64 / STEPS_A_LAG as f64)),
            gauge: Gauge::new([("hnr", Average::Mean)]),
        })
    }

    fn process(&mut self, io: Io) {
        let input = io.audio(IN);
        let pitch = io.read(PITCH);
        let clock = io.clock();
        let mut readings = io.write(READINGS);
        io.fill_control(OUT, |frame| {
            self.sound.extend(&input[clock.samples_of(frame)]);
            let hz = self.pitch.advance(pitch.fresh(frame));
            if self.hop.is_due(io, frame) {
                let ratio_db = hz.and_then(|hz| self.measure(clock.hz() / f64::from(hz), clock));
                self.gauge.record([ratio_db], 1.0);
            }
            self.gauge.finish_frame(&mut readings, frame)[0]
        });
    }
}

impl Hnr {
    fn measure(&mut self, period_samples: f64, clock: Clock) -> Option<f32> {
        let window = (clock.hz() / self.lowest_hz).max(LEAST_LONGEST_LAG * period_samples) as usize;
        let lag_count = window + SINC_REACH + 2;
        // Both windows together lie evenly round the instant at the lag of one period.
        let all = self.sound.all();
        let start = (all.len() - window - period_samples as usize) / 2;
        let samples = &all[start.min(all.len() - window - lag_count)..][..window + lag_count];
        let mean = sum(samples) / samples.len() as f32;
        self.centred.clear();
        self.centred.extend(samples.iter().map(|sample| sample - mean));
        correlate_normalised(&self.centred, window, 0..lag_count, &mut self.likeness);

        let first_lag = ((SHORTEST_LAG * period_samples) as usize).max(SINC_REACH);
        let likeness = &self.likeness;
        let peaks = (first_lag..=window).filter(|&lag| likeness[lag] > likeness[lag - 1].max(likeness[lag + 1]));
        let highest = peaks.clone().map(|lag| likeness[lag]).reduce(f32::max)?;
        let rivals = peaks.filter(|&lag| likeness[lag] >= (1.0 - LARGEST_GAIN) * highest);
        let best = rivals.map(|lag| self.top_near(lag)).reduce(f32::max)?.min(HIGHEST_LIKENESS);
        Some(10.0 * (best / (1.0 - best)).log10())
    }

    /// The highest correlation within one lag of this one.
    fn top_near(&self, lag: usize) -> f32 {
        let heights: [f32; 2 * STEPS_A_LAG] = std::array::from_fn(|step| {
            let lag_before = lag - 1 + step / STEPS_A_LAG;
            dot(&self.sincs[step % STEPS_A_LAG], &self.likeness[lag_before + 1 - SINC_REACH..])
        });
        let top = (1..heights.len() - 1).max_by(|&a, &b| heights[a].total_cmp(&heights[b])).unwrap_or(1);
        parabola_top([heights[top - 1], heights[top], heights[top + 1]]).height
    }
}

/// The weights of the lags round a place that lies this share past a whole lag.
fn sinc_taps(share: f64) -> SincTaps {
    let taps: [f64; 2 * SINC_REACH] = std::array::from_fn(|tap| {
        let distance = tap as f64 + 1.0 - SINC_REACH as f64 - share;
        let sinc = if distance == 0.0 { 1.0 } else { (PI * distance).sin() / (PI * distance) };
        sinc * (0.5 * PI * distance / SINC_REACH as f64).cos().powi(4)
    });
    let total: f64 = taps.iter().sum();
    taps.map(|tap| (tap / total) as f32)
}
