//! Arithmetic on quantities and params, such as `$pitch * 2 ^ ($index / 12)`.

use crate::formula::{FormulaRecorder, Operator, Term};
use crate::quantity::Quantity;

const DEEPEST_NESTING: usize = 64;

type Outcome = Result<Term, String>;

/// What the parts of an expression stand for.
pub(crate) trait Arithmetic {
    type Value: Clone;

    fn constant(&mut self, quantity: Quantity) -> Self::Value;

    fn param(&mut self, name: &str) -> Result<Self::Value, String>;

    /// The wire whose name `text` starts with, and the rest of the text.
    fn wire<'t>(&mut self, _text: &'t str) -> Option<(Self::Value, &'t str)> {
        None
    }

    fn apply(&mut self, operator: Operator, left: Self::Value, right: Self::Value) -> Result<Self::Value, String>;

    fn pick(&mut self, position: Self::Value, values: Vec<Self::Value>) -> Result<Self::Value, String>;
}

/// Arithmetic in which everything is a number.
struct Numbers<'a> {
    formulas: &'a mut FormulaRecorder,
    param: &'a mut dyn FnMut(&str) -> Outcome,
}

impl Arithmetic for Numbers<'_> {
    type Value = Term;

    fn constant(&mut self, quantity: Quantity) -> Term {
        quantity.into()
    }

    fn param(&mut self, name: &str) -> Outcome {
        (self.param)(name)
    }

    fn apply(&mut self, operator: Operator, left: Term, right: Term) -> Outcome {
        self.formulas.apply(operator, left, right).map_err(|error| error.to_string())
    }

    fn pick(&mut self, position: Term, values: Vec<Term>) -> Outcome {
        self.formulas.pick(position, &values).map_err(|error| error.to_string())
    }
}

impl Quantity {
    /// Reads a number, a number with a unit, a note name, or arithmetic on these.
    pub fn parse(text: &str) -> Result<Self, String> {
        evaluate_constant(text)
    }
}

pub(super) fn evaluate_constant(text: &str) -> Result<Quantity, String> {
    let term =
        evaluate(text, &mut FormulaRecorder::default(), &mut |name| Err(format!("`${name}` has no value here")))?;
    Ok(term.value)
}

/// Evaluates `text`, asking `param` for the value of each `$name`.
pub(crate) fn evaluate(text: &str, formulas: &mut FormulaRecorder, param: &mut dyn FnMut(&str) -> Outcome) -> Outcome {
    let term = evaluate_with(text, &mut Numbers { formulas, param })?;
    if term.value.value().is_finite() { Ok(term) } else { Err("the result is not a finite number".to_owned()) }
}

pub(crate) fn evaluate_with<A: Arithmetic>(text: &str, arithmetic: &mut A) -> Result<A::Value, String> {
    let text = text.replace('−', "-");
    let mut parser = Parser { rest: &text, arithmetic, depth: 0 };
    let value = parser.sum()?;
    match parser.rest.trim_start() {
        "" => Ok(value),
        rest if rest.starts_with(',') => {
            Err("write decimals with a point, not a comma, and no thousands mark".to_owned())
        }
        rest => Err(format!("cannot make sense of `{rest}`")),
    }
}

/// A recursive descent that works out each value as it goes.
struct Parser<'a, A> {
    rest: &'a str,
    arithmetic: &'a mut A,
    depth: usize,
}

impl<'a, A: Arithmetic> Parser<'a, A> {
    /// Passes over `symbol` if it comes next, and says whether it did.
    fn accept(&mut self, symbol: char) -> bool {
        match self.rest.trim_start().strip_prefix(symbol) {
            Some(rest) => {
                self.rest = rest;
                true
            }
            None => false,
        }
    }

    fn expect(&mut self, symbol: char) -> Result<(), String> {
        if self.accept(symbol) { Ok(()) } else { Err(format!("a `{symbol}` is missing")) }
    }

