//! Takes the text of an expression apart.

use std::ops::Range;

/// They may follow a number, and are no units.
const JOINING_WORDS: [&str; 2] = ["and", "or"];

pub(super) struct Scanner<'a> {
    text: &'a str,
    /// The end of what has been taken.
    position: usize,
}

impl<'a> Scanner<'a> {
    pub fn new(text: &'a str) -> Self {
        Self { text, position: 0 }
    }

    pub fn position(&self) -> usize {
        self.position
    }

    /// What has not been taken, from its first sign.
    pub fn rest(&self) -> &'a str {
        self.text[self.position..].trim_start()
    }

    pub fn next_position(&self) -> usize {
        self.text.len() - self.rest().len()
    }

    /// `rest` is an end of the text.
    pub fn skip_to(&mut self, rest: &str) {
        self.position = self.text.len() - rest.len();
    }

    pub fn text_of(&self, span: &Range<usize>) -> &'a str {
        &self.text[span.clone()]
    }

    /// Passes over `symbol` if it comes next, and says whether it did.
    pub fn accept(&mut self, symbol: &str) -> bool {
        self.rest().strip_prefix(symbol).map(|rest| self.skip_to(rest)).is_some()
    }

    /// The same for a word that something else follows.
    pub fn accept_word(&mut self, word: &str) -> bool {
        let starts_an_operand = |c: char| c.is_alphanumeric() || "$(".contains(c);
        let is_word = |rest: &str| {
            rest.starts_with([' ', '(']) && (word != "not" || rest.trim_start().starts_with(starts_an_operand))
        };
        self.rest().strip_prefix(word).is_some_and(is_word) && self.accept(word)
    }

    pub fn expect(&mut self, symbol: &str) -> Result<(), String> {
        if self.accept(symbol) { Ok(()) } else { Err(format!("a `{symbol}` is missing")) }
    }

    pub fn take_while(&mut self, mut belongs: impl FnMut(char) -> bool) -> &'a str {
        let rest = self.rest();
        let (taken, rest) = rest.split_at(rest.find(|c| !belongs(c)).unwrap_or(rest.len()));
        if !taken.is_empty() {
            self.skip_to(rest);
        }
        taken
    }

    pub fn number(&mut self) -> Result<Option<f64>, String> {
        if !self.rest().starts_with(|c: char| c.is_ascii_digit() || c == '.') {
            return Ok(None);
        }
        let mut previous = ' ';
        let digits = self.take_while(|c| {
            let signs_exponent = "+-".contains(c) && "eE".contains(previous);
            previous = c;
            c.is_ascii_digit() || ".eE".contains(c) || signs_exponent
        });
        digits.parse().map(Some).map_err(|_| format!("`{digits}` is not a number"))
    }

    /// The word after a number.
    pub fn unit(&mut self) -> Option<&'a str> {
        self.word_if(|word, _| !JOINING_WORDS.contains(&word), |c| c.is_alphabetic() || c == '%')
    }

    /// A word and its colon, as in `alto: 5.6`.
    pub fn label(&mut self) -> Option<&'a str> {
        let word = self.word_if(|_, rest| rest.starts_with(':'), |c| c.is_alphanumeric() || "_#".contains(c))?;
        self.accept(":");
        Some(word)
    }

    /// A word in single quotes.
    pub fn quoted_word(&mut self) -> Result<Option<&'a str>, String> {
        if !self.accept("'") {
            return Ok(None);
        }
        let word = self.take_while(|c| c != '\'');
        self.expect("'").map(|()| Some(word))
    }

    /// Takes the next word only if it, with what follows it, is wanted.
    fn word_if(&mut self, is_wanted: impl Fn(&str, &str) -> bool, belongs: impl Fn(char) -> bool) -> Option<&'a str> {
        let start = self.position;
        let word = self.take_while(belongs);
        if word.is_empty() || !is_wanted(word, self.rest()) {
            self.position = start;
            return None;
        }
        Some(word)
    }
}
