use melisma_engine::prelude::*;

use crate::settling::settle_on_first_value;
use crate::signals::{Partial, Peaks, Pitch};

declare! {
    /// Pitch from spectral peaks by Schroeder's histogram: every peak votes for each frequency
    /// that it could be a harmonic of. It finds a pitch whose fundamental is missing.
    Schroeder as "schroeder_pitch";
    /// The peaks, from a window long enough to keep the harmonics apart.
    IN = Input<Peaks>("in");
    /// The lowest pitch to look for.
    LOWEST = Knob("lowest", Unit::Hz, 65.0, 40.0..=2000.0);
    /// The highest.
    HIGHEST = Knob("highest", Unit::Hz, 1400.0, 40.0..=2000.0);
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
/// Until a peak has refined it, the histogram's pitch may be off by this share.
const HISTOGRAM_ERROR: f32 = 0.03;
/// The amplitude under which even the strongest peak is no voice.
const SILENCE: f32 = 1e-4;
/// A vote's weight is its divisor to this power, which makes the pitch beat its own subharmonics.
const WEIGHT_EXPONENT: f32 = -0.3;
/// A vote is spread over this many bins, so that votes which straddle two still add up.
const SPREAD_BINS: usize = 4;

/// A peak taken as one harmonic of the pitch.
#[derive(Clone, Copy)]
struct Divisor {
    /// How far below the peak that pitch lies.
    bins_down: f32,
    weight: f32,
}

pub struct Schroeder {
    divisors: [Divisor; HIGHEST_HARMONIC],
}

impl Node for Schroeder {
    fn build(setup: &mut Setup) -> Result<Self, Refusal> {
        settle_on_first_value(setup, IN);
        let divisor = |index: usize| {
            let harmonic = index as f32 + 1.0;
            Divisor { bins_down: BINS_AN_OCTAVE * harmonic.log2(), weight: harmonic.powf(WEIGHT_EXPONENT) }
        };
        Ok(Self { divisors: std::array::from_fn(divisor) })
    }

    fn process(&mut self, io: Io) {
        let input = io.read(IN);
        let floor = io.knob(LOWEST);
        let ceiling = io.knob(HIGHEST);
        let threshold = io.knob(THRESHOLD);
        let mut output = io.write(OUT);
        for (frame, Peaks { partials }) in input.updates() {
            let strongest = partials.iter().map(|peak| peak.amplitude).fold(0.0, f32::max);
            let voters = partials.iter().filter(|peak| peak.amplitude > WEAKEST * strongest);
            let winner_hz = self.winner_hz(voters.clone(), floor.at(frame), ceiling.at(frame));
            let estimate = refine(winner_hz, voters);
            let is_voiced = strongest > SILENCE && estimate.power_share >= threshold.at(frame);
            *output.emit(frame) = if is_voiced { Pitch::from_hz(estimate.hz) } else { Pitch::default() };
        }
    }
}

impl Schroeder {
    fn winner_hz<'a>(&self, voters: impl Iterator<Item = &'a Partial>, floor_hz: f32, ceiling_hz: f32) -> f32 {
        let place_of = |hz: f32| BINS_AN_OCTAVE * (hz / floor_hz).log2();
        let top = place_of(ceiling_hz).min(BINS as f32);
        let mut votes = [0.0; BINS + SPREAD_BINS];
        for peak in voters {
            let own_place = place_of(peak.hz);
            let strength = peak.amplitude.sqrt();
            for divisor in &self.divisors {
                let place = own_place - divisor.bins_down;
                if (0.0..=top).contains(&place) {
                    let spread: [f32; SPREAD_BINS] = [1.0 - place.fract(), 1.0, 1.0, place.fract()];
                    for (bin, part) in votes[place as usize..].iter_mut().zip(spread) {
                        *bin += strength * divisor.weight * part;
                    }
                }
            }
        }
        let best = (0..votes.len()).max_by(|&a, &b| f32::total_cmp(&votes[a], &votes[b])).unwrap_or(0);
        // The spread put each vote about a bin high.
        floor_hz * ((best as f32 - 1.0) / BINS_AN_OCTAVE).exp2()
    }
}

struct Estimate {
    hz: f32,
    /// The share of the peaks' power that lies on its harmonics.
    power_share: f32,
}

/// The mean, weighted by amplitude, of the pitches that the agreeing peaks give.
fn refine<'a>(mut hz: f32, voters: impl Iterator<Item = &'a Partial>) -> Estimate {
    let mut weight = 0.0;
    let mut agreeing_power = 0.0;
    let mut all_power = 0.0;
    for peak in voters {
        let power = peak.amplitude * peak.amplitude;
        let harmonic = (peak.hz / hz).round().max(1.0);
        let tolerance = if weight > 0.0 { TOLERANCE } else { TOLERANCE.max(HISTOGRAM_ERROR * harmonic) };
        all_power += power;
        if (peak.hz / hz - harmonic).abs() < tolerance {
            weight += peak.amplitude;
            agreeing_power += power;
            hz += (peak.hz / harmonic - hz) * peak.amplitude / weight;
        }
    }
    Estimate { hz, power_share: agreeing_power / all_power }
}
