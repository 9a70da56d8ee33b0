use melisma_engine::prelude::*;

use crate::dsp::decibels::{db_to_ratio, ratio_to_db};
use crate::dsp::flush::flushed;
use crate::dsp::four_pole::{BAND_HZ, Place, tilt};
use crate::dsp::interpolate::lerp;
use crate::dsp::smoothing::smoothing_share;
use crate::signals::{Envelope, GainCurve};

declare! {
    /// The gain curve that turns one envelope into another. It is flat where either is missing.
    ///
    /// A resonator's height goes as the fourth power of its narrowness, so the bare difference
    /// can be huge. `detail`, `blur` and `keep_power` tame it; the defaults leave it bare.
    EnvelopeCorrection as "envelope_correction";
    /// The envelope that the sound has.
    IN = Input<Envelope>("in");
    /// The one that it should have.
    TO = Input<Envelope>("to");
    /// How much of the curve in dB to give. Wire it to voicing to spare a residual's consonants.
    AMOUNT = Knob("amount", Unit::Plain, 1.0, 0.0..=1.0);
    /// The most that the resonators' part may stray from its mean. The slope's part is not limited.
    DETAIL = Knob("detail", Unit::Db, 200.0, 0.0..=200.0);
    /// The width over which the resonators' part is evened out.
    BLUR = Knob("blur", Unit::Hz, 0.0, 0.0..=5000.0);
    /// The time constant with which the resonators' part moves.
    SMOOTHING = Knob("smoothing", Unit::Seconds, 0.0, 0.0..=10.0);
    /// Shifts the curve so that the levels that `in` was fitted to keep their summed power.
    KEEP_POWER = Flag("keep_power", false);
    /// The curve. Above 5 kHz it levels out.
    OUT = Output<GainCurve>("out");
}

const POINTS: usize = GainCurve::POINTS;
/// The points within the model's band, and the last of them that set the level above it.
const MODELLED: usize = (BAND_HZ / GainCurve::STEP_HZ as f64) as usize + 1;
const TOP: usize = 20;
/// The time constant with which the curve comes and goes, and its power is kept.
const FADE_SECONDS: f64 = 0.012;
const LARGEST_DB: f32 = 100.0;

pub struct EnvelopeCorrection {
    hop_seconds: f64,
    keeps_power: bool,
    places: Vec<Place>,
    tilts: [f32; POINTS],
    /// The resonators' part, and the change of gain and of slope, as last seen.
    detail: [f32; POINTS],
    source: [f32; 2],
    presence: f64,
}

impl Node for EnvelopeCorrection {
    fn build(setup: &mut Setup) -> Result<Self, Refusal> {
        let hz = |n: usize| n as f64 * f64::from(GainCurve::STEP_HZ);
        setup.set_settling(0.04);
        Ok(Self {
            hop_seconds: setup.hop_of(IN) as f64 * setup.clock().frame_seconds(),
            keeps_power: setup.flag(KEEP_POWER),
            places: (0..MODELLED).map(|n| Place::new(hz(n))).collect(),
            tilts: std::array::from_fn(|n| tilt(hz(n)) as f32),
            detail: [0.0; POINTS],
            source: [0.0; 2],
            presence: 0.0,
        })
    }

    fn process(&mut self, io: Io) {
        let (from, to, mut output) = (io.read(IN), io.read(TO), io.write(OUT));
        let knobs = [AMOUNT, DETAIL, BLUR, SMOOTHING].map(|knob| io.knob(knob));
        for (frame, from) in from.updates() {
            let ([amount, limit, blur, smoothing], to) = (knobs.each_ref().map(|knob| knob.at(frame)), to.at(frame));
            let is_there = from.is_there && to.is_there;
            if is_there {
                let share =
                    if self.presence < 0.1 { 1.0 } else { smoothing_share(self.hop_seconds, smoothing.into()) as f32 };
                let detail = self.resonators_part(from, to, blur, limit);
                self.detail
                    .iter_mut()
                    .zip(detail)
                    .for_each(|(old, new)| *old = flushed(lerp(*old, new, share).into()) as f32);
                self.source = [0, 1].map(|n| (to.parameters[n] - from.parameters[n]) as f32);
            }
            let fade = smoothing_share(self.hop_seconds, FADE_SECONDS);
            self.presence = flushed(lerp(self.presence, f64::from(u8::from(is_there)), fade));
            let (curve, share) = (output.emit(frame), amount * self.presence as f32);
            curve.db =
                std::array::from_fn(|n| share * (self.source[0] + self.source[1] * self.tilts[n] + self.detail[n]));
            let gained = if self.keeps_power { gained_db(curve, from) } else { 0.0 };
            curve.db = curve.db.map(|db| (db - gained).clamp(-LARGEST_DB, LARGEST_DB));
        }
    }
}

/// What a curve does to the power of an envelope's points. With none, the low band stands in.
fn gained_db(curve: &GainCurve, envelope: &Envelope) -> f32 {
    let points = if envelope.points.is_empty() { &[[500.0, 0.0]][..] } else { &envelope.points };
    let power =
        |gain: f32| points.iter().map(|&[hz, db]| db_to_ratio(2.0 * (db + gain * curve.db_at(hz)))).sum::<f32>();
    ratio_to_db((power(1.0) / power(0.0)).sqrt())
}

impl EnvelopeCorrection {
    fn resonators_part(&self, from: &Envelope, to: &Envelope, blur_hz: f32, limit: f32) -> [f32; POINTS] {
        let (before, after, mut db) = (from.resonances(), to.resonances(), [0.0; POINTS]);
        db.iter_mut()
            .zip(&self.places)
            .for_each(|(db, &place)| *db = ratio_to_db((after.sum(place) / before.sum(place)) as f32));
        let mean = |points: &[f32]| points.iter().sum::<f32>() / points.len() as f32;
        let (middle, top, edge) = (mean(&db[..MODELLED]), mean(&db[MODELLED - TOP..MODELLED]), db[MODELLED - 1]);
        for n in MODELLED..POINTS {
            db[n] = lerp(edge, top, (n + 1 - MODELLED) as f32 / (POINTS - MODELLED) as f32);
        }
        db = db.map(|db| db.clamp(middle - limit, middle + limit) - if self.keeps_power { middle } else { 0.0 });
        // One-pole smoothing up and then down the frequencies shifts nothing.
        let share = 1.0 - (-2.0 * GainCurve::STEP_HZ / blur_hz).exp();
        for _ in 0..2 {
            (1..POINTS).for_each(|n| db[n] = lerp(db[n - 1], db[n], share));
            db.reverse();
        }
        db
    }
}
