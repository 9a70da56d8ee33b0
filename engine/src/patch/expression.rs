//! Reads arithmetic on quantities and params, such as `$pitch * 2 ^ ($index / 12)`.

mod functions;
mod scanner;
#[cfg(test)]
mod tests;

use std::ops::Range;

use self::scanner::Scanner;
use super::arithmetic::{Arithmetic, Numbers, Reading};
use super::bare_numbers::{other_reading, unit_of_numerator};
use super::format::Format;
use crate::formula::{FormulaRecorder, Operator, Term};
use crate::quantity::Quantity;

const DEEPEST_NESTING: usize = 64;

type Outcome = Result<Term, String>;

impl Quantity {
    /// Reads a number, a number with a unit, a note name, or arithmetic on these.
    pub fn parse(text: &str) -> Result<Self, String> {
        let mut no_param = |name: &str| Err(format!("`${name}` has no value here"));
        Ok(evaluate(text, &mut Reading::alone(), &mut FormulaRecorder::default(), &mut no_param)?.value)
    }
}

/// Evaluates `text`, asking `param` for the value of each `$name`.
pub(crate) fn evaluate(
    text: &str,
    reading: &mut Reading,
    formulas: &mut FormulaRecorder,
    param: &mut dyn FnMut(&str) -> Outcome,
) -> Outcome {
    let term = evaluate_with(text, reading, &mut Numbers { formulas, param })?;
    if term.value.value().is_finite() { Ok(term) } else { Err("the result is not a finite number".to_owned()) }
}

pub(crate) fn evaluate_with<A: Arithmetic>(
    text: &str,
    reading: &mut Reading,
    arithmetic: &mut A,
) -> Result<A::Value, String> {
    let text = text.replace('−', "-");
    let mut parser = Parser { scanner: Scanner::new(&text), reading, arithmetic, depth: 0, insertions: Vec::new() };
    let whole = parser.condition()?;
    match parser.scanner.rest() {
        "" => {}
        rest if rest.starts_with(',') => {
            return Err("write decimals with a point, not a comma, and no thousands mark".to_owned());
        }
        rest if rest.starts_with('=') => return Err("write `==` to compare".to_owned()),
        rest => return Err(format!("cannot make sense of `{rest}`")),
    }
    if !parser.insertions.is_empty() {
        parser.reading.respelled = Some(with_insertions(&text, parser.insertions));
    }
    Ok(whole.value)
}

fn with_insertions(text: &str, mut insertions: Vec<(usize, String)>) -> String {
    insertions.sort_by_key(|&(at, _)| at);
    let mut result = String::new();
    let mut copied = 0;
    for (at, inserted) in insertions {
        result += &text[copied..at];
        result += &inserted;
        copied = at;
    }
    result + &text[copied..]
}

/// A part of the expression, and what it comes to.
#[derive(Clone)]
struct Piece<V> {
    value: V,
    span: Range<usize>,
}

type Parsed<A> = Result<Piece<<A as Arithmetic>::Value>, String>;

/// A recursive descent that works out each value as it goes. Each rule binds tighter than the one before.
struct Parser<'a, 'r, A> {
    scanner: Scanner<'a>,
    reading: &'a mut Reading<'r>,
    arithmetic: &'a mut A,
    depth: usize,
    /// What format 2 would need in the text, each with its place.
    insertions: Vec<(usize, String)>,
}

impl<A: Arithmetic> Parser<'_, '_, A> {
    fn condition(&mut self) -> Parsed<A> {
        let mut any = self.conjunction()?;
        while self.scanner.accept_word("or") {
            let next = self.conjunction()?;
            let (first_fails, next_fails) = (self.not(any)?, self.not(next)?);
            let both_fail = self.apply(Operator::Multiply, first_fails, next_fails)?;
            any = self.not(both_fail)?;
        }
        Ok(any)
    }

    fn conjunction(&mut self) -> Parsed<A> {
        let mut all = self.negation()?;
        while self.scanner.accept_word("and") {
            let next = self.negation()?;
            let (first_fails, next_fails) = (self.not(all)?, self.not(next)?);
            let either_fails = self.apply(Operator::Max, first_fails, next_fails)?;
            all = self.not(either_fails)?;
        }
        Ok(all)
    }

