//! Bare numbers that look meant in another unit than their param's.

use melisma_engine::{Param, Quantity, Unit};

/// A warning for a fraction such as 0.3, given to a param that counts dB or milliseconds.
pub(crate) fn doubt_bare_number(name: &str, param: &Param, value: &str) -> Option<String> {
    let number: f64 = value.parse().ok().filter(|&number| number > 0.0 && number < 1.0)?;
    let usual = param.usual()?;
    let other_reading = match usual.unit() {
        // A level is mistaken for a factor, and a number of dB to add or take is not.
        Unit::Db if usual.value() < 0.0 => format!("for a factor of {number} write `{:.1} dB`", 20.0 * number.log10()),
        Unit::Seconds if usual.with_value(1.0) != Quantity::of(1.0, Unit::Seconds) => {
            format!("for seconds write `{number} s`")
        }
        _ => return None,
    };
    Some(format!("`{name}` is taken as {}; {other_reading}", usual.with_value(number)))
}
