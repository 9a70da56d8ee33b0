//! The functions of an expression, and choices by name.

use super::{Parsed, Parser, Piece};
use crate::formula::{Operator, Term};
use crate::patch::arithmetic::Arithmetic;
use crate::patch::format::Format;
use crate::patch::spelling::choice_in;
use crate::quantity::Quantity;

const NAMES: &str = "if, pick, min, max, mod, abs, floor, sign, random";

/// A test, and the value if it holds.
type Case<Value> = (Piece<Value>, Piece<Value>);

impl<A: Arithmetic> Parser<'_, '_, A> {
    /// The opening bracket has been taken.
    pub(super) fn function(&mut self, name: &str) -> Result<A::Value, String> {
        let result = match name {
            "min" => self.of_two(name, Operator::Min)?,
            "max" => self.of_two(name, Operator::Max)?,
            "mod" => self.of_two(name, Operator::Modulo)?,
            "sign" => {
                let [only] = self.arguments(name)?;
                self.apply(Operator::Sign, only.clone(), only)?
            }
            "abs" => {
                let [only] = self.arguments(name)?;
                let sign = self.apply(Operator::Sign, only.clone(), only.clone())?;
                self.apply(Operator::Multiply, only, sign)?
            }
            "floor" => self.floor()?,
            "if" => {
                let [test, then, otherwise] = self.arguments(name)?;
                let fails = self.not(test.clone())?;
                self.one_of(vec![(test, then), (fails, otherwise)])?
            }
            "random" => self.random()?,
            "pick" => self.pick()?,
            _ => return Err(format!("there is no function `{name}`; choose from {NAMES}")),
        };
        Ok(result.value)
    }

    /// Takes them with the closing bracket.
    fn arguments<const COUNT: usize>(&mut self, function: &str) -> Result<[Piece<A::Value>; COUNT], String> {
        let mut pieces = vec![self.condition()?];
        while self.scanner.accept(",") {
            pieces.push(self.condition()?);
        }
        self.scanner.expect(")")?;
        let count = pieces.len();
        pieces.try_into().map_err(|_| format!("`{function}` takes {COUNT} in its brackets, and has {count}"))
    }

    fn of_two(&mut self, function: &str, operator: Operator) -> Parsed<A> {
        let [first, second] = self.arguments(function)?;
        self.apply(operator, first, second)
    }

    fn floor(&mut self) -> Parsed<A> {
        let [only] = self.arguments("floor")?;
        let written = self.arithmetic.term_of(&only.value).map(|term| term.value.with_value(1.0));
        let Some(unit) = written.filter(|unit| !unit.is_plain() && self.reading.format == Format::One) else {
            return self.apply(Operator::Floor, only.clone(), only);
        };
        // Format 1 rounds in the unit that is written.
        let one = Piece { value: self.arithmetic.constant(unit), span: only.span.clone() };
        let count = self.apply(Operator::Divide, only, one.clone())?;
        let whole = self.apply(Operator::Floor, count.clone(), count)?;
        self.apply(Operator::Multiply, whole, one)
    }

    /// `random(low, high)` is fixed when the patch is loaded, and differs from copy to copy.
    fn random(&mut self) -> Parsed<A> {
        let [low, high] = self.arguments("random")?;
        let generator = self.reading.random.as_mut().ok_or("`random` has no value here")?;
        let share = 0.5 + 0.5 * f64::from(generator.signed());
        let share = self.constant(share);
        let width = self.apply(Operator::Subtract, high, low.clone())?;
        let offset = self.apply(Operator::Multiply, width, share)?;
        Ok(Piece { value: self.arithmetic.apply(Operator::Add, low.value, offset.value)?, span: low.span })
    }

    /// `pick(n, a, b)` counts from 0, and `pick($voice, alto: a, bass: b)` goes by name.
    fn pick(&mut self) -> Parsed<A> {
        let chooser = self.condition()?;
        let mut labels = Vec::new();
        let mut values = Vec::new();
        while self.scanner.accept(",") {
            labels.extend(self.scanner.label());
            values.push(self.condition()?);
        }
        self.scanner.expect(")")?;
        let terms: Option<Vec<Term>> = values.iter().map(|piece| self.arithmetic.term_of(&piece.value)).collect();
        if let (true, Some(position), Some(terms)) = (labels.is_empty(), self.arithmetic.term_of(&chooser.value), terms)
        {
            return Ok(Piece { value: self.arithmetic.pick(position, &terms)?, span: chooser.span });
        }
        if !labels.is_empty() {
            self.check_labels(&chooser, &labels, values.len())?;
        }
        let mut cases = Vec::new();
        for (position, value) in values.into_iter().enumerate() {
            let case = match labels.get(position) {
                Some(label) => self.choice(&chooser, label)?,
                None => self.constant(position as f64),
            };
            cases.push((self.apply(Operator::Equal, chooser.clone(), case)?, value));
        }
        self.one_of(cases)
    }

    fn check_labels(&self, param: &Piece<A::Value>, labels: &[&str], value_count: usize) -> Result<(), String> {
        let (words, _) = self.choices_of(param)?;
        let is_named = |position: usize| labels.iter().any(|label| choice_in(label, &words) == Some(position));
        if labels.len() == value_count && value_count == words.len() && (0..value_count).all(is_named) {
            return Ok(());
        }
        Err(format!("`pick` needs one value for each of `{}`", words.join("`, `")))
    }

    /// The value whose test holds.
    fn one_of(&mut self, cases: Vec<Case<A::Value>>) -> Parsed<A> {
        let mut sum = None;
        for (test, value) in cases {
            let part =
                Piece { value: self.arithmetic.apply(Operator::OnlyIf, value.value, test.value)?, span: value.span };
            sum = Some(match sum {
                Some(earlier) => self.apply(Operator::Add, earlier, part)?,
                None => part,
            });
        }
        sum.ok_or("`pick` has nothing to pick from".to_owned())
    }

    /// What a choice of a param counts as.
    pub(super) fn choice(&mut self, param: &Piece<A::Value>, word: &str) -> Parsed<A> {
        let (words, numbers) = self.choices_of(param)?;
        let position =
            choice_in(word, &words).ok_or_else(|| format!("`{word}` is not one of `{}`", words.join("`, `")))?;
        let value = self.arithmetic.constant(numbers[position]);
        Ok(self.since(self.scanner.position(), value))
    }

    fn choices_of(&self, param: &Piece<A::Value>) -> Result<(Vec<String>, Vec<Quantity>), String> {
        let text = self.scanner.text_of(&param.span);
        let choices = self.reading.patch.zip(text.strip_prefix('$')).map(|(patch, name)| patch.choices_of(name));
        let choices = choices.filter(|choices| !choices.is_empty());
        Ok(choices.ok_or_else(|| format!("`{text}` is not a param with `choices`"))?.into_iter().unzip())
    }
}
