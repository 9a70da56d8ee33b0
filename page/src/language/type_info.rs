//! What a node type, a recipe or a part takes and gives.

use melisma_engine::{Declaration, FieldKind, Patch};
use melisma_host::field_text::takes_with_default;

#[derive(Default)]
pub(super) struct TypeInfo {
    pub doc: String,
    pub keys: Vec<KeyInfo>,
    pub ports: Vec<String>,
}

#[derive(Default)]
pub(super) struct KeyInfo {
    pub name: String,
    pub doc: String,
    pub choices: Vec<String>,
    /// Whether a name in its value is a word of its own, and never a wire.
    pub takes_words: bool,
}

impl TypeInfo {
    pub fn of_node(declaration: &Declaration) -> Self {
        let mut info = Self { doc: declaration.paragraphs().join("\n\n"), ..Self::default() };
        for field in declaration.fields() {
            if field.is_output() {
                info.ports.push(field.name.to_owned());
                continue;
            }
            let choices = match field.kind {
                FieldKind::Choice(words) => words.iter().map(|word| (*word).to_owned()).collect(),
                _ => Vec::new(),
            };
            info.keys.push(KeyInfo {
                name: field.name.to_owned(),
                doc: format!("{} Takes {}.", field.doc.trim(), takes_with_default(field)),
                choices,
                takes_words: matches!(field.kind, FieldKind::Choice(_) | FieldKind::Text(_)),
            });
        }
        info
    }

    pub fn of_patch(patch: &Patch) -> Self {
        let mut keys = Vec::new();
        for input in patch.inputs() {
            let doc = format!("A wire that carries {}.", input.signal);
            keys.push(KeyInfo { name: input.name.to_owned(), doc, ..KeyInfo::default() });
        }
        for (name, param) in patch.params() {
            keys.push(KeyInfo {
                name: name.to_owned(),
                doc: format!("{}. Default {}.", param.doc(), param.default()),
                choices: param.choices(),
                takes_words: !param.choices().is_empty() || (param.usual().is_none() && !param.is_derived()),
            });
        }
        let doc = patch.about("description").unwrap_or("A patch.").to_owned();
        Self { doc, keys, ports: patch.outputs().map(str::to_owned).collect() }
    }

    pub fn key(&self, name: &str) -> Option<&KeyInfo> {
        self.keys.iter().find(|key| key.name == name)
    }
}
