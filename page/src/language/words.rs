//! The keys and values of a TOML text with their places, also if it has mistakes.

use std::ops::Range;

use toml_parser::lexer::TokenKind;

/// Deeper tables are no part of a patch, and copying their paths would take long.
const DEEPEST_PATH: usize = 8;

pub(super) struct Word {
    /// Without quotes.
    pub text: String,
    pub span: Range<usize>,
    pub is_key: bool,
    /// Its name under `[parts]`, if it stands there.
    pub part: Option<String>,
    /// The keys that lead to it within its own patch, such as `nodes`, `soft` and `in`.
    pub path: Vec<String>,
}

impl Word {
    pub fn path(&self) -> Vec<&str> {
        self.path.iter().map(String::as_str).collect()
    }

    pub fn touches(&self, place: usize) -> bool {
        (self.span.start..=self.span.end).contains(&place)
    }
}

/// A bracket or brace of a value that is open.
struct Open {
    is_table: bool,
    path: Vec<String>,
}

#[derive(Default)]
struct Walk {
    words: Vec<Word>,
    /// Of the last heading.
    table: Vec<String>,
    path: Vec<String>,
    open: Vec<Open>,
    is_in_value: bool,
}

pub(super) fn words_of(text: &str) -> Vec<Word> {
    let mut walk = Walk::default();
    for token in toml_parser::Source::new(text).lex() {
        let span = token.span().start()..token.span().end();
        match token.kind() {
            TokenKind::Atom | TokenKind::BasicString | TokenKind::LiteralString => walk.take_word(text, span),
            kind => walk.take_mark(kind),
        }
    }
    walk.words
}

impl Walk {
    fn take_word(&mut self, whole: &str, span: Range<usize>) {
        let quotes = ['"', '\''];
        let written = &whole[span.clone()];
        let quote = written.chars().next().filter(|first| quotes.contains(first));
        let start = span.start + usize::from(quote.is_some());
        let inner = &whole[start..span.end];
        let text = quote.and_then(|quote| inner.strip_suffix(quote)).unwrap_or(inner);
        let (part, path) = match &self.path[..] {
            [parts, part, rest @ ..] if parts == "parts" => (Some(part.clone()), rest.to_vec()),
            path => (None, path.to_vec()),
        };
        let is_key = !self.is_in_value;
        self.words.push(Word { text: text.to_owned(), span: start..start + text.len(), is_key, part, path });
        if is_key && self.path.len() < DEEPEST_PATH {
            self.path.push(text.to_owned());
        }
    }

    fn take_mark(&mut self, kind: TokenKind) {
        match kind {
            TokenKind::Equals => self.is_in_value = true,
            TokenKind::LeftSquareBracket if !self.is_in_value => self.path.clear(),
            TokenKind::RightSquareBracket if self.open.is_empty() => self.table = self.path.clone(),
            TokenKind::LeftSquareBracket | TokenKind::LeftCurlyBracket => {
                self.open.push(Open { is_table: kind == TokenKind::LeftCurlyBracket, path: self.path.clone() });
                self.start_entry();
            }
            TokenKind::RightSquareBracket | TokenKind::RightCurlyBracket => {
                self.open.pop();
                self.is_in_value = true;
            }
            TokenKind::Comma => self.start_entry(),
            TokenKind::Newline => {
                // Only a list goes on over lines, so a brace that was left open harms no later line.
                while self.open.pop_if(|open| open.is_table).is_some() {}
                self.start_entry();
            }
            _ => {}
        }
    }

    fn start_entry(&mut self) {
        self.path = self.open.last().map_or(&self.table, |open| &open.path).clone();
        self.is_in_value = self.open.last().is_some_and(|open| !open.is_table);
    }
}