    fn negation(&mut self) -> Parsed<A> {
        let is_negated = self.scanner.accept_word("not");
        let compared = self.comparison()?;
        if is_negated { self.not(compared) } else { Ok(compared) }
    }

    fn comparison(&mut self) -> Parsed<A> {
        const SYMBOLS: [(&str, Operator, bool); 6] = [
            ("==", Operator::Equal, false),
            ("!=", Operator::Equal, true),
            ("<=", Operator::Greater, true),
            (">=", Operator::Less, true),
            ("<", Operator::Less, false),
            (">", Operator::Greater, false),
        ];
        let left = self.sum()?;
        let Some((_, operator, is_negated)) = SYMBOLS.into_iter().find(|(symbol, ..)| self.scanner.accept(symbol))
        else {
            return Ok(left);
        };
        let right = match self.scanner.quoted_word()? {
            Some(word) => self.choice(&left, word)?,
            None => self.sum()?,
        };
        let compared = self.apply(operator, left, right)?;
        if is_negated { self.not(compared) } else { Ok(compared) }
    }

    fn sum(&mut self) -> Parsed<A> {
        self.chain([("+", Operator::Add), ("-", Operator::Subtract)], Self::product)
    }

    fn product(&mut self) -> Parsed<A> {
        self.chain([("*", Operator::Multiply), ("/", Operator::Divide)], Self::signed)
    }

    /// Operands with either of two operators between them, from left to right.
    fn chain(&mut self, operators: [(&str, Operator); 2], operand: fn(&mut Self) -> Parsed<A>) -> Parsed<A> {
        let mut result = operand(self)?;
        while let Some((_, operator)) = operators.into_iter().find(|(symbol, _)| self.scanner.accept(symbol)) {
            let right = operand(self)?;
            result = self.apply(operator, result, right)?;
        }
        Ok(result)
    }

    fn signed(&mut self) -> Parsed<A> {
        self.depth += 1;
        if self.depth > DEEPEST_NESTING {
            return Err(format!("the arithmetic is nested more than {DEEPEST_NESTING} deep"));
        }
        let start = self.scanner.next_position();
        let piece = if self.scanner.accept("-") {
            let magnitude = self.signed()?;
            let minus_one = self.constant(-1.0);
            self.apply(Operator::Multiply, magnitude, minus_one)?
        } else {
            self.scanner.accept("+");
            self.power()?
        };
        self.depth -= 1;
        Ok(self.since(start, piece.value))
    }

    fn power(&mut self) -> Parsed<A> {
        let base = self.atom_with_unit()?;
        if !self.scanner.accept("^") {
            return Ok(base);
        }
        let exponent = self.signed()?;
        self.apply(Operator::Power, base, exponent)
    }

    fn atom_with_unit(&mut self) -> Parsed<A> {
        let start = self.scanner.next_position();
        let value = self.atom()?;
        let Some(spelling) = self.scanner.unit() else { return Ok(self.since(start, value)) };
        let Some(unit) = Quantity::unit_named(spelling) else {
            return Err(format!("`{spelling}` is not a unit (ms, s, samples, Hz, kHz, dB, %, cents, semitones)"));
        };
        let value = self.give_unit(value, unit)?;
        Ok(self.since(start, value))
    }

