use super::*;
use crate::unit::Unit;

#[test]
fn values_follow_the_usual_rules() {
    let cases = [
        ("20ms", Unit::Seconds, 0.02),
        ("20 MS", Unit::Samples, 960.0),
        ("1.2 kHz", Unit::Hz, 1200.0),
        ("A#3", Unit::Hz, 233.081_881),
        ("Bb3 + 100 cents", Unit::Hz, 246.941_651),
        ("-6 dB", Unit::Ratio, 0.501_187),
        ("1 s - 250 ms", Unit::Seconds, 0.75),
        ("$x * 2 ^ (1 + 1) Hz / 4", Unit::Hz, f64::NAN),
        ("($x + 1) * 2 ^ -1 * 1 kHz", Unit::Hz, 2000.0),
        ("-2 ^ 2 - -1e-1", Unit::Plain, -3.9),
        ("mod(7, $x) + floor(1.9) + max(1, min(2, 3))", Unit::Plain, 4.0),
        ("pick(sign(20 ms), 5 Hz, 7 Hz)", Unit::Hz, 7.0),
        ("200 Hz * 5 %", Unit::Hz, 10.0),
        ("1 - 25 %", Unit::Plain, 0.75),
        ("1 / 200 ms", Unit::Hz, 5.0),
        ("1000 / 200 ms", Unit::Hz, 5.0),
        ("20 ms + 5", Unit::Seconds, 0.025),
        ("7 semitones + A3", Unit::Hz, 329.627_557),
        ("if($x > 2 and not $x >= 4, 5 ms, 1 / 0)", Unit::Seconds, 0.005),
        ("50 cents == 0.5 semitones or 0", Unit::Plain, 1.0),
        ("abs(-3 dB) + floor(1.5 dB)", Unit::Db, 4.0),
        ("3 dB", Unit::Hz, f64::NAN),
        ("1 / 0", Unit::Plain, f64::NAN),
    ];
    for (text, unit, wanted) in cases {
        let value = evaluate(text, &mut Reading::alone(), &mut FormulaRecorder::default(), &mut |_| {
            Ok(Quantity::bare(3.0).into())
        });
        match value.ok().and_then(|term| term.value.to(unit, 48000.0)) {
            Some(value) => assert!((value - wanted).abs() < 1e-6, "{text} gave {value}"),
            None => assert!(wanted.is_nan(), "{text} was refused"),
        }
    }
}

#[test]
fn a_decimal_comma_and_deep_nesting_are_named() {
    assert!(Quantity::parse("0,5 ms").unwrap_err().contains("comma"));
    assert!(Quantity::parse(&"(".repeat(100_000)).unwrap_err().contains("nested"));
}
