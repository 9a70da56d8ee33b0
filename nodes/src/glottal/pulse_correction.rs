use melisma_engine::prelude::*;

use super::laxness::typical_change;
use crate::dsp::interpolate::{lerp, smoothstep};
use crate::dsp::lf::Lf;
use crate::signals::{GainCurve, Pitch};

declare! {
    /// The gain curve that makes a glottal pulse more pressed or more lax: the spectrum of the new
    /// LF pulse over that of the old. Apply it to the voice with `correct_audio`.
    ///
    /// The second harmonic keeps its level. Above 4 kHz, where a voice is more breath than pulse,
    /// the curve eases back to half.
    PulseCorrection as "pulse_correction";
    /// The pitch, as from `pitch_controls`.
    FREQ = Knob("freq", Unit::Hz, 220.0, Pitch::LOWEST_HZ as f64..=Pitch::HIGHEST_HZ as f64);
    /// The pulse that the voice has, as from `pulse_shape`.
    RD = Knob("rd", Unit::Plain, 1.0, 0.3..=2.7);
    /// From pressed (-1) to lax (1): Rd is divided or multiplied by up to 3.
    LAX = Knob("lax", Unit::Plain, 0.0, -1.0..=1.0);
    /// How much of the curve in dB to give. Wire it to voicing to spare consonants.
    AMOUNT = Knob("amount", Unit::Plain, 1.0, 0.0..=1.0);
    /// The time between curves. It adds as much latency.
    HOP = Setting("hop", Unit::Seconds, 0.006, 0.0..=0.1);
    /// The curve.
    OUT = Output<GainCurve>("out");
}

const TOP_HZ: f32 = GainCurve::hz_of(GainCurve::POINTS - 1);
/// Where the curve starts to ease back, and the share of it that is left at the top.
const BREATH_FROM_HZ: f32 = 4000.0;
const TOP_SHARE: f32 = 0.5;
/// From harmonic 0 to the first above the curve, at the lowest pitch.
const MOST_HARMONICS: usize = (TOP_HZ / Pitch::LOWEST_HZ) as usize + 2;

pub struct PulseCorrection {
    hop: Hop,
}

impl Node for PulseCorrection {
    fn build(setup: &mut Setup) -> Result<Self, Refusal> {
        Ok(Self { hop: setup.analyse_every(setup.clock().frames_in(setup.number(HOP)), 0) })
    }

    fn process(&mut self, io: Io) {
        let freq = io.knob(FREQ);
        let rd = io.knob(RD);
        let lax = io.knob(LAX);
        let amount = io.knob(AMOUNT);
        let mut output = io.write(OUT);
        for frame in 0..io.frames() {
            if !self.hop.is_due(io, frame) {
                continue;
            }
            let pitch_hz = freq.at(frame);
            let amount = amount.at(frame);
            let gains_db = harmonic_gains_db(rd.at(frame), lax.at(frame), (TOP_HZ / pitch_hz) as usize + 1);
            output.emit(frame).set(|n| {
                let hz = GainCurve::hz_of(n);
                let harmonic = hz / pitch_hz;
                let below = (harmonic as usize).min(MOST_HARMONICS - 2);
                let gain_db = lerp(gains_db[below], gains_db[below + 1], smoothstep(harmonic - below as f32));
                let easing = smoothstep((hz - BREATH_FROM_HZ) / (TOP_HZ - BREATH_FROM_HZ));
                amount * lerp(1.0, TOP_SHARE, easing) * gain_db
            });
        }
    }
}

/// The gains of the first `count` harmonics against that of the second, by their numbers.
fn harmonic_gains_db(rd: f32, lax: f32, count: usize) -> [f32; MOST_HARMONICS] {
    let change = typical_change(rd.into(), lax.into());
    let pairs = Lf::new(change.from).harmonics().zip(Lf::new(change.to).harmonics());
    let mut gains_db = [0.0; MOST_HARMONICS];
    for (gain_db, (old, new)) in gains_db[1..].iter_mut().zip(pairs.take(count)) {
        *gain_db = 10.0 * ((new.norm_sqr() / old.norm_sqr()) as f32).log10();
    }
    let second_db = gains_db[2];
    for gain_db in &mut gains_db[1..] {
        *gain_db -= second_db;
    }
    gains_db
}
