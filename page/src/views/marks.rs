//! What the last save changed.

use std::collections::HashMap;

use melisma_engine::{ListedKey, ListedNode, Listing, NameId, Quantity};

use melisma_host::diagram::value_in_words;

/// `new` or `changed`, by the path of each such node. A subpatch has changed if anything in it has.
#[derive(Default)]
pub(crate) struct Marks(HashMap<String, &'static str>);

impl Marks {
    /// `live_params` had been set on the old patch, and so are no change.
    pub fn between(old: &Listing, live_params: &[(NameId, Quantity)], new: &Listing) -> Self {
        let old_sheets: HashMap<&str, _> = old.sheets.iter().map(|sheet| (sheet.path.as_str(), sheet)).collect();
        let mut marks = HashMap::new();
        let mut has_changed = vec![false; new.sheets.len()];
        // An inner sheet comes after the one that includes it.
        for (position, sheet) in new.sheets.iter().enumerate().rev() {
            let old_sheet = old_sheets.get(sheet.path.as_str()).map(|sheet| old.with_params(sheet, live_params));
            let old_nodes: HashMap<&str, &ListedNode> =
                old_sheet.iter().flat_map(|sheet| &sheet.nodes).map(|node| (node.name.as_str(), node)).collect();
            has_changed[position] = old_nodes.len() != sheet.nodes.len();
            for node in &sheet.nodes {
                let has_changed_within = node.sheets.iter().any(|&inner| has_changed[inner]);
                let mark = match old_nodes.get(node.name.as_str()) {
                    None => "new",
                    Some(old_node) if has_changed_within || differ(old_node, node) => "changed",
                    Some(_) => continue,
                };
                marks.insert(sheet.path_of(node), mark);
                has_changed[position] = true;
            }
        }
        Self(marks)
    }

    pub fn of(&self, node_path: &str) -> Option<&'static str> {
        self.0.get(node_path).copied()
    }
}

fn differ(old: &ListedNode, new: &ListedNode) -> bool {
    let spelled = |key: &ListedKey| (key.written.clone(), value_in_words(key));
    old.type_name != new.type_name
        || old.sheets.len() != new.sheets.len()
        || old.keys.iter().map(spelled).ne(new.keys.iter().map(spelled))
}
