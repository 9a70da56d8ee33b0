use melisma_engine::prelude::*;

use crate::dsp::flush::flushed;
use crate::dsp::history::History;
use crate::dsp::interpolate::parabola_top;
use crate::dsp::smoothing::smoothing_share;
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

pub struct Closures {
    pitch: PitchGlide,
    /// Samples in a cell, over which the excitation's energy is summed.
    cell: usize,
    filled: usize,
    band: [f64; 2],
    energies: [f32; 3],
    /// The strength, and the period in cells, at each cell.
    strengths: History,
    periods: History,
    latency_samples: usize,
}

impl Node for Closures {
    fn build(setup: &mut Setup) -> Result<Self, Refusal> {
        let clock = setup.clock();
        let cell = ((clock.hz() / ANALYSIS_RATE_HZ).round() as usize).max(1);
        let latency = (LOOKAHEAD_SECONDS / clock.frame_seconds()).round().max(1.0) as usize;
        setup.set_latency(latency);
        setup.set_hop(1);
        setup.set_settling(0.02);
        let latency_samples = latency * clock.frame();
        let waited = latency_samples / cell - 1;
        Ok(Self {
            pitch: PitchGlide::new(setup.hop_of(PITCH)),
            cell,
            filled: 0,
            band: [0.0; 2],
            energies: [0.0; 3],
            strengths: History::new(waited + (clock.hz() as f32 / Pitch::LOWEST_HZ) as usize / cell + 4),
            periods: History::new(waited + 1),
            latency_samples,
        })
    }

    fn process(&mut self, io: Io) {
        let (input, pitch, clock, mut output) = (io.audio(IN), io.read(PITCH), io.clock(), io.write(OUT));
        let share = smoothing_share(1.0 / clock.hz(), BAND_SECONDS);
        for (frame, samples) in input.chunks(clock.frame()).enumerate() {
            let period =
                self.pitch.advance(pitch.fresh(frame)).hz().map_or(0.0, |hz| clock.hz() as f32 / hz / self.cell as f32);
            for (n, &sample) in samples.iter().enumerate() {
                self.band[0] += share * (f64::from(sample) - self.band[0]);
                self.band[1] += share * (self.band[0] - self.band[1]);
                self.energies[2] += (self.band[1] * self.band[1]) as f32;
                self.filled += 1;
                if self.filled < self.cell {
                    continue;
                }
                if let Some(cells_ago) = self.finish_cell(period) {
                    let ago = cells_ago * self.cell as f32 + (samples.len() - n) as f32 - self.latency_samples as f32;
                    // The band filter made the burst late by its two time constants.
                    Events::add(&mut output, frame, ago / clock.hz() as f32 + 2.0 * BAND_SECONDS as f32);
                }
            }
            self.band = self.band.map(flushed);
        }
    }
}

impl Closures {
    /// Gives how many cells ago a closure was, if the cell now decided holds one.
    fn finish_cell(&mut self, period: f32) -> Option<f32> {
        let [older, old, new] = self.energies;
        (self.energies, self.filled) = ([old, new, 0.0], 0);
        let earlier = (period.round() as usize).saturating_sub(1).max(1);
        let around = [earlier - 1, earlier, earlier + 1].map(|age| self.strengths.back(age));
        let carried = if period > 0.0 { CARRY * around[1].max(0.9 * around[0].max(around[2])) } else { 0.0 };
        self.strengths.push(flushed((older + 2.0 * old + new + carried).into()) as f32);
        self.periods.push(period);
        let (strengths, waited, period) = (self.strengths.all(), self.periods.all().len() - 1, self.periods.all()[0]);
        let at = strengths.len() - 1 - waited;
        let (behind, ahead) = ((BEHIND * period) as usize, ((AHEAD * period) as usize).min(waited));
        let is_top = period > 0.0
            && strengths[at] > strengths[at - 1]
            && strengths[at + 1..=at + ahead].iter().all(|&later| later <= strengths[at])
            && strengths[at - behind..at].iter().rev().all(|&earlier| earlier < strengths[at]);
        // The smoothing over three cells centres each strength one and a half cells back.
        is_top.then(|| waited as f32 + 1.5 - parabola_top([strengths[at - 1], strengths[at], strengths[at + 1]]).offset)
    }
}
