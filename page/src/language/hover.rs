//! The documentation of what stands at a place.

use super::draft::Draft;

impl Draft {
    /// As plain text, with names between backticks.
    pub fn explanation(&self, place: usize) -> Option<String> {
        let word = self.word_at(place)?;
        let part = word.part.as_deref();
        if let Some(mention) = self.mention_at(place) {
            if mention.table == "params" {
                let doc = self.value_of(&["params", mention.name, "doc"], part).unwrap_or("A param");
                return Some(format!("`{}`: {doc}", mention.name));
            }
            return self.about_type(self.value_of(&["nodes", mention.name, "type"], part)?);
        }
        let (node, key) = match (word.is_key, &word.path()[..]) {
            (false, ["nodes", _, "type"]) => return self.about_type(&word.text),
            (true, ["nodes", node]) => (*node, word.text.as_str()),
            (false, ["nodes", node, key]) => (*node, *key),
            _ => return None,
        };
        Some(format!("`{key}`: {}", self.type_of_node(node, word)?.key(key)?.doc))
    }

    fn about_type(&self, name: &str) -> Option<String> {
        let info = self.type_named(name)?;
        let keys: Vec<&str> = info.keys.iter().map(|key| key.name.as_str()).collect();
        Some(format!("`{name}`: {}\n\nKeys: {}. Outputs: {}.", info.doc, keys.join(", "), info.ports.join(", ")))
    }
}
