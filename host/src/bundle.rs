//! A patch with all that it includes, as `[parts.NAME]` tables of one file.

use std::collections::HashMap;
use std::path::Path;

use anyhow::{Context, Result, anyhow, ensure};
use melisma_engine::{Library, Registry, Source, limits};
use toml_edit::{DocumentMut, Item, Table, Value};

const RULE_WIDTH: usize = 96;

/// The text of a checked patch with its parts after it. Comments and credits are kept.
pub(crate) fn bundled(source: &Source, library: &dyn Library, registry: &Registry) -> Result<String> {
    let mut bundler = Bundler { library, registry, new_names: HashMap::new(), part_texts: Vec::new() };
    let text = bundler.rewritten(source, None)?.to_string() + &bundler.part_texts.concat();
    let limit = limits::PATCH_BYTES;
    ensure!(text.len() <= limit, "the bundle would pass the limit of {} MiB for a patch", limit >> 20);
    Ok(text)
}

#[derive(PartialEq, Eq, Hash)]
struct PatchId {
    source_name: String,
    /// Its name in that source, if it was a part there already.
    part: Option<String>,
}

struct Bundler<'a> {
    library: &'a dyn Library,
    registry: &'a Registry,
    new_names: HashMap<PatchId, String>,
    part_texts: Vec<String>,
}

impl Bundler<'_> {
    /// A file's own patch, or one of its parts, with each subpatch's type changed to its new name.
    fn rewritten(&mut self, source: &Source, part: Option<&str>) -> Result<DocumentMut> {
        let mut document: DocumentMut =
            source.text().parse().with_context(|| format!("cannot read {}", source.name()))?;
        let parts = document.remove("parts").unwrap_or_default();
        if let Some(table) = part.and_then(|part| parts.get(part)?.clone().into_table().ok()) {
            document = table.into();
        }
        if let Some(nodes) = document.get_mut("nodes").and_then(Item::as_table_like_mut) {
            for (_, node) in nodes.iter_mut() {
                if let Some(type_value) = node.get_mut("type").and_then(Item::as_value_mut) {
                    self.rewrite_type(type_value, source, &parts)?;
                }
            }
        }
        Ok(document)
    }

    /// Looks a type up in the compiler's order: a part, a node type, and then the library.
    fn rewrite_type(&mut self, type_value: &mut Value, source: &Source, parts: &Item) -> Result<()> {
        let written = type_value.as_str().unwrap_or_default().to_owned();
        let new_name = if parts.get(&written).is_some() {
            self.add_part(source, Some(&written))?
        } else if self.registry.get(&written).is_some() && !self.library.takes_precedence(&written, source) {
            return Ok(());
        } else {
            let found = self.library.find(&written, source).map_err(|cause| anyhow!(cause))?;
            self.add_part(&found.with_context(|| format!("there is no patch `{written}`"))?, None)?
        };
        let spacing_and_comments = type_value.decor().clone();
        *type_value = new_name.into();
        *type_value.decor_mut() = spacing_and_comments;
        Ok(())
    }

    /// Gives its name in the bundle.
    fn add_part(&mut self, source: &Source, part: Option<&str>) -> Result<String> {
        let id = PatchId { source_name: source.name().to_owned(), part: part.map(str::to_owned) };
        if let Some(name) = self.new_names.get(&id) {
            return Ok(name.clone());
        }
        let file_stem = Path::new(source.name()).file_stem().unwrap_or_default().to_string_lossy();
        let name = self.free_name(part.unwrap_or(&file_stem));
        self.new_names.insert(id, name.clone());
        let mut patch = self.rewritten(source, part)?;
        // A part that states no format has that of the file around it, which is about to change.
        if !patch.contains_key("format") {
            let file: DocumentMut = source.text().parse()?;
            patch["format"] = toml_edit::value(file.get("format").and_then(Item::as_integer).unwrap_or(1));
        }
        ensure!(patch.contains_key("nodes"), "{} has no nodes, so it is not a patch", source.name());
        self.part_texts.push(as_part(&name, &patch));
        Ok(name)
    }

    fn free_name(&self, wanted: &str) -> String {
        let stem: String =
            wanted.chars().map(|c| if c.is_ascii_alphanumeric() || c == '_' { c } else { '-' }).collect();
        let is_taken =
            |name: &str| self.registry.get(name).is_some() || self.new_names.values().any(|taken| taken == name);
        let mut name = stem.clone();
        let mut number = 1;
        while is_taken(&name) {
            number += 1;
            name = format!("{stem}-{number}");
        }
        name
    }
}

/// The text of a patch with every table moved under `[parts.NAME]`, below a rule.
fn as_part(name: &str, patch: &DocumentMut) -> String {
    let mut table = patch.as_table().clone();
    table.set_implicit(false);
    table.set_position(Some(0));
    table.decor_mut().set_prefix(format!("\n# {}\n", "-".repeat(RULE_WIDTH)));
    let mut parts = Table::new();
    parts.set_implicit(true);
    parts.insert(name, table.into());
    let mut document = DocumentMut::new();
    document.insert("parts", parts.into());
    document.set_trailing(patch.trailing().clone());
    document.to_string()
}
