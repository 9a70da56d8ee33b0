//! Writes the values that are heard into files. A tab never names a file: these are the patch's own,
//! or a new preset beside it.

use std::collections::BTreeMap;
use std::io::Write;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use anyhow::{Context, Result, anyhow, bail, ensure};
use melisma_engine::SetNumber;

use super::splice::{NewValue, spliced};
use melisma_host::Chain;
use melisma_host::library::PatchLibrary;
use melisma_host::live::Reloader;
use melisma_host::system::{Instant, Pending, read_patch, resolved};

/// Writes all of the files or none, and says what it did.
pub(crate) fn keep(reloader: &mut Reloader) -> Result<String> {
    let chain = &reloader.setup().chain;
    ensure!(reloader.values() == chain.given_values(), "nothing was kept: the last change is not heard yet; try again");
    let by_file = new_values(chain).context("nothing was kept")?;
    ensure!(!by_file.is_empty(), "there is nothing to keep: every value is as the patch has it");
    let loaded = chain.library().snapshot();
    let mut drafts = Vec::new();
    for (path, values) in &by_file {
        let bytes = loaded.iter().find(|(known, _)| known == path).and_then(|(_, bytes)| bytes.as_deref());
        drafts.push((path.clone(), rewritten(path, bytes, values).context("nothing was kept")?));
    }
    let library = Arc::new(PatchLibrary::with_drafts(drafts.clone()));
    let compiled = Chain::open_in(&library, chain.named()).and_then(|edited| edited.inspect());
    compiled.map_err(|error| anyhow!("nothing was kept, since the patch would not load: {}", error.summary()))?;
    let mut files = Vec::new();
    for (path, text) in drafts {
        let mut file = Pending::create(&resolved(&path))?;
        file.write_all(text.as_bytes()).with_context(|| format!("cannot write {}", path.display()))?;
        files.push(file);
    }
    Pending::commit_all(files)?;
    reloader.note_save(Instant::now());
    let count: usize = by_file.values().map(Vec::len).sum();
    let names: Vec<String> = by_file.keys().map(|path| path.display().to_string()).collect();
    Ok(format!("Kept {count} {} in {}", if count == 1 { "value" } else { "values" }, names.join(", ")))
}

fn new_values(chain: &Chain) -> Result<BTreeMap<PathBuf, Vec<NewValue>>> {
    let mut by_file = BTreeMap::<PathBuf, Vec<NewValue>>::new();
    let mut add = |source: &str, what: &str, value: NewValue| {
        let Some(path) = chain.library().path_of(source) else {
            bail!("`{what}` is in the built-in recipe `{source}`; copy that with `melisma new FILE --from {source}`");
        };
        by_file.entry(path).or_default().push(value);
        Ok(())
    };
    let values = chain.given_values();
    for (name, value) in values.params {
        if chain.patch().param(&name).is_some_and(|param| param.default_value() != value) {
            add(
                chain.patch().source().name(),
                &name,
                NewValue::Param { name: name.clone(), value: value.to_string() },
            )?;
        }
    }
    for SetNumber { address, value, .. } in values.numbers {
        let what = format!("{}.{}", address.node, address.key);
        add(&address.source.clone(), &what, NewValue::Number { address, value })?;
    }
    Ok(by_file)
}

/// The file's text with its new values. `loaded` is what it held when it was compiled.
fn rewritten(path: &Path, loaded: Option<&[u8]>, values: &[NewValue]) -> Result<String> {
    let name = path.display();
    let bytes = read_patch(path).with_context(|| format!("cannot read {name}"))?;
    ensure!(loaded == Some(&bytes), "{name} has changed since it was last heard; mend it and save it first");
    let text = String::from_utf8(bytes).ok().filter(|text| !text.contains('\0'));
    let mut text = text.with_context(|| format!("{name} is not in UTF-8; save it so first"))?;
    for value in values {
        text = spliced(&text, value).with_context(|| format!("cannot change {name}"))?;
    }
    Ok(text)
}

/// Saves beside the patch, or for a built-in recipe, in the current folder.
pub(crate) fn save_preset(reloader: &Reloader) -> Result<String> {
    let mut chain = reloader.setup().chain.clone();
    chain.give_values(reloader.values());
    ensure!(chain.patch().params().next().is_some(), "a preset holds params, and this patch has none");
    let patch_path = chain.library().path_of(chain.patch().source().name()).unwrap_or_default();
    let path = chain.save_new_preset(patch_path.parent().unwrap_or(Path::new("")))?;
    let numbers = chain.given_values().spelled_numbers();
    let mut words = format!("Saved the params as {}", path.display());
    if !numbers.is_empty() {
        words += &format!(". A preset holds no numbers of nodes, so it lacks {}", numbers.join(", "));
    }
    Ok(words)
}