    fn atom(&mut self) -> Result<A::Value, String> {
        if self.scanner.accept("(") {
            let inner = self.condition()?;
            self.scanner.expect(")")?;
            return Ok(inner.value);
        }
        if self.scanner.accept("$") {
            let name = self.scanner.take_while(|c| c.is_alphanumeric() || c == '_');
            return self.arithmetic.param(name);
        }
        if let Some(number) = self.scanner.number()? {
            return Ok(self.arithmetic.constant(Quantity::bare(number)));
        }
        if let Some((wire, rest)) = self.arithmetic.wire(self.scanner.rest()) {
            self.scanner.skip_to(rest);
            return Ok(wire);
        }
        let word = self.scanner.take_while(|c| c.is_alphanumeric() || "#♯♭_".contains(c));
        if word.is_empty() {
            let is_choice = self.scanner.rest().starts_with('\'');
            return Err(if is_choice {
                "a choice comes after its param, as in `$voice == 'alto'`"
            } else {
                "a number is missing"
            }
            .to_owned());
        }
        if self.scanner.accept("(") {
            return self.function(word);
        }
        if self.reading.patch.is_some_and(|patch| patch.has_node(word)) {
            return Err(format!("`{word}` is a node, and a number is needed here"));
        }
        let flag = || super::spelling::flag_in(word).map(|flag| Quantity::bare(f64::from(flag)));
        let named = Quantity::note(word).or_else(|| flag().filter(|_| self.reading.patch.is_some()));
        Ok(self.arithmetic.constant(named.ok_or_else(|| format!("`{word}` is not a number or a note"))?))
    }

    fn since(&self, start: usize, value: A::Value) -> Piece<A::Value> {
        Piece { value, span: start..self.scanner.position() }
    }

    fn constant(&mut self, number: f64) -> Piece<A::Value> {
        let value = self.arithmetic.constant(Quantity::bare(number));
        self.since(self.scanner.position(), value)
    }

    fn give_unit(&mut self, value: A::Value, unit: Quantity) -> Result<A::Value, String> {
        let unit = self.arithmetic.constant(unit);
        self.arithmetic.apply(Operator::GiveUnit, value, unit)
    }

    /// 1 for 0, and else 0.
    fn not(&mut self, piece: Piece<A::Value>) -> Parsed<A> {
        let zero = self.arithmetic.constant(Quantity::bare(0.0));
        Ok(Piece { value: self.arithmetic.apply(Operator::Equal, piece.value, zero)?, span: piece.span })
    }

    fn apply(&mut self, operator: Operator, mut left: Piece<A::Value>, mut right: Piece<A::Value>) -> Parsed<A> {
        if let (Some(left_term), Some(right_term)) =
            (self.arithmetic.term_of(&left.value), self.arithmetic.term_of(&right.value))
        {
            let counts_percent = self.reading.counts_percent;
            if let Some(unit) = other_reading(operator, left_term, right_term, counts_percent) {
                self.settle_bare(&mut left, unit)?;
            } else if let Some(unit) = other_reading(operator, right_term, left_term, counts_percent) {
                self.settle_bare(&mut right, unit)?;
            } else if (operator, self.reading.format) == (Operator::Divide, Format::One)
                && let Some(unit) = unit_of_numerator(left_term, right_term.value)
            {
                self.settle_bare(&mut left, unit)?;
            }
        }
        let span = left.span.start.min(right.span.start)..left.span.end.max(right.span.end);
        Ok(Piece { value: self.arithmetic.apply(operator, left.value, right.value)?, span })
    }

    /// Format 1 gives a bare piece the unit of its neighbour. Format 2 does not, and warns.
    fn settle_bare(&mut self, bare: &mut Piece<A::Value>, unit: Quantity) -> Result<(), String> {
        let text = self.scanner.text_of(&bare.span);
        if text.parse() == Ok(0.0) && unit.unit_size() != 1.0 {
            return Ok(());
        }
        let (opening, closing) = if text.parse::<f64>().is_ok() { ("", "") } else { ("(", ")") };
        let symbol = unit.symbol();
        if self.reading.format == Format::One {
            self.insertions
                .extend([(bare.span.start, opening.to_owned()), (bare.span.end, format!("{closing} {symbol}"))]);
            bare.value = self.give_unit(bare.value.clone(), unit)?;
            return Ok(());
        }
        let base = if unit.is_plain() { "* 100 %" } else { unit.unit().symbol() };
        let cure =
            format!("write `{opening}{text}{closing} {symbol}`, or `{opening}{text}{closing} {base}` to keep it");
        self.reading.doubt = Some((format!("`{text}` has no unit, so it does not count {symbol}"), cure));
        Ok(())
    }
}