    fn take_while(&mut self, mut belongs: impl FnMut(char) -> bool) -> &'a str {
        let rest = self.rest.trim_start();
        let (taken, rest) = rest.split_at(rest.find(|c| !belongs(c)).unwrap_or(rest.len()));
        self.rest = rest;
        taken
    }

    fn sum(&mut self) -> Result<A::Value, String> {
        let mut value = self.product()?;
        loop {
            let operator = if self.accept('+') {
                Operator::Add
            } else if self.accept('-') {
                Operator::Subtract
            } else {
                return Ok(value);
            };
            let right = self.product()?;
            value = self.arithmetic.apply(operator, value, right)?;
        }
    }

    fn product(&mut self) -> Result<A::Value, String> {
        let mut value = self.signed()?;
        loop {
            let operator = if self.accept('*') {
                Operator::Multiply
            } else if self.accept('/') {
                Operator::Divide
            } else {
                return Ok(value);
            };
            let right = self.signed()?;
            value = self.arithmetic.apply(operator, value, right)?;
        }
    }

    fn signed(&mut self) -> Result<A::Value, String> {
        self.depth += 1;
        if self.depth > DEEPEST_NESTING {
            return Err(format!("the arithmetic is nested more than {DEEPEST_NESTING} deep"));
        }
        let value = if self.accept('-') {
            let magnitude = self.signed()?;
            let minus_one = self.arithmetic.constant(Quantity::bare(-1.0));
            self.arithmetic.apply(Operator::Multiply, magnitude, minus_one)?
        } else {
            self.accept('+');
            self.power()?
        };
        self.depth -= 1;
        Ok(value)
    }

    fn power(&mut self) -> Result<A::Value, String> {
        let base = self.atom_with_unit()?;
        if !self.accept('^') {
            return Ok(base);
        }
        let exponent = self.signed()?;
        self.arithmetic.apply(Operator::Power, base, exponent)
    }

    fn atom_with_unit(&mut self) -> Result<A::Value, String> {
        let value = self.atom()?;
        let spelling = self.take_while(|c| c.is_alphabetic() || c == '%');
        if spelling.is_empty() {
            return Ok(value);
        }
        match Quantity::unit_named(spelling) {
            Some(unit) => {
                let unit = self.arithmetic.constant(unit);
                self.arithmetic.apply(Operator::GiveUnit, value, unit)
            }
            None => Err(format!("`{spelling}` is not a unit (ms, s, samples, Hz, kHz, dB, %, cents, semitones)")),
        }
    }

    fn atom(&mut self) -> Result<A::Value, String> {
        if self.rest.trim_start().starts_with('(') {
            return self.bracketed();
        }
        if self.accept('$') {
            let name = self.take_while(|c| c.is_alphanumeric() || c == '_');
            return self.arithmetic.param(name);
        }
        if self.rest.trim_start().starts_with(|c: char| c.is_ascii_digit() || c == '.') {
            return self.number();
        }
        if let Some((wire, rest)) = self.arithmetic.wire(self.rest.trim_start()) {
            self.rest = rest;
            return Ok(wire);
        }
        match self.take_while(|c| c.is_alphanumeric() || "#♯♭_".contains(c)) {
            "min" => self.function_of_two(Operator::Min),
            "max" => self.function_of_two(Operator::Max),
            "mod" => self.function_of_two(Operator::Modulo),
            "sign" => self.function_of_one(Operator::Sign),
            "floor" => self.function_of_one(Operator::Floor),
            "pick" => self.pick(),
            "" => Err("a number is missing".to_owned()),
            word => match Quantity::note(word) {
                Some(note) => Ok(self.arithmetic.constant(note)),
                None => Err(format!("`{word}` is not a number or a note")),
            },
        }
    }

    fn number(&mut self) -> Result<A::Value, String> {
        let mut previous = ' ';
        let digits = self.take_while(|c| {
            let signs_exponent = "+-".contains(c) && "eE".contains(previous);
            previous = c;
            c.is_ascii_digit() || ".eE".contains(c) || signs_exponent
        });
        match digits.parse() {
            Ok(number) => Ok(self.arithmetic.constant(Quantity::bare(number))),
            Err(_) => Err(format!("`{digits}` is not a number")),
        }
    }

    fn bracketed(&mut self) -> Result<A::Value, String> {
        self.expect('(')?;
        let value = self.sum()?;
        self.expect(')')?;
        Ok(value)
    }

    fn function_of_one(&mut self, operator: Operator) -> Result<A::Value, String> {
        let value = self.bracketed()?;
        self.arithmetic.apply(operator, value.clone(), value)
    }

    fn function_of_two(&mut self, operator: Operator) -> Result<A::Value, String> {
        self.expect('(')?;
        let first = self.sum()?;
        self.expect(',')?;
        let second = self.sum()?;
        self.expect(')')?;
        self.arithmetic.apply(operator, first, second)
    }

    /// `pick(n, a, b, ...)` is the value at position n after it, counted from 0.
    fn pick(&mut self) -> Result<A::Value, String> {
        self.expect('(')?;
        let position = self.sum()?;
        let mut values = Vec::new();
        while self.accept(',') {
            values.push(self.sum()?);
        }
        self.expect(')')?;
        self.arithmetic.pick(position, values)
    }
}

#[cfg(test)]
mod tests {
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
            ("3 dB", Unit::Hz, f64::NAN),
            ("1 / 0", Unit::Plain, f64::NAN),
        ];
        for (text, unit, wanted) in cases {
            let value = evaluate(text, &mut FormulaRecorder::default(), &mut |_| Ok(Quantity::bare(3.0).into()));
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
}
