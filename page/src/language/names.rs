//! Where nodes and params are named and used: going to a definition, and renaming.

use std::ops::Range;
use std::path::PathBuf;

use anyhow::{Context, Result, ensure};

use super::draft::Draft;
use super::words::Word;

/// A name of a node or a param, in a key or a value.
pub(super) struct Mention<'a> {
    /// `nodes` or `params`.
    pub table: &'static str,
    pub name: &'a str,
    pub span: Range<usize>,
    pub word: &'a Word,
}

fn is_of_a_name(letter: char) -> bool {
    letter.is_alphanumeric() || letter == '_'
}

impl Draft {
    pub(super) fn mention_at(&self, place: usize) -> Option<Mention<'_>> {
        self.mentions_in(self.word_at(place)?).into_iter().find(|it| (it.span.start..=it.span.end).contains(&place))
    }

    fn mentions_in<'a>(&self, word: &'a Word) -> Vec<Mention<'a>> {
        let whole = |table| vec![Mention { table, name: &word.text, span: word.span.clone(), word }];
        match (word.is_key, &word.path()[..]) {
            (true, ["nodes"]) => whole("nodes"),
            (true, ["params"]) | (false, ["nodes", _, "params"]) => whole("params"),
            (false, ["nodes", _, "type"]) => Vec::new(),
            (false, ["nodes", node, key]) => {
                let info = self.type_of_node(node, word).unwrap_or_default();
                self.names_in(word, !info.key(key).is_some_and(|key| key.takes_words))
            }
            (false, ["params", _] | ["params", _, "default"]) => self.names_in(word, false),
            _ => Vec::new(),
        }
    }

    /// The names in an expression, but for ports, functions, labels and quoted choices.
    fn names_in<'a>(&self, word: &'a Word, takes_wires: bool) -> Vec<Mention<'a>> {
        let text = word.text.as_str();
        let is_a_node = |name: &str| takes_wires && self.keys_of(&["nodes"], word).any(|node| node.text == name);
        let mention = |table, start: usize, name: &'a str| {
            let start = word.span.start + start;
            Mention { table, name, span: start..start + name.len(), word }
        };
        // A name with a hyphen can only stand alone.
        let before_port = text.split('.').next().unwrap_or_default();
        if before_port.contains('-') && is_a_node(before_port) {
            return vec![mention("nodes", 0, before_port)];
        }
        let mut mentions = Vec::new();
        let mut start = 0;
        for piece in text.split_inclusive(|letter| !is_of_a_name(letter)) {
            let name = piece.trim_end_matches(|letter| !is_of_a_name(letter));
            let before = &text[..start];
            if before.ends_with('$') {
                mentions.push(mention("params", start, name));
            } else if is_a_node(name) && !before.ends_with(['.', '\'']) && !piece.ends_with(['(', ':']) {
                mentions.push(mention("nodes", start, name));
            }
            start += piece.len();
        }
        mentions
    }

    /// Every mention of the same node or param.
    fn mentions_like<'a>(&'a self, mention: &'a Mention) -> impl Iterator<Item = Mention<'a>> {
        let near = self.words.iter().filter(|word| word.part == mention.word.part && word.text.contains(mention.name));
        near.flat_map(|word| self.mentions_in(word)).filter(|it| it.table == mention.table && it.name == mention.name)
    }

    /// The file and the place where what is named here is defined.
    pub fn definition(&self, place: usize) -> Option<(PathBuf, Range<usize>)> {
        let word = self.word_at(place)?;
        if !word.is_key && matches!(word.path()[..], ["nodes", _, "type"]) {
            let part = self.words.iter().find(|part| part.path == ["parts"] && part.text == word.text);
            let here = part.map(|part| (self.path.clone(), part.span.clone()));
            return here.or_else(|| Some((self.file_of_type(&word.text)?, 0..0)));
        }
        let mention = self.mention_at(place)?;
        let is_definition = |it: &Mention| it.word.is_key || it.word.path.last().is_some_and(|key| key == "params");
        let definition = self.mentions_like(&mention).find(is_definition)?;
        Some((self.path.clone(), definition.span))
    }

    /// All that must be replaced to give the node or param here a new name.
    pub fn places_to_rename(&self, place: usize, new_name: &str) -> Result<Vec<Range<usize>>> {
        let mention = self.mention_at(place).context("only a node or a param can be renamed")?;
        let is_a_name = new_name.chars().all(|letter| letter.is_ascii() && is_of_a_name(letter))
            && new_name.starts_with(|first: char| !first.is_numeric());
        ensure!(is_a_name, "a name has letters, digits and underscores, and does not start with a digit");
        let is_taken = self.keys_of(&[mention.table], mention.word).any(|key| key.text == new_name);
        ensure!(!is_taken, "there is a `{new_name}` already");
        let mentions: Vec<Mention> = self.mentions_like(&mention).collect();
        let is_taken_over = mentions.iter().any(|it| matches!(it.word.path()[..], ["nodes", _, "params"]));
        ensure!(!is_taken_over, "`{}` is taken over from a node, and so has that node's name for it", mention.name);
        Ok(mentions.into_iter().map(|it| it.span).collect())
    }
}
