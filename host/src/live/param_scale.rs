//! A param's values along a control that goes from 0 to 1, such as a keyboard's knob or a host's slider.

use melisma_engine::{Param, ParamValue, Quantity, Unit};

/// Where a bound is missing, the control reaches so many times the value, and at least 1.
const UNBOUNDED_REACH: f64 = 4.0;
/// Values are rounded to this many digits of their range. A host keeps a share in single precision,
/// and 0.7 must come back from there as 0.7.
const DIGITS: f64 = 5.0;

#[derive(Clone, Debug, PartialEq)]
pub enum ParamScale {
    /// Each with the number that it counts as.
    Choices(Vec<(ParamValue, Option<Quantity>)>),
    /// The bounds are in the unit of `usual`.
    Range { usual: Quantity, least: f64, most: f64, is_whole: bool },
}

impl ParamScale {
    /// A scale that holds the value `now`. A param that takes free text has none.
    pub fn of(param: &Param, now: &ParamValue, is_whole: bool) -> Option<Self> {
        let choices = param.choice_values();
        if !choices.is_empty() {
            return Some(Self::Choices(choices.iter().map(|choice| (choice.clone(), param.count(choice))).collect()));
        }
        let (least, most) = param.bounds();
        let usual = param.usual().or(now.number())?;
        let in_unit = |quantity: Option<Quantity>| quantity?.in_unit_of(usual);
        let values = [usual.value(), in_unit(now.number()).unwrap_or(0.0)];
        let mut reach = (UNBOUNDED_REACH * usual.value().abs()).max(1.0);
        if values[1].abs() > reach {
            reach = UNBOUNDED_REACH * values[1].abs();
        }
        let is_signed = values.iter().any(|&value| value < 0.0) || matches!(usual.unit(), Unit::Db | Unit::Semitones);
        let least = in_unit(least).unwrap_or(if is_signed { -reach } else { 0.0 });
        Some(Self::Range { usual, least, most: in_unit(most).unwrap_or(reach), is_whole })
    }

    fn is_by_octaves(&self) -> bool {
        matches!(*self, Self::Range { usual, least, .. } if usual.unit() == Unit::Hz && least > 0.0)
    }

    /// What a running graph is given. This does not allocate.
    pub fn quantity_at(&self, share: f64) -> Option<Quantity> {
        let share = share.clamp(0.0, 1.0);
        let (usual, least, most, is_whole) = match *self {
            Self::Choices(ref choices) => return choices[position_at(share, choices.len())].1,
            Self::Range { usual, least, most, is_whole } => (usual, least, most, is_whole),
        };
        let number =
            if self.is_by_octaves() { least * (most / least).powf(share) } else { least + (most - least) * share };
        let size = if self.is_by_octaves() { number } else { most - least };
        let steps_a_unit = if is_whole || size <= 0.0 { 1.0 } else { 10f64.powf(DIGITS - size.log10().ceil()) };
        // Adding zero turns -0 into 0.
        let rounded = (number * steps_a_unit).round() / steps_a_unit + 0.0;
        Some(usual.with_value(rounded.max(least).min(most)))
    }

    pub fn value_at(&self, share: f64) -> ParamValue {
        match self {
            Self::Choices(choices) => choices[position_at(share.clamp(0.0, 1.0), choices.len())].0.clone(),
            Self::Range { usual, .. } => ParamValue::Number(self.quantity_at(share).unwrap_or(*usual)),
        }
    }

    pub fn share_of(&self, value: &ParamValue) -> Option<f64> {
        let share = match *self {
            Self::Choices(ref choices) => {
                let position = choices.iter().position(|(choice, _)| choice == value)?;
                position as f64 / (choices.len() - 1).max(1) as f64
            }
            Self::Range { usual, least, most, .. } => {
                let number = value.number()?.in_unit_of(usual)?;
                if self.is_by_octaves() {
                    (number / least).log(most / least)
                } else {
                    (number - least) / (most - least)
                }
            }
        };
        Some(if share.is_nan() { 0.0 } else { share.clamp(0.0, 1.0) })
    }
}

fn position_at(share: f64, count: usize) -> usize {
    (share * (count - 1) as f64).round() as usize
}

/// The value at a share of a param's own range or choices. Without both bounds there is none.
pub fn at_share(param: &Param, share: f64, is_whole: bool) -> Option<ParamValue> {
    let scale = ParamScale::of(param, &param.default_value(), is_whole)?;
    let is_bounded = matches!(scale, ParamScale::Choices(_)) || matches!(param.bounds(), (Some(_), Some(_)));
    is_bounded.then(|| scale.value_at(share))
}
