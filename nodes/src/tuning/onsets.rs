use melisma_engine::prelude::*;

use crate::dsp::flush::flushed;
use crate::dsp::history::History;
use crate::dsp::notes::PointGrid;
use crate::dsp::simd::dot;
use crate::dsp::smoothing::{Smoother, smoothing_share};
use crate::dsp::svf::{Shape, Svf, Tuning};

declare! {
    /// Finds where a vowel opens after a consonant or a dip, which is where a syllable's note starts.
    Onsets as "onsets";
    /// The voice.
    IN = Input<Audio>("in");
    /// For about 5 ms at each onset, the depth of the dip before it. Elsewhere it is 0.
    OUT = Output<Control>("out").measures(Unit::Db);
}

/// Consonants weaken the first formant and the second, even where they leave the fundamental.
const BANDS_HZ: [f64; 2] = [700.0, 2000.0];
const BAND_Q: f64 = 1.0;
/// Each of two smoothers in a row, which take out the ripple of a low voice.
const SMOOTHING_SECONDS: f64 = 0.005;
const FAINTEST_POWER: f64 = 1e-18;
/// The rise is taken over this long to each side, and an onset has the steepest within `APART_SECONDS`.
const RISE_SECONDS: f64 = 0.017;
const APART_SECONDS: f64 = 0.046;
const LEAST_RISE_DB: f32 = 1.0;
/// The dip's bottom is sought this far back, the vowel before it twice as far, and the new vowel this far ahead.
const DIP_SECONDS: f64 = 0.09;
const VOWEL_SECONDS: f64 = 0.08;
/// A note starts at the foot of the rise, this long before it is steepest.
const FOOT_SECONDS: f64 = 0.03;

struct Band {
    filter: Svf,
    tuning: Tuning,
    power: Smoother<2>,
    /// One for each point.
    levels_db: History,
}

pub struct Onsets {
    grid: PointGrid,
    bands: [Band; 2],
    filtered: Vec<f32>,
    smoothing: f64,
    rise_steps: usize,
    apart_steps: usize,
    dip_steps: usize,
    /// The age of the point that is judged.
    vowel_steps: usize,
    depth_db: f32,
}

impl Node for Onsets {
    fn build(setup: &mut Setup) -> Result<Self, Refusal> {
        let clock = setup.clock();
        let grid = PointGrid::new(clock);
        let steps_in = |seconds: f64| grid.steps_in(seconds).max(1);
        let rise_steps = steps_in(RISE_SECONDS);
        let apart_steps = steps_in(APART_SECONDS);
        let dip_steps = steps_in(DIP_SECONDS);
        let vowel_steps = steps_in(VOWEL_SECONDS).max(rise_steps + apart_steps);
        let kept = vowel_steps + 2 * dip_steps + 1;
        setup.set_latency((vowel_steps + steps_in(FOOT_SECONDS + 2.0 * SMOOTHING_SECONDS)) * grid.step_frames());
        let levels_bytes = BANDS_HZ.len() * History::<f32>::heap_bytes(kept);
        setup.reserve(IN.name(), size_of::<Self>() + levels_bytes + clock.frame() * size_of::<f32>())?;
        let band = |hz: f64| Band {
            filter: Svf::default(),
            tuning: Tuning::new(Shape::BandPass, hz / clock.hz(), BAND_Q, 0.0),
            power: Smoother::at(0.0),
            levels_db: History::filled(kept, level_db(0.0)),
        };
        Ok(Self {
            grid,
            bands: BANDS_HZ.map(band),
            filtered: vec![0.0; clock.frame()],
            smoothing: smoothing_share(clock.frame_seconds(), SMOOTHING_SECONDS),
            rise_steps,
            apart_steps,
            dip_steps,
            vowel_steps,
            depth_db: 0.0,
        })
    }

    fn process(&mut self, io: Io) {
        let input = io.audio(IN);
        io.fill_control(OUT, |frame| {
            let is_due = self.grid.is_due(io, frame);
            for band in &mut self.bands {
                self.filtered.copy_from_slice(&input[io.clock().samples_of(frame)]);
                band.filter.run(band.tuning, &mut self.filtered);
                let power = f64::from(dot(&self.filtered, &self.filtered)) / self.filtered.len() as f64;
                let power = band.power.follow(flushed(power), self.smoothing);
                if is_due {
                    band.levels_db.push(level_db(power));
                }
            }
            if is_due {
                self.depth_db = if self.is_steepest_rise() { self.dip_depth_db() } else { 0.0 };
            }
            self.depth_db
        });
    }
}

impl Onsets {
    fn mean_over_bands(&self, of_levels: impl Fn(&History) -> f32) -> f32 {
        self.bands.iter().map(|band| of_levels(&band.levels_db)).sum::<f32>() / self.bands.len() as f32
    }

    fn is_steepest_rise(&self) -> bool {
        let rise_db = |age: usize| {
            self.mean_over_bands(|levels| levels.back(age - self.rise_steps) - levels.back(age + self.rise_steps))
        };
        let own_db = rise_db(self.vowel_steps);
        let mut neighbours = self.vowel_steps - self.apart_steps..=self.vowel_steps + self.apart_steps;
        own_db > LEAST_RISE_DB && neighbours.all(|age| rise_db(age) <= own_db)
    }

    /// How far the bottom lies under the lower of the two vowels round it.
    fn dip_depth_db(&self) -> f32 {
        self.mean_over_bands(|levels| {
            let (before, after) = levels.all().split_at(2 * self.dip_steps + 1);
            let highest = |levels_db: &[f32]| levels_db.iter().copied().fold(f32::MIN, f32::max);
            let bottom_db = before[self.dip_steps..].iter().copied().fold(f32::MAX, f32::min);
            (highest(before).min(highest(after)) - bottom_db).max(0.0)
        })
    }
}

fn level_db(power: f64) -> f32 {
    10.0 * ((power + FAINTEST_POWER) as f32).log10()
}
