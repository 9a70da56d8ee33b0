//! The peaks of an excitation that may be glottal closures. Both it and the voice are first brought
//! to a low rate, whose samples are called cells.

use std::f64::consts::FRAC_1_SQRT_2;

use melisma_engine::Clock;

use crate::dsp::closure_path::{Burst, ClosurePath, SHAPE_CELLS};
use crate::dsp::decimator::Decimator;
use crate::dsp::flush::flushed;
use crate::dsp::history::History;
use crate::dsp::interpolate::parabola_top;
use crate::dsp::simd::{dot, power};
use crate::dsp::smoothing::smoothing_share;
use crate::dsp::svf::{Shape, Svf, Tuning};

const ANALYSIS_RATE_HZ: f64 = 11025.0;
const VOICE_TOP_HZ: f64 = 3800.0;
const RUMBLE_HZ: f64 = 70.0;
/// Above this the excitation of a soft voice is mostly noise.
const EXCITATION_TOP_HZ: f64 = 2500.0;
/// A burst is the highest within so many cells, and reaches this share of the highest that is near.
const ALONE_CELLS: usize = 3;
const NEAR_SECONDS: f64 = 0.003;
const LEAST_STRENGTH: f32 = 0.25;
/// Sharpness is a burst's height over the RMS within this time, and goes from 0 to 1 between these.
const LEVEL_REACH_SECONDS: f64 = 0.02;
const BLUNT: f32 = 2.5;
const SHARP: f32 = 4.5;
/// A peak under this share of that RMS is only the noise beside a louder burst.
const FAINTEST: f32 = 0.3;
/// A shape starts so many cells before its burst.
const SHAPE_LEAD_CELLS: usize = 6;
const POLARITY_MEMORY_SECONDS: f64 = 10.0;

/// The sizes of a finder.
struct Plan {
    /// Input samples to a cell.
    factor: usize,
    cells_a_second: f64,
    most_a_frame: usize,
    level_reach: usize,
    /// From the cell that is examined to the newest.
    lead: usize,
}

impl Plan {
    fn new(clock: Clock, lead_seconds: f64) -> Self {
        let factor = ((clock.hz() / ANALYSIS_RATE_HZ).round() as usize).max(1);
        let cells_a_second = clock.hz() / factor as f64;
        Self {
            factor,
            cells_a_second,
            most_a_frame: clock.frame() / factor + 1,
            level_reach: (LEVEL_REACH_SECONDS * cells_a_second) as usize,
            lead: (lead_seconds * cells_a_second) as usize,
        }
    }

    fn kept(&self) -> usize {
        self.level_reach + self.most_a_frame + self.lead
    }
}

pub(super) struct BurstFinder {
    plan: Plan,
    voice_decimator: Decimator,
    excitation_decimator: Decimator,
    high_pass: Svf,
    tuning: Tuning,
    fresh: Vec<f32>,
    voice: History,
    excitation: History,
    periods: History<Option<f32>>,
    cell_count: u64,
    /// The third moment of the excitation. Closures are its largest peaks, so its sign is theirs.
    skew: f64,
}

impl BurstFinder {
    /// It learns the polarity from so many seconds ahead of the bursts that it gives.
    pub fn new(clock: Clock, lead_seconds: f64) -> Self {
        let plan = Plan::new(clock, lead_seconds);
        let decimator =
            |top_hz: f64| Decimator::new(plan.factor, top_hz / clock.hz(), clock.frame(), plan.most_a_frame);
        Self {
            voice_decimator: decimator(VOICE_TOP_HZ),
            excitation_decimator: decimator(EXCITATION_TOP_HZ),
            high_pass: Svf::default(),
            tuning: Tuning::new(Shape::HighPass, RUMBLE_HZ / plan.cells_a_second, FRAC_1_SQRT_2, 0.0),
            fresh: Vec::with_capacity(plan.most_a_frame),
            voice: History::new(plan.kept()),
            excitation: History::new(plan.kept()),
            periods: History::new(plan.kept()),
            cell_count: 0,
            skew: 0.0,
            plan,
        }
    }

    /// Bytes that [`new`](Self::new) allocates.
    pub fn heap_bytes(clock: Clock, lead_seconds: f64) -> usize {
        let plan = Plan::new(clock, lead_seconds);
        2 * Decimator::heap_bytes(plan.factor, clock.frame(), plan.most_a_frame)
            + 2 * History::<f32>::heap_bytes(plan.kept())
            + History::<Option<f32>>::heap_bytes(plan.kept())
            + plan.most_a_frame * size_of::<f32>()
    }

