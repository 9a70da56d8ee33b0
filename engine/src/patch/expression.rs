//! Arithmetic on quantities and params, such as `$pitch * 2 ^ ($index / 12)`.

use super::Quantity;

const DEEPEST: usize = 64;

type Outcome = Result<Quantity, String>;

/// Evaluates `text`, asking `param` for the value of each `$name`.
pub(crate) fn evaluate(text: &str, param: &mut dyn FnMut(&str) -> Outcome) -> Outcome {
    let text = text.replace('−', "-");
    let mut parser = Parser { rest: &text, param, depth: 0 };
    let value = parser.sum()?;
    match parser.rest.trim_start() {
        "" if value.value().is_finite() => Ok(value),
        "" => Err("the result is not a finite number".to_owned()),
        rest if rest.starts_with(',') => {
            Err("write decimals with a point, not a comma, and no thousands mark".to_owned())
        }
        rest => Err(format!("cannot make sense of `{rest}`")),
    }
}

struct Parser<'a> {
    rest: &'a str,
    param: &'a mut dyn FnMut(&str) -> Outcome,
    depth: usize,
}

impl<'a> Parser<'a> {
    fn eat(&mut self, symbol: char) -> bool {
        let rest = self.rest.trim_start().strip_prefix(symbol);
        self.rest = rest.unwrap_or(self.rest);
        rest.is_some()
    }

    fn expect(&mut self, symbol: char) -> Result<(), String> {
        if self.eat(symbol) { Ok(()) } else { Err(format!("a `{symbol}` is missing")) }
    }

    fn take(&mut self, mut belongs: impl FnMut(char) -> bool) -> &'a str {
        let rest = self.rest.trim_start();
        let (taken, rest) = rest.split_at(rest.find(|c| !belongs(c)).unwrap_or(rest.len()));
        self.rest = rest;
        taken
    }

    fn sum(&mut self) -> Outcome {
        let mut value = self.product()?;
        while self.rest.trim_start().starts_with(['+', '-']) {
            let sign = if self.eat('+') || !self.eat('-') { 1.0 } else { -1.0 };
            value = value.plus(self.product()?.times(Quantity::bare(sign))?)?;
        }
        Ok(value)
    }

    fn product(&mut self) -> Outcome {
        let mut value = self.signed()?;
        loop {
            value = if self.eat('*') {
                value.times(self.signed()?)?
            } else if self.eat('/') {
                value.over(self.signed()?)?
            } else {
                return Ok(value);
            };
        }
    }

    fn signed(&mut self) -> Outcome {
        self.depth += 1;
        if self.depth > DEEPEST {
            return Err(format!("the arithmetic is nested more than {DEEPEST} deep"));
        }
        let value = if self.eat('-') {
            self.signed()?.times(Quantity::bare(-1.0))?
        } else {
            self.eat('+');
            self.power()?
        };
        self.depth -= 1;
        Ok(value)
    }

    fn power(&mut self) -> Outcome {
        let base = match (self.atom()?, self.take(|c| c.is_alphabetic() || c == '%')) {
            (value, "") => value,
            (value, suffix) => value.with_suffix(suffix)?,
        };
        if !self.eat('^') {
            return Ok(base);
        }
        let exponent = self.signed()?;
        if !(base.is_bare() && exponent.is_bare()) {
            return Err("`^` takes numbers without units".to_owned());
        }
        base.combine(exponent, f64::powf)
    }

    fn atom(&mut self) -> Outcome {
        if self.eat('(') {
            let value = self.sum()?;
            return self.expect(')').map(|()| value);
        }
        if self.eat('$') {
            let name = self.take(|c| c.is_alphanumeric() || c == '_');
            return (self.param)(name);
        }
        if self.rest.trim_start().starts_with(|c: char| c.is_ascii_digit() || c == '.') {
            return self.number();
        }
        let word = self.take(|c| c.is_alphanumeric() || "#♯♭_".contains(c));
        match word {
            "min" => self.function(f64::min),
            "max" => self.function(f64::max),
            "mod" => self.function(f64::rem_euclid),
            "sign" => {
                self.atom_after_name().map(|x| Quantity::bare(if x.value() == 0.0 { 0.0 } else { x.value().signum() }))
            }
            "pick" => self.pick(),
            "floor" => self.atom_after_name().map(|x| x.with_value(x.value().floor())),
            "" => Err("a number is missing".to_owned()),
            _ => Quantity::note(word).ok_or_else(|| format!("`{word}` is not a number or a note")),
        }
    }

    fn number(&mut self) -> Outcome {
        let mut previous = ' ';
        let digits = self.take(|c| {
            let signs_exponent = "+-".contains(c) && "eE".contains(previous);
            previous = c;
            c.is_ascii_digit() || ".eE".contains(c) || signs_exponent
        });
        digits.parse().map(Quantity::bare).map_err(|_| format!("`{digits}` is not a number"))
    }

    fn atom_after_name(&mut self) -> Outcome {
        self.expect('(')?;
        let value = self.sum()?;
        self.expect(')').map(|()| value)
    }

    /// `pick(n, a, b, ...)` is the value at position n after it, counted from 0.
    fn pick(&mut self) -> Outcome {
        self.expect('(')?;
        let (position, mut values) = (self.sum()?.value(), Vec::new());
        while self.eat(',') {
            values.push(self.sum()?);
        }
        self.expect(')')?;
        let picked = values.get(position as usize).filter(|_| position >= 0.0 && position.fract() == 0.0);
        picked.copied().ok_or_else(|| format!("`pick` has no value at position {position}"))
    }

    fn function(&mut self, operation: fn(f64, f64) -> f64) -> Outcome {
        self.expect('(')?;
        let first = self.sum()?;
        self.expect(',')?;
        let second = self.sum()?;
        self.expect(')')?;
        first.combine(second, operation)
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::Unit;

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
            ("3 dB", Unit::Hz, f64::NAN),
            ("1 / 0", Unit::Plain, f64::NAN),
        ];
        for (text, unit, wanted) in cases {
            let value = evaluate(text, &mut |_| Ok(Quantity::bare(3.0)));
            match value.ok().and_then(|value| value.to(unit, 48000.0)) {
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
}
