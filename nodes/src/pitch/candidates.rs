//! The pitches that a sound may have at one instant, from a short window and a long one.

use std::f64::consts::FRAC_1_SQRT_2;

use melisma_engine::Clock;

use super::overtones::overtone_strength;
use crate::dsp::decimator::Decimator;
use crate::dsp::history::History;
use crate::dsp::periodicity::{Candidate, MOST_CANDIDATES, Periodicity};
use crate::dsp::simd::dot;
use crate::dsp::svf::{Shape, Svf, Tuning};

const WINDOW_PERIODS: f64 = 2.6;
const ANALYSIS_RATE_HZ: f64 = 11025.0;
/// Above this, harmonics are too sharp for the analysis rate and too noisy to help.
const CUTOFF_HZ: f64 = 2400.0;
/// Below this lies rumble, and at most a first harmonic that the pitch does not depend on.
const HIGH_PASS_HZ: f64 = 60.0;
/// Only pitches under this get the long window, which would blur the ornaments of the others.
const LONG_WINDOW_BELOW_HZ: f64 = 65.0;
/// The long window looks this much further up, so that no pitch falls between the two.
const BAND_OVERLAP: f64 = 1.03;
/// Noise in a band 100 Hz wide has lost most of its likeness after this long.
const LASTING_SECONDS: f64 = 0.006;
/// No candidate of the long window could beat one of this strength.
const SURE_STRENGTH: f32 = 0.97;
/// One half of a window with less than this share of the other's power is outside the note.
const OUTSIDE_SHARE: f32 = 0.003;

/// What the windows round one instant hold. Periods are in seconds.
pub(super) struct Findings<'a> {
    pub candidates: &'a [Candidate],
    /// The RMS level.
    pub level: f32,
    /// The RMS frequency, which is where most of the power lies.
    pub centre_hz: f32,
    /// Whether a note starts or ends within the window without reaching its middle.
    pub is_beside_a_note: bool,
    /// The samples under the longest window, and their rate.
    samples: &'a [f32],
    analysis_hz: f32,
}

impl Findings<'_> {
    pub fn overtone_strength(&self, candidate: Candidate) -> f32 {
        overtone_strength(self.samples, candidate.period * self.analysis_hz)
    }
}

/// One window, with the periods that it looks for. Lengths are in samples of the analysis.
struct Band {
    length: usize,
    shortest: f32,
    longest: f32,
}

struct Window {
    length: usize,
    periodicity: Periodicity,
}

/// The sizes of a [`CandidateFinder`], which are needed before it is made.
pub(super) struct Plan {
    clock: Clock,
    /// Input samples to one of the analysis.
    factor: usize,
    /// The short window, and the long one if the range needs it.
    bands: Vec<Band>,
}

impl Plan {
    pub fn new(clock: Clock, lowest_hz: f64, highest_hz: f64) -> Self {
        let factor = ((clock.hz() / ANALYSIS_RATE_HZ).round() as usize).max(1);
        let analysis_hz = clock.hz() / factor as f64;
        let band = |low_hz: f64, high_hz: f64| Band {
            length: (WINDOW_PERIODS * analysis_hz / low_hz) as usize,
            shortest: (analysis_hz / high_hz) as f32,
            longest: (analysis_hz / low_hz) as f32,
        };
        let mut bands = vec![band(lowest_hz.max(LONG_WINDOW_BELOW_HZ), highest_hz)];
        if lowest_hz < LONG_WINDOW_BELOW_HZ {
            bands.push(band(lowest_hz, BAND_OVERLAP * LONG_WINDOW_BELOW_HZ));
        }
        Self { clock, factor, bands }
    }

    fn longest_window(&self) -> usize {
        self.bands.iter().map(|band| band.length).max().unwrap_or(0)
    }

    /// Input samples from the middle of the longest window to the newest that it needs.
    pub fn reach_samples(&self) -> usize {
        (self.longest_window() * self.factor + Decimator::length(self.factor)) / 2
    }

    /// Samples of the analysis that one frame can bring.
    fn most_a_frame(&self) -> usize {
        self.clock.frame() / self.factor + 1
    }

    fn kept(&self) -> usize {
        self.longest_window() + self.most_a_frame() + 1
    }

    /// Bytes that a finder allocates.
    pub fn heap_bytes(&self) -> usize {
        let window_bytes = |band: &Band| size_of::<Window>() + Periodicity::heap_bytes(band.length, band.longest);
        self.bands.iter().map(window_bytes).sum::<usize>()
            + Decimator::heap_bytes(self.factor, self.clock.frame(), self.most_a_frame())
            + History::<f32>::heap_bytes(self.kept())
            + self.most_a_frame() * size_of::<f32>()
            + 2 * MOST_CANDIDATES * size_of::<Candidate>()
    }
}

