use melisma_engine::prelude::*;

use crate::dsp::decibels::{db_to_ratio, ratio_to_db};
use crate::dsp::flush::flushed;
use crate::dsp::four_pole::{BAND_HZ, GAIN, Place, SLOPE, tilt};
use crate::dsp::interpolate::lerp;
use crate::dsp::smoothing::smoothing_share;
use crate::settling::{TIME_CONSTANTS, wait_seconds};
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
/// Under this presence the curve is hardly heard, so the resonators' part may jump.
const FAINT_PRESENCE: f64 = 0.1;
/// The point that stands in for an envelope that has none: a frequency in the low band, and a level.
const STAND_IN: [f32; 2] = [500.0, 0.0];

pub struct EnvelopeCorrection {
    hop_seconds: f64,
    keeps_power: bool,
    places: Vec<Place>,
    tilts: [f32; POINTS],
    /// The resonators' part, and the change of gain and of slope, as last seen.
    detail_db: [f32; POINTS],
    gain_db: f32,
    slope_db: f32,
    /// From 0 where either envelope is missing to 1.
    presence: f64,
}

impl Node for EnvelopeCorrection {
    fn build(setup: &mut Setup) -> Result<Self, Refusal> {
        let hz = |n: usize| n as f64 * f64::from(GainCurve::STEP_HZ);
        let first_value_seconds = wait_seconds(setup, IN);
        setup.set_settling(first_value_seconds + TIME_CONSTANTS * FADE_SECONDS);
        setup.reserve(IN.name(), size_of::<Self>() + MODELLED * size_of::<Place>())?;
        Ok(Self {
            hop_seconds: setup.hop_of(IN) as f64 * setup.clock().frame_seconds(),
            keeps_power: setup.flag(KEEP_POWER),
            places: (0..MODELLED).map(|n| Place::new(hz(n))).collect(),
            tilts: std::array::from_fn(|n| tilt(hz(n)) as f32),
            detail_db: [0.0; POINTS],
            gain_db: 0.0,
            slope_db: 0.0,
            presence: 0.0,
        })
    }

    fn process(&mut self, io: Io) {
        let from = io.read(IN);
        let to = io.read(TO);
        let mut output = io.write(OUT);
        let amount = io.knob(AMOUNT);
        let detail = io.knob(DETAIL);
        let blur = io.knob(BLUR);
        let smoothing = io.knob(SMOOTHING);
        for (frame, from) in from.updates() {
            let to = to.at(frame);
            let is_there = from.is_there && to.is_there;
            if is_there {
                let mut detail_db = self.resonators_part(from, to, detail.at(frame));
                blur_curve(&mut detail_db, blur.at(frame));
                self.follow_detail(&detail_db, smoothing.at(frame).into());
                self.gain_db = (to.parameters[GAIN] - from.parameters[GAIN]) as f32;
                self.slope_db = (to.parameters[SLOPE] - from.parameters[SLOPE]) as f32;
            }
            let wanted_presence = if is_there { 1.0 } else { 0.0 };
            let fade = smoothing_share(self.hop_seconds, FADE_SECONDS);
            self.presence = flushed(lerp(self.presence, wanted_presence, fade));
            self.write_curve(output.emit(frame), from, amount.at(frame));
        }
    }
}

impl EnvelopeCorrection {
    /// The change that the resonators make, held within `limit_db` of its mean.
    fn resonators_part(&self, from: &Envelope, to: &Envelope, limit_db: f32) -> [f32; POINTS] {
        let before = from.resonances();
        let after = to.resonances();
        let mut db = [0.0; POINTS];
        for (db, &place) in db.iter_mut().zip(&self.places) {
            *db = ratio_to_db((after.sum(place) / before.sum(place)) as f32);
        }
        // Above the model's band, the curve goes from its last point to the mean of its top.
        let edge_db = db[MODELLED - 1];
        let top_db = mean(&db[MODELLED - TOP..MODELLED]);
        for n in MODELLED..POINTS {
            db[n] = lerp(edge_db, top_db, (n + 1 - MODELLED) as f32 / (POINTS - MODELLED) as f32);
        }
        let mean_db = mean(&db[..MODELLED]);
        let removed_db = if self.keeps_power { mean_db } else { 0.0 };
        db.map(|db| db.clamp(mean_db - limit_db, mean_db + limit_db) - removed_db)
    }

    fn follow_detail(&mut self, detail_db: &[f32; POINTS], smoothing_seconds: f64) {
        let is_heard = self.presence >= FAINT_PRESENCE;
        let share = if is_heard { smoothing_share(self.hop_seconds, smoothing_seconds) as f32 } else { 1.0 };
        for (old, &new) in self.detail_db.iter_mut().zip(detail_db) {
            *old = flushed(lerp(*old, new, share).into()) as f32;
        }
    }

    fn write_curve(&self, curve: &mut GainCurve, from: &Envelope, amount: f32) {
        let share = amount * self.presence as f32;
        curve.db = std::array::from_fn(|n| share * (self.gain_db + self.slope_db * self.tilts[n] + self.detail_db[n]));
        let removed_db = if self.keeps_power { gained_db(curve, from) } else { 0.0 };
        curve.db = curve.db.map(|db| (db - removed_db).clamp(-LARGEST_DB, LARGEST_DB));
    }
}

fn mean(values: &[f32]) -> f32 {
    values.iter().sum::<f32>() / values.len() as f32
}

/// One-pole smoothing up and then down the frequencies, which shifts nothing.
fn blur_curve(db: &mut [f32; POINTS], blur_hz: f32) {
    let share = 1.0 - (-2.0 * GainCurve::STEP_HZ / blur_hz).exp();
    for n in 1..POINTS {
        db[n] = lerp(db[n - 1], db[n], share);
    }
    for n in (0..POINTS - 1).rev() {
        db[n] = lerp(db[n + 1], db[n], share);
    }
}

/// What a curve does to the power of an envelope's points.
fn gained_db(curve: &GainCurve, envelope: &Envelope) -> f32 {
    let points = if envelope.points.is_empty() { &[STAND_IN][..] } else { &envelope.points };
    let mut power_before = 0.0;
    let mut power_after = 0.0;
    for &[hz, db] in points {
        power_before += db_to_ratio(2.0 * db);
        power_after += db_to_ratio(2.0 * (db + curve.db_at(hz)));
    }
    ratio_to_db((power_after / power_before).sqrt())
}
