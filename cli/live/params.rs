//! New values for a param, from keys and from OSC.

use melisma_engine::{Param, Quantity, Unit};

/// Key presses from one end of a range to the other.
const STEPS: f64 = 40.0;

fn within_bounds(param: &Param, value: Quantity) -> Quantity {
    let (least, most) = param.bounds();
    let bound = |bound: Option<Quantity>| bound.and_then(|bound| bound.in_unit_of(value));
    value.with_value(value.value().max(bound(least).unwrap_or(f64::MIN)).min(bound(most).unwrap_or(f64::MAX)))
}

/// The value one step up or down from `now`.
pub fn stepped(param: &Param, now: &str, is_up: bool) -> Option<String> {
    let (choices, sign) = (param.choices(), if is_up { 1_f64 } else { -1.0 });
    if let Some(position) = choices.iter().position(|choice| choice == now) {
        return choices.get(if is_up { position + 1 } else { position.checked_sub(1)? }).cloned();
    }
    if matches!(now, "true" | "false") {
        return Some(is_up.to_string());
    }
    let now = Quantity::parse(now).ok()?;
    let [least, most] = <[_; 2]>::from(param.bounds()).map(|bound| bound.and_then(|bound| bound.in_unit_of(now)));
    let is_frequency =
        now.to(Unit::Hz, f64::NAN).is_some() && now.to(Unit::Db, f64::NAN).is_none() && now.value() > 20.0;
    let value = if is_frequency {
        now.value() * (sign / 12.0).exp2()
    } else {
        let rough = least.zip(most).map_or(now.value().abs().max(0.2) / 20.0, |(least, most)| (most - least) / STEPS);
        // A step of 1, 2 or 5 times a power of ten keeps the values round, and counts whole.
        let decade = 10f64.powf(rough.log10().floor());
        let step = decade * [5.0, 2.0, 1.0].into_iter().find(|&size| size * decade <= rough * 1.001).unwrap_or(1.0);
        let is_count = least.is_some_and(|least| least >= 1.0)
            && [least, most, Some(now.value())].iter().flatten().all(|n| n.fract() == 0.0);
        now.value() + sign * if is_count { step.max(1.0) } else { step }
    };
    value.is_finite().then(|| within_bounds(param, now.with_value((value * 1e6).round() / 1e6)).to_string())
}

/// What a param becomes when it is sent `text`: a number is held to its bounds, and picks from
/// its choices by position unless it is one of them.
pub fn received(param: &Param, text: &str) -> Option<String> {
    let (choices, number) = (param.choices(), Quantity::parse(text).ok());
    match param.default().as_str() {
        _ if choices.iter().any(|choice| choice == text) => Some(text.to_owned()),
        _ if !choices.is_empty() => choices.get(text.parse::<usize>().ok()?).cloned(),
        "true" | "false" => {
            number.map(|number| number.value() != 0.0).or(text.parse().ok()).map(|flag: bool| flag.to_string())
        }
        default => match (number, Quantity::parse(default).ok().or(param.bounds().0)) {
            (Some(number), Some(usual)) => {
                Some(within_bounds(param, number.in_unit_of(usual).map_or(number, |n| usual.with_value(n))).to_string())
            }
            (None, Some(_)) => None,
            (_, None) => Some(text.to_owned()),
        },
    }
}