pub(super) struct CandidateFinder {
    factor: usize,
    analysis_hz: f32,
    decimator: Decimator,
    high_pass: Svf,
    tuning: Tuning,
    /// The samples that the last frame brought, and all that the windows need.
    fresh: Vec<f32>,
    filtered: History,
    windows: Vec<Window>,
    found: Vec<Candidate>,
}

impl CandidateFinder {
    pub fn new(plan: &Plan) -> Self {
        let clock = plan.clock;
        let analysis_hz = clock.hz() / plan.factor as f64;
        let window = |band: &Band| Window {
            length: band.length,
            periodicity: Periodicity::new(band.length, band.shortest, band.longest)
                .favouring_high_notes()
                .lasting_for((LASTING_SECONDS * analysis_hz) as f32),
        };
        Self {
            factor: plan.factor,
            analysis_hz: analysis_hz as f32,
            decimator: Decimator::new(plan.factor, CUTOFF_HZ / clock.hz(), clock.frame(), plan.most_a_frame()),
            high_pass: Svf::default(),
            tuning: Tuning::new(Shape::HighPass, HIGH_PASS_HZ / analysis_hz, FRAC_1_SQRT_2, 0.0),
            fresh: Vec::with_capacity(plan.most_a_frame()),
            filtered: History::new(plan.kept()),
            windows: plan.bands.iter().map(window).collect(),
            found: Vec::with_capacity(2 * MOST_CANDIDATES),
        }
    }

    pub fn extend(&mut self, frame: &[f32]) {
        let count = (self.decimator.lag + frame.len()) / self.factor;
        self.decimator.extend(frame);
        let decimated = self.decimator.output.all();
        self.fresh.clear();
        self.fresh.extend_from_slice(&decimated[decimated.len() - count..]);
        self.high_pass.run(self.tuning, &mut self.fresh);
        self.filtered.extend(&self.fresh);
    }

    /// Looks at the instant so many input samples ago. A window that would reach past the newest
    /// sample ends there instead.
    pub fn measure(&mut self, samples_ago: usize) -> Findings<'_> {
        let filter_delay = Decimator::length(self.factor) / 2 + self.decimator.lag;
        let middle_age = samples_ago.saturating_sub(filter_delay) / self.factor;
        let filtered = self.filtered.all();
        let samples_under = |length: usize| {
            let end = filtered.len() - middle_age.saturating_sub(length / 2);
            &filtered[end - length..end]
        };
        let mut short_level = None;
        self.found.clear();
        for window in &mut self.windows {
            let (candidates, level) = window.periodicity.measure(samples_under(window.length));
            short_level.get_or_insert(level);
            self.found
                .extend(candidates.iter().map(|found| Candidate { period: found.period / self.analysis_hz, ..*found }));
            if candidates.iter().any(|candidate| candidate.strength > SURE_STRENGTH) {
                break;
            }
        }
        if self.found.len() > MOST_CANDIDATES {
            self.found.sort_unstable_by(|a, b| b.merit(1.0).total_cmp(&a.merit(1.0)));
            self.found.truncate(MOST_CANDIDATES);
        }

        let short = samples_under(self.windows[0].length);
        // A window that trails is late for a note as it is, and must not wait for its middle too.
        let is_centred = middle_age >= short.len() / 2;
        Findings {
            candidates: &self.found,
            level: short_level.unwrap_or(0.0),
            centre_hz: rms_frequency(short) * self.analysis_hz,
            is_beside_a_note: is_centred && is_lopsided(short),
            samples: samples_under(self.windows[self.windows.len() - 1].length),
            analysis_hz: self.analysis_hz,
        }
    }
}

fn is_lopsided(samples: &[f32]) -> bool {
    let (early, late) = samples.split_at(samples.len() / 2);
    let early_power = dot(early, early);
    let late_power = dot(late, late);
    early_power.min(late_power) < OUTSIDE_SHARE * early_power.max(late_power)
}

/// In cycles a sample, from the power of the slope against that of the samples.
fn rms_frequency(samples: &[f32]) -> f32 {
    let power = dot(samples, samples);
    let earlier = &samples[..samples.len() - 1];
    let later = &samples[1..];
    let slope_power = (dot(earlier, earlier) + dot(later, later) - 2.0 * dot(earlier, later)).max(0.0);
    if power > 0.0 { (slope_power / power).sqrt() / std::f32::consts::TAU } else { 0.0 }
}
