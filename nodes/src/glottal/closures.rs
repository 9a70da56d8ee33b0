use melisma_engine::prelude::*;

use crate::dsp::flush::flushed;
use crate::dsp::history::History;
use crate::dsp::interpolate::parabola_top;
use crate::dsp::smoothing::smoothing_share;
use crate::settling::pitch_wait_seconds;
use crate::signals::{Events, Pitch, PitchGlide};

declare! {
    /// Finds glottal closures: the burst of excitation in each pitch period, at either polarity.
    ///
    /// Each burst gains from the one a period earlier, which keeps the choice steady where a
    /// period has two of about equal strength.
    Closures as "closures";
    /// The excitation: a voice after `inverse_filter`.
    IN = Input<Audio>("in");
    /// The pitch. There are no closures where it is unvoiced.
    PITCH = Input<Pitch>("pitch");
    /// The closures.
    OUT = Output<Events>("out");
}

const ANALYSIS_RATE_HZ: f64 = 11025.0;
/// Above this the excitation of a soft voice is mostly noise.
const BAND_SECONDS: f64 = 1.0 / (std::f64::consts::TAU * 2500.0);
/// A closure is the strongest burst from this share of a period before it to `AHEAD` after it.
const BEHIND: f32 = 0.8;
const AHEAD: f32 = 0.5;
const LOOKAHEAD_SECONDS: f64 = 0.003;
/// The share of the earlier period's strength that carries over.
const CARRY: f32 = 0.6;
/// A burst that lies one cell off the period carries this much of what one on it would.
const OFF_PERIOD: f32 = 0.9;

/// With the latency, this is a period of the lowest voice: the wait for the first closure.
const FIRST_CLOSURE_SECONDS: f64 = 0.02;

pub struct Closures {
    pitch: PitchGlide,
    /// The excitation's energy is summed over cells of this length.
    cell_samples: usize,
    filled_samples: usize,
    /// The states of two one-pole low-pass filters in a row.
    once_filtered: f64,
    twice_filtered: f64,
    /// The energy of the cell being filled, and of the two before it.
    energy: f32,
    old_energy: f32,
    older_energy: f32,
    /// The strength, and the period in cells, at each cell.
    strengths: History,
    periods: History,
    /// How many cells follow the one being decided.
    lookahead_cells: usize,
    latency_samples: usize,
}

impl Node for Closures {
    fn build(setup: &mut Setup) -> Result<Self, Refusal> {
        let clock = setup.clock();
        let latency_frames = clock.frames_in(LOOKAHEAD_SECONDS);
        setup.set_latency(latency_frames);
        setup.set_hop(1);
        let wait_seconds = pitch_wait_seconds(setup, PITCH);
        setup.set_settling(wait_seconds + FIRST_CLOSURE_SECONDS);
        let latency_samples = latency_frames * clock.frame();
        let cell_samples = ((clock.hz() / ANALYSIS_RATE_HZ).round() as usize).max(1);
        let lookahead_cells = latency_samples / cell_samples - 1;
        let longest_period_cells = (clock.hz() as f32 / Pitch::LOWEST_HZ) as usize / cell_samples;
        let kept_cells = lookahead_cells + longest_period_cells + 4;
        setup.reserve(
            IN.name(),
            History::<f32>::heap_bytes(kept_cells) + History::<f32>::heap_bytes(lookahead_cells + 1),
        )?;
        Ok(Self {
            pitch: PitchGlide::new(setup.hop_of(PITCH)),
            cell_samples,
            filled_samples: 0,
            once_filtered: 0.0,
            twice_filtered: 0.0,
            energy: 0.0,
            old_energy: 0.0,
            older_energy: 0.0,
            strengths: History::new(kept_cells),
            periods: History::new(lookahead_cells + 1),
            lookahead_cells,
            latency_samples,
        })
    }

    fn process(&mut self, io: Io) {
        let input = io.audio(IN);
        let pitch = io.read(PITCH);
        let clock = io.clock();
        let mut output = io.write(OUT);
        let rate_hz = clock.hz() as f32;
        let share = smoothing_share(1.0 / clock.hz(), BAND_SECONDS);
        for (frame, samples) in input.chunks(clock.frame()).enumerate() {
            let hz = self.pitch.advance(pitch.fresh(frame)).hz();
            let period_cells = hz.map_or(0.0, |hz| rate_hz / hz / self.cell_samples as f32);
            for (n, &sample) in samples.iter().enumerate() {
                self.once_filtered = (1.0 - share) * self.once_filtered + share * f64::from(sample);
                self.twice_filtered = (1.0 - share) * self.twice_filtered + share * self.once_filtered;
                self.energy += (self.twice_filtered * self.twice_filtered) as f32;
                self.filled_samples += 1;
                if self.filled_samples < self.cell_samples {
                    continue;
                }
                self.finish_cell(period_cells);
                if let Some(cells_ago) = self.closure_cells_ago() {
                    let samples_ago =
                        cells_ago * self.cell_samples as f32 + (samples.len() - n) as f32 - self.latency_samples as f32;
                    // The band filter made the burst late by its two time constants.
                    Events::add(&mut output, frame, samples_ago / rate_hz + 2.0 * BAND_SECONDS as f32);
                }
            }
            self.once_filtered = flushed(self.once_filtered);
            self.twice_filtered = flushed(self.twice_filtered);
        }
    }
}

impl Closures {
    /// Records the strength of the cell just filled. The period is 0 where the sound is unvoiced.
    fn finish_cell(&mut self, period_cells: f32) {
        let burst = self.older_energy + 2.0 * self.old_energy + self.energy;
        let strength = burst + self.carried_strength(period_cells);
        self.strengths.push(flushed(strength.into()) as f32);
        self.periods.push(period_cells);
        self.older_energy = self.old_energy;
        self.old_energy = self.energy;
        self.energy = 0.0;
        self.filled_samples = 0;
    }

    /// What the next cell gains from the one a period before it.
    fn carried_strength(&self, period_cells: f32) -> f32 {
        if period_cells == 0.0 {
            return 0.0;
        }
        let age = ((period_cells + 0.5) as usize).saturating_sub(1).max(1);
        let beside = self.strengths.back(age - 1).max(self.strengths.back(age + 1));
        CARRY * self.strengths.back(age).max(OFF_PERIOD * beside)
    }

    /// How many cells ago a closure was, if the cell now decided holds one.
    fn closure_cells_ago(&self) -> Option<f32> {
        let strengths = self.strengths.all();
        let period_cells = self.periods.back(self.lookahead_cells);
        let at = strengths.len() - 1 - self.lookahead_cells;
        let behind = (BEHIND * period_cells) as usize;
        let ahead = ((AHEAD * period_cells) as usize).min(self.lookahead_cells);
        let is_top = period_cells > 0.0
            && strengths[at] > strengths[at - 1]
            && strengths[at + 1..=at + ahead].iter().all(|&later| later <= strengths[at])
            && strengths[at - behind..at].iter().rev().all(|&earlier| earlier < strengths[at]);
        if !is_top {
            return None;
        }
        let top = parabola_top([strengths[at - 1], strengths[at], strengths[at + 1]]);
        // The smoothing over three cells centres each strength one and a half cells back.
        Some(self.lookahead_cells as f32 + 1.5 - top.offset)
    }
}
