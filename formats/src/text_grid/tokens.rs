//! A text file of Praat's is a row of numbers and quoted texts. All other words, such as `xmin =`
//! and `item [1]:`, are only for the reader, and a short file leaves them out.

use anyhow::{Context, Result, bail};

enum Token<'a> {
    Number(&'a str),
    Text(String),
}

pub(super) struct Tokens<'a> {
    rest: &'a str,
    /// That of the latest token.
    pub line: usize,
}

impl<'a> Tokens<'a> {
    pub fn new(text: &'a str) -> Self {
        Self { rest: text, line: 1 }
    }

    /// `what` names it in a message.
    pub fn number(&mut self, what: &str) -> Result<f64> {
        let token = self.expect(what)?;
        let line = self.line;
        let Token::Number(word) = token else { bail!("line {line}: there is a text in place of {what}") };
        let number = word.parse::<f64>().ok().filter(|number| number.is_finite());
        number.with_context(|| format!("line {line}: {what} is `{word}`, which is no number"))
    }

    pub fn count(&mut self, what: &str) -> Result<usize> {
        let number = self.number(what)?;
        if number < 0.0 || number.fract() != 0.0 {
            bail!("line {}: {what} is {number}, which is no count", self.line);
        }
        Ok(number as usize)
    }

    pub fn text(&mut self, what: &str) -> Result<String> {
        match self.expect(what)? {
            Token::Text(text) => Ok(text),
            Token::Number(_) => bail!("line {}: there is a number in place of {what}, which needs quotes", self.line),
        }
    }

    pub fn is_spent(&mut self) -> Result<bool> {
        Ok(self.next()?.is_none())
    }

    fn expect(&mut self, what: &str) -> Result<Token<'a>> {
        self.next()?.with_context(|| format!("line {}: it ends before {what}", self.line))
    }

    fn next(&mut self) -> Result<Option<Token<'a>>> {
        let is_gap = |letter: char| letter.is_whitespace() || letter == '=';
        loop {
            self.take_until(|letter| !is_gap(letter));
            let Some(first) = self.rest.chars().next() else { return Ok(None) };
            match first {
                '"' => return Ok(Some(Token::Text(self.quoted()?))),
                '0'..='9' | '+' | '-' | '.' => return Ok(Some(Token::Number(self.take_until(is_gap)))),
                '!' => self.take_until(|letter| letter == '\n'),
                '[' => self.take_until(|letter| letter == ']' || letter == '\n'),
                _ => self.take_until(is_gap),
            };
        }
    }

    /// Within a text, a quote is written twice.
    fn quoted(&mut self) -> Result<String> {
        let first_line = self.line;
        let mut parts = Vec::new();
        while let Some(inside) = self.rest.strip_prefix('"') {
            self.rest = inside;
            parts.push(self.take_until(|letter| letter == '"'));
            let after = self.rest.strip_prefix('"');
            self.rest = after.with_context(|| format!("line {first_line}: a text has no closing quote"))?;
        }
        if self.rest.starts_with(|letter: char| !letter.is_whitespace()) {
            bail!("line {}: a quote within a text must be written twice", self.line);
        }
        Ok(parts.join("\""))
    }

    fn take_until(&mut self, is_end: impl Fn(char) -> bool) -> &'a str {
        let (taken, rest) = self.rest.split_at(self.rest.find(is_end).unwrap_or(self.rest.len()));
        self.line += taken.matches('\n').count();
        self.rest = rest;
        taken
    }
}