    pub fn cells_a_second(&self) -> f64 {
        self.plan.cells_a_second
    }

    /// The time in cells of an input sample, through the decimators' filters.
    pub fn cell_of(&self, sample: i64) -> f64 {
        let factor = self.plan.factor as f64;
        let delay_samples = (Decimator::length(self.plan.factor) - 1) as f64 / 2.0;
        (sample as f64 + delay_samples + 1.0) / factor - 1.0
    }

    /// Takes in one frame, and adds the bursts that it has now passed to a path.
    pub fn advance(&mut self, voice: &[f32], excitation: &[f32], hz: Option<f32>, path: &mut ClosurePath) {
        let count = self.take_in(voice, excitation, hz);
        self.follow_polarity(count);
        let end = self.plan.kept() - self.plan.lead;
        for at in end - count..end {
            if let Some(burst) = self.burst_at(at) {
                path.add(burst, &[self.shape_at(at - 1), self.shape_at(at + 1)]);
            }
        }
    }

    /// Gives the count of new cells.
    fn take_in(&mut self, voice: &[f32], excitation: &[f32], hz: Option<f32>) -> usize {
        let count = (self.voice_decimator.lag + voice.len()) / self.plan.factor;
        self.voice_decimator.extend(voice);
        self.excitation_decimator.extend(excitation);
        let first_new = self.plan.most_a_frame - count;
        self.fresh.clear();
        self.fresh.extend_from_slice(&self.voice_decimator.output.all()[first_new..]);
        self.high_pass.run(self.tuning, &mut self.fresh);
        self.voice.extend(&self.fresh);
        self.excitation.extend(&self.excitation_decimator.output.all()[first_new..]);
        for _ in 0..count {
            self.periods.push(hz.map(|hz| self.plan.cells_a_second as f32 / hz));
        }
        self.cell_count += count as u64;
        count
    }

    fn follow_polarity(&mut self, count: usize) {
        let end = self.plan.kept() - self.plan.level_reach;
        let level = f64::from(self.level_at(end - 1));
        let cells = &self.excitation.all()[end - count..end];
        let moment: f64 = cells.iter().map(|&cell| (f64::from(cell) / level).powi(3)).sum();
        if moment.is_finite() {
            let forgotten = smoothing_share(count as f64 / self.plan.cells_a_second, POLARITY_MEMORY_SECONDS);
            self.skew = flushed((1.0 - forgotten) * self.skew + moment);
        }
    }

    fn level_at(&self, at: usize) -> f32 {
        power(&self.excitation.all()[at - self.plan.level_reach..=at + self.plan.level_reach]).sqrt() as f32
    }

    fn burst_at(&self, at: usize) -> Option<Burst> {
        let sign = self.skew.signum() as f32;
        let cells = self.excitation.all();
        let highest_within =
            |reach: usize| cells[at - reach..=at + reach].iter().fold(0.0, |top, cell| (sign * cell).max(top));
        let height = sign * cells[at];
        if !(height > 0.0 && height >= highest_within(ALONE_CELLS)) {
            return None;
        }
        let strength = height / highest_within((NEAR_SECONDS * self.plan.cells_a_second) as usize);
        let level = self.level_at(at);
        if strength < LEAST_STRENGTH || !level.is_normal() || height < FAINTEST * level {
            return None;
        }
        let top = parabola_top([at - 1, at, at + 1].map(|cell| sign * cells[cell]));
        Some(Burst {
            time: self.cell_count as f64 - (cells.len() - at) as f64 + f64::from(top.offset),
            strength,
            sharpness: ((height / level - BLUNT) / (SHARP - BLUNT)).clamp(0.0, 1.0),
            period: self.periods.all()[at],
            shape: self.shape_at(at),
        })
    }

    fn shape_at(&self, at: usize) -> [f32; SHAPE_CELLS] {
        let cells = &self.voice.all()[at - SHAPE_LEAD_CELLS..][..SHAPE_CELLS];
        let norm = dot(cells, cells).sqrt();
        std::array::from_fn(|cell| if norm.is_normal() { cells[cell] / norm } else { 0.0 })
    }
}
