//! The stretch of values that a slider covers.

use melisma_engine::{Quantity, Unit};
use serde::Serialize;

/// A range that is wider than this many times the value's size is no use on a slider.
const WIDEST_SPAN_IN_SIZES: f64 = 40.0;
/// A range above zero is spread by ratios if its ends are further apart than this, and not too far.
const RATIOS_WORTH_A_LOGARITHM: std::ops::RangeInclusive<f64> = 10.0..=5000.0;
/// Within a range that is too wide, the slider reaches so many times the written value.
const REACH_IN_SIZES: f64 = 3.0;
const REACH_AS_A_RATIO: f64 = 30.0;
const HIGHEST_HEARD_HZ: f64 = 20_000.0;

/// In the unit that the value is written in.
#[derive(Clone, Copy, Debug, PartialEq, Serialize)]
#[serde(rename_all = "camelCase")]
pub(super) struct Scale {
    pub min: f64,
    pub max: f64,
    pub is_logarithmic: bool,
}

impl Scale {
    /// For bounds that an author has chosen.
    pub fn spanning(min: f64, max: f64, is_whole: bool) -> Self {
        Self { min, max, is_logarithmic: !is_whole && min > 0.0 && max / min >= *RATIOS_WORTH_A_LOGARITHM.start() }
    }

    /// For bounds that only say what is possible, and may be infinite.
    pub fn around(written: Quantity, min: f64, max: f64, is_whole: bool) -> Self {
        let value = written.value();
        let unit = written.unit();
        // How many Hz, seconds or semitones one of the written unit is.
        let unit_size = written.with_value(1.0).to(unit, f64::NAN).unwrap_or(1.0);
        let is_by_ratios = matches!(unit, Unit::Hz | Unit::Seconds) && value > 0.0;
        let size = if is_by_ratios { value } else { value.abs().max(usual_size(unit) / unit_size) };
        if max - min <= WIDEST_SPAN_IN_SIZES * size || (min > 0.0 && RATIOS_WORTH_A_LOGARITHM.contains(&(max / min))) {
            return Self::spanning(min, max, is_whole);
        }
        if is_by_ratios {
            let highest = if unit == Unit::Hz { (HIGHEST_HEARD_HZ / unit_size).max(value) } else { f64::INFINITY };
            let top = round_up(value * REACH_AS_A_RATIO).min(highest);
            return Self::spanning(min.max(1.0 / round_up(REACH_AS_A_RATIO / value)), max.min(top), is_whole);
        }
        let reach = round_up(REACH_IN_SIZES * size);
        let has_both_signs = value <= 0.0 || matches!(unit, Unit::Db | Unit::Semitones);
        Self { min: min.max(if has_both_signs { -reach } else { 0.0 }), max: max.min(reach), is_logarithmic: false }
    }
}

/// What a value of this unit is likely to be changed by.
fn usual_size(unit: Unit) -> f64 {
    match unit {
        Unit::Db | Unit::Percent => 12.0,
        Unit::Semitones => 3.0,
        Unit::Hz | Unit::Samples => 100.0,
        Unit::Seconds => 0.1,
        _ => 0.6,
    }
}

/// The next of 1, 2, 5, 10 and so on.
fn round_up(number: f64) -> f64 {
    let decade = 10f64.powf(number.log10().floor());
    [1.0, 2.0, 5.0].into_iter().map(|step| step * decade).find(|&round| round >= number).unwrap_or(10.0 * decade)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_slider_suits_its_unit_and_holds_its_value() {
        for (written, bounds, expected, is_logarithmic) in [
            ("700 Hz", [1.0, 96000.0], [20.0, 20000.0], true),
            ("2 kHz", [0.001, 96.0], [0.05, 20.0], true),
            ("80 ms", [0.0, 60000.0], [2.0, 5000.0], true),
            ("0.5", [-1e6, 1e6], [0.0, 2.0], false),
            ("-3.7", [-1e30, 1e30], [-20.0, 20.0], false),
            ("-6 dB", [f64::NEG_INFINITY, 120.0], [-50.0, 50.0], false),
            ("0.3", [0.0, 1.0], [0.0, 1.0], false),
            ("1.2", [0.05, 200.0], [0.05, 200.0], true),
        ] {
            let scale = Scale::around(Quantity::parse(written).unwrap(), bounds[0], bounds[1], false);
            assert_eq!(scale, Scale { min: expected[0], max: expected[1], is_logarithmic }, "{written}");
        }
    }
}
