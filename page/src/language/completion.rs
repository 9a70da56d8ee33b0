//! What may be typed at a place.

use std::collections::HashSet;
use std::ops::Range;
use std::path::Path;

use melisma_engine::{Library, Patch};
use melisma_host::library::{STANDARD_REGISTRY, built_in};

use super::draft::Draft;
use super::words::Word;

/// It is put at the cursor, so that there is a word there even before anything has been typed.
const STAND_IN: &str = "_";

pub struct Completion {
    pub text: String,
    pub doc: String,
}

#[derive(Default)]
pub struct Completions {
    /// What has been typed of it so far.
    pub replaces: Range<usize>,
    pub items: Vec<Completion>,
}

fn offer(text: &str, doc: &str) -> Completion {
    Completion { text: text.to_owned(), doc: doc.lines().next().unwrap_or_default().to_owned() }
}

fn plain(texts: &[&str]) -> Vec<Completion> {
    texts.iter().map(|text| offer(text, "")).collect()
}

impl Draft {
    pub fn completions(path: &Path, text: &str, place: usize) -> Completions {
        let draft = Self::new(path, &[&text[..place], STAND_IN, &text[place..]].concat());
        let Some(word) = draft.word_at(place) else { return Completions::default() };
        let is_a_type = word.path.last().is_some_and(|key| key == "type");
        let is_of_a_name = |letter: char| letter.is_alphanumeric() || "_.$#".contains(letter) || is_a_type;
        let start = word.span.start + text[word.span.start..place].trim_end_matches(is_of_a_name).len();
        let mut items = if word.is_key { draft.keys_at(word) } else { draft.values_at(word) };
        let mut seen = HashSet::new();
        items.retain(|item| seen.insert(item.text.clone()));
        Completions { replaces: start..place, items }
    }

    fn keys_at(&self, word: &Word) -> Vec<Completion> {
        let table = word.path();
        let mut items = match table[..] {
            [] => plain(&["format", "patch", "params", "nodes"]),
            ["patch"] => plain(&["name", "description", "keywords", "author", "license", "rate", "frame"]),
            ["params", _] => plain(&["default", "min", "max", "choices", "doc"]),
            ["nodes", node] => match self.type_of_node(node, word) {
                Some(info) => info.keys.iter().map(|key| offer(&key.name, &key.doc)).collect(),
                None => plain(&["type"]),
            },
            _ => Vec::new(),
        };
        items.retain(|item| table.is_empty() || self.keys_of(&table, word).all(|given| given.text != item.text));
        items
    }

    fn values_at(&self, word: &Word) -> Vec<Completion> {
        let ["nodes", node, key] = word.path()[..] else { return Vec::new() };
        if key == "type" {
            return self.types();
        }
        let info = self.type_of_node(node, word).unwrap_or_default();
        if key == "params" {
            return info.keys.iter().map(|key| offer(&key.name, &key.doc)).collect();
        }
        let mut items = match info.key(key).filter(|key| key.takes_words) {
            Some(key) => key.choices.iter().map(|choice| offer(choice, "")).collect(),
            None => self.wires_for(node, word),
        };
        for param in self.keys_of(&["params"], word) {
            let doc = self.value_of(&["params", &param.text, "doc"], word.part.as_deref());
            items.push(offer(&format!("${}", param.text), doc.unwrap_or_default()));
        }
        items
    }

    fn types(&self) -> Vec<Completion> {
        let mut items: Vec<Completion> = self.part_names().map(|name| offer(name, "A part of this file")).collect();
        items.extend(STANDARD_REGISTRY.iter().map(|node| offer(node.name(), &node.paragraphs().join("\n"))));
        for name in self.library.names() {
            let recipe = built_in(&name).and_then(|source| Patch::parse(source).ok());
            items.push(offer(&name, recipe.as_ref().and_then(|it| it.about("description")).unwrap_or("Your recipe")));
        }
        items
    }

    fn wires_for(&self, reader: &str, word: &Word) -> Vec<Completion> {
        let mut items = Vec::new();
        for node in self.keys_of(&["nodes"], word).filter(|node| node.text != reader) {
            let type_name = self.value_of(&["nodes", &node.text, "type"], word.part.as_deref()).unwrap_or_default();
            items.push(offer(&node.text, type_name));
            let ports = self.type_named(type_name).unwrap_or_default().ports;
            if ports.len() > 1 {
                items.extend(ports.iter().map(|port| offer(&format!("{}.{port}", node.text), type_name)));
            }
        }
        items
    }
}
