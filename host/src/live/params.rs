//! New values for a param, from keys and from OSC.

use melisma_engine::{Param, ParamValue, Quantity, Unit};

/// Key presses from one end of a range to the other.
const STEPS_IN_A_RANGE: f64 = 40.0;
/// Without a range, a step is this share of the value, or of the least size.
const UNBOUNDED_STEP_SHARE: f64 = 0.05;
const LEAST_UNBOUNDED_SIZE: f64 = 0.2;
/// A higher frequency is a pitch or a corner, and moves by semitones.
const LOWEST_PITCH: f64 = 20.0;
/// Values are rounded to this share of their unit, which hides the dust that steps leave.
const RESOLUTION: f64 = 1e-6;

/// A param's bounds, in the unit of one of its values.
struct Limits {
    least: Option<f64>,
    most: Option<f64>,
}

impl Limits {
    fn of(param: &Param, like: Quantity) -> Self {
        let (least, most) = param.bounds();
        let in_unit = |bound: Option<Quantity>| bound?.in_unit_of(like);
        Self { least: in_unit(least), most: in_unit(most) }
    }

    fn hold(&self, number: f64) -> f64 {
        number.max(self.least.unwrap_or(f64::MIN)).min(self.most.unwrap_or(f64::MAX))
    }

    /// A step of 1, 2 or 5 times a power of ten keeps the values round.
    fn step_from(&self, number: f64) -> f64 {
        let rough = match (self.least, self.most) {
            (Some(least), Some(most)) => (most - least) / STEPS_IN_A_RANGE,
            _ => number.abs().max(LEAST_UNBOUNDED_SIZE) * UNBOUNDED_STEP_SHARE,
        };
        let decade = 10f64.powf(rough.log10().floor());
        let fits = |size: &f64| size * decade <= rough * (1.0 + RESOLUTION);
        decade * [5.0, 2.0, 1.0].into_iter().find(fits).unwrap_or(1.0)
    }
}

/// The value one step up or down from `now`.
pub fn stepped(param: &Param, now: &ParamValue, is_up: bool, is_whole: bool) -> Option<ParamValue> {
    let choices = param.choice_values();
    if let Some(position) = choices.iter().position(|choice| choice == now) {
        let next = if is_up { position + 1 } else { position.checked_sub(1)? };
        return choices.get(next).cloned();
    }
    let now = now.number()?;
    let limits = Limits::of(param, now);
    let direction = if is_up { 1.0 } else { -1.0 };
    let is_a_pitch = now.unit() == Unit::Hz && now.to(Unit::Hz, f64::NAN).is_some_and(|hz| hz > LOWEST_PITCH);
    let number = if is_a_pitch {
        now.value() * f64::exp2(direction / 12.0)
    } else {
        let least_step = if is_whole { 1.0 } else { 0.0 };
        now.value() + direction * limits.step_from(now.value()).max(least_step)
    };
    let rounded = (number / RESOLUTION).round() * RESOLUTION;
    rounded.is_finite().then(|| param.value_of(now.with_value(limits.hold(rounded))))
}

/// What a param becomes when a controller sends it `text`. A bare number counts Hz, seconds, dB or
/// semitones, however the default is written, and is held to the bounds. It picks from choices by
/// position, unless it is one of them.
pub fn received(param: &Param, text: &str, is_whole: bool) -> Option<ParamValue> {
    let choices = param.choice_values();
    let value = param.read(text);
    let bare = text.parse::<f64>().ok();
    if choices.contains(&value) {
        return Some(value);
    }
    if param.is_flag() {
        return Some(ParamValue::Flag(bare? != 0.0));
    }
    if !choices.is_empty() {
        let position = bare.map(f64::round).filter(|&position| position >= 0.0)?;
        return choices.get(position as usize).cloned();
    }
    let Some(usual) = param.usual() else { return Some(value) };
    let number = bare.map_or(value, |bare| param.value_of(Quantity::of(bare, usual.unit()))).number()?;
    let rounded = if is_whole { number.value().round() } else { number.value() };
    Some(ParamValue::Number(number.with_value(Limits::of(param, number).hold(rounded))))
}
