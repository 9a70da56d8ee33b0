use melisma_engine::prelude::*;

use crate::signals::{Partial, Peaks, Pitch};

declare! {
    /// Pitch from spectral peaks by Schroeder's histogram: every peak votes for each frequency
    /// that it could be a harmonic of. It finds a pitch whose fundamental is missing.
    Schroeder as "schroeder_pitch";
    /// The peaks, from a window long enough to keep the harmonics apart.
    IN = Input<Peaks>("in");
    /// The lowest pitch to look for.
    FLOOR = Knob("floor", Unit::Hz, 65.0, 40.0..=2000.0);
    /// The highest.
    CEILING = Knob("ceiling", Unit::Hz, 1400.0, 40.0..=2000.0);
    /// The share of the peaks' power that must lie on the harmonics for the sound to be voiced.
    THRESHOLD = Knob("threshold", Unit::Plain, 0.85, 0.0..=1.0);
    /// The pitch.
    OUT = Output<Pitch>("out");
}

const BINS_AN_OCTAVE: f32 = 48.0;
const BINS: usize = 280;
const HIGHEST_HARMONIC: usize = 16;
/// Peaks under this share of the strongest one's amplitude have no vote.
const WEAKEST: f32 = 0.02;
/// How far from a harmonic a peak may lie, as a share of the pitch.
const TOLERANCE: f32 = 0.15;
const SILENCE: f32 = 1e-4;

pub struct Schroeder {
    /// For each divisor, the bins that it takes a vote down, and the vote's weight. A lower
    /// weight for a higher divisor makes the pitch beat its own subharmonics.
    divisors: [(f32, f32); HIGHEST_HARMONIC],
}

impl Node for Schroeder {
    fn build(_: &mut Setup) -> Result<Self, Refusal> {
        Ok(Self {
            divisors: std::array::from_fn(|n| (BINS_AN_OCTAVE * (n as f32 + 1.0).log2(), (n as f32 + 1.0).powf(-0.3))),
        })
    }

    fn process(&mut self, io: Io) {
        let (input, [floor, ceiling, threshold]) = (io.read(IN), [FLOOR, CEILING, THRESHOLD].map(|knob| io.knob(knob)));
        let mut output = io.write(OUT);
        for (frame, Peaks { partials }) in input.updates() {
            let strongest = partials.iter().map(|peak| peak.amplitude).fold(0.0, f32::max);
            let voters = partials.iter().filter(|peak| peak.amplitude > WEAKEST * strongest);
            let (hz, share) = refined(self.winner(voters.clone(), floor.at(frame), ceiling.at(frame)), voters);
            *output.emit(frame) =
                Pitch::from_hz(if strongest > SILENCE && share >= threshold.at(frame) { hz } else { 0.0 });
        }
    }
}

impl Schroeder {
    fn winner<'a>(&self, voters: impl Iterator<Item = &'a Partial>, floor: f32, ceiling: f32) -> f32 {
        let (mut votes, top) = ([0.0; BINS + 4], (BINS_AN_OCTAVE * (ceiling / floor).log2()).min(BINS as f32));
        for peak in voters {
            let (own, strength) = (BINS_AN_OCTAVE * (peak.hz / floor).log2(), peak.amplitude.sqrt());
            for (place, weight) in self.divisors.map(|(down, weight)| (own - down, weight)) {
                if (0.0..=top).contains(&place) {
                    // Spread over the neighbours, votes that straddle two bins still add up.
                    let spread = [1.0 - place.fract(), 1.0, 1.0, place.fract()];
                    votes[place as usize..]
                        .iter_mut()
                        .zip(spread)
                        .for_each(|(bin, part)| *bin += strength * weight * part);
                }
            }
        }
        let best = (0..votes.len()).max_by(|&a, &b| f32::total_cmp(&votes[a], &votes[b])).unwrap_or(0);
        floor * ((best as f32 - 1.0) / BINS_AN_OCTAVE).exp2()
    }
}

/// The pitch that the agreeing peaks give, and their share of the power.
fn refined<'a>(mut hz: f32, voters: impl Iterator<Item = &'a Partial>) -> (f32, f32) {
    let (mut weight, mut agreeing, mut all) = (0.0, 0.0, 0.0);
    for peak in voters {
        let (power, harmonic) = (peak.amplitude * peak.amplitude, (peak.hz / hz).round().max(1.0));
        all += power;
        if (peak.hz / hz - harmonic).abs() < if weight > 0.0 { TOLERANCE } else { TOLERANCE.max(0.03 * harmonic) } {
            (weight, agreeing) = (weight + peak.amplitude, agreeing + power);
            hz += (peak.hz / harmonic - hz) * peak.amplitude / weight;
        }
    }
    (hz, agreeing / all)
}
