//! `melisma bundle`: a patch with all that it includes, as `[parts.NAME]` tables of one file.

use std::collections::HashMap;
use std::path::Path;

use anyhow::{Context, Result, anyhow, ensure};
use melisma_engine::{Library, Source, limits};
use toml_edit::{DocumentMut, Item, Table};

use crate::args::Setup;
use crate::files::pending::{Pending, check_distinct};
use crate::session::{REGISTRY, Session};

pub fn run(patch: &Path, output: &Path) -> Result<()> {
    let mut session = Session::new(patch, &Setup::default());
    // Only what has been checked to be a patch can get in.
    let (patch, shelf, _) = session.inspect()?;
    check_distinct([output].into_iter(), session.paths())?;
    Pending::write_whole(output, bundled(patch.source(), &shelf)?.as_bytes())
}

/// The text of a checked patch with its parts after it. Comments and credits are kept.
pub fn bundled(source: &Source, library: &dyn Library) -> Result<String> {
    let mut bundler = Bundler { library, names: HashMap::new(), parts: Vec::new() };
    let text = bundler.rewritten(source, None)?.to_string() + &bundler.parts.concat();
    ensure!(
        text.len() <= limits::PATCH_BYTES,
        "the bundle would pass the limit of {} MiB for a patch",
        limits::PATCH_BYTES >> 20
    );
    Ok(text)
}

struct Bundler<'a> {
    library: &'a dyn Library,
    /// The new name of each patch, by its source and by its name if it was a part there already.
    names: HashMap<(String, Option<String>), String>,
    parts: Vec<String>,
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
        let nodes = document.get_mut("nodes").and_then(Item::as_table_like_mut);
        for kind in nodes
            .into_iter()
            .flat_map(|nodes| nodes.iter_mut())
            .filter_map(|(_, node)| node.get_mut("type")?.as_value_mut())
        {
            let written = kind.as_str().unwrap_or_default().to_owned();
            let name = match (parts.get(&written), REGISTRY.get(&written)) {
                (Some(_), _) => self.add(source, Some(&written))?,
                (None, Some(_)) => continue,
                (None, None) => {
                    let found = self.library.find(&written, source).map_err(|cause| anyhow!(cause))?;
                    self.add(&found.with_context(|| format!("there is no patch `{written}`"))?, None)?
                }
            };
            let decor = kind.decor().clone();
            *kind = name.into();
            *kind.decor_mut() = decor;
        }
        Ok(document)
    }

    fn add(&mut self, source: &Source, part: Option<&str>) -> Result<String> {
        let key = (source.name().to_owned(), part.map(str::to_owned));
        if let Some(name) = self.names.get(&key) {
            return Ok(name.clone());
        }
        let stem =
            part.map_or_else(|| Path::new(source.name()).file_stem().unwrap_or_default().to_string_lossy(), Into::into);
        let stem: String = stem.chars().map(|c| if c.is_ascii_alphanumeric() || c == '_' { c } else { '-' }).collect();
        let is_free = |name: &String| REGISTRY.get(name).is_none() && !self.names.values().any(|taken| taken == name);
        let name =
            [stem.clone()].into_iter().chain((2..).map(|n: usize| format!("{stem}-{n}"))).find(is_free).unwrap_or(stem);
        self.names.insert(key, name.clone());
        let inner = self.rewritten(source, part)?;
        ensure!(inner.contains_key("nodes"), "{} has no nodes, so it is not a patch", source.name());
        let (mut table, mut parts, mut document) = (inner.as_table().clone(), Table::new(), DocumentMut::new());
        table.set_implicit(false);
        table.set_position(Some(0));
        table.decor_mut().set_prefix(format!("\n# {:-<96}\n", ""));
        parts.set_implicit(true);
        parts.insert(&name, table.into());
        document.insert("parts", parts.into());
        document.set_trailing(inner.trailing().clone());
        self.parts.push(document.to_string());
        Ok(name)
    }
}
