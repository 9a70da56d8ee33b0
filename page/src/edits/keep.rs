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

/// Writes all of the files or none, and says what it did. `as_own` first copies all that the patch
/// includes into its file.
pub(crate) fn keep(reloader: &mut Reloader, as_own: bool) -> Result<String> {
    let chain = &reloader.setup().chain;
    ensure!(reloader.values() == chain.given_values(), "nothing was kept: the last change is not heard yet; try again");
    let by_file = by_file(chain, as_own).context("nothing was kept")?;
    ensure!(!by_file.is_empty(), "there is nothing to keep: every value is as the patch has it");
    let loaded = chain.library().snapshot();
    let mut drafts = Vec::new();
    for (path, values) in &by_file {
        let bytes = loaded.iter().find(|(known, _)| known == path).and_then(|(_, bytes)| bytes.as_deref());
        let text = unchanged_text(path, bytes).context("nothing was kept")?;
        let text = if as_own { chain.bundle()? } else { text };
        let text = with_values(text, values).with_context(|| format!("nothing was kept in {}", path.display()))?;
        drafts.push((path.clone(), text));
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

/// One text that sounds as the chain does with its values. It is a bundle if some lie in other patches.
pub fn text_as_heard(chain: &Chain) -> Result<String> {
    let source = chain.patch().source();
    let (sources, values): (Vec<String>, Vec<NewValue>) = new_values(chain, true).into_iter().unzip();
    let is_all_here = sources.iter().all(|name| name == source.name());
    with_values(if is_all_here { source.text().to_owned() } else { chain.bundle()? }, &values)
}

/// Each with the name of the source that it belongs in. Its address may be that in a bundle.
fn new_values(chain: &Chain, is_for_bundle: bool) -> Vec<(String, NewValue)> {
    let own_name = chain.patch().source().name();
    let given = chain.given_values();
    let mut values = Vec::new();
    for (name, value) in given.params {
        if chain.patch().param(&name).is_some_and(|param| param.default_value() != value) {
            values.push((own_name.to_owned(), NewValue::Param { name, value: value.to_string() }));
        }
    }
    for SetNumber { mut address, value, .. } in given.numbers {
        if is_for_bundle && address.source != own_name && address.part.is_none() {
            address.part = Path::new(&address.source).file_stem().map(|stem| stem.display().to_string());
        }
        values.push((address.source.clone(), NewValue::Number { address, value }));
    }
    values
}

fn by_file(chain: &Chain, as_own: bool) -> Result<BTreeMap<PathBuf, Vec<NewValue>>> {
    let own_name = chain.patch().source().name();
    let mut by_file = BTreeMap::<PathBuf, Vec<NewValue>>::new();
    for (source, value) in new_values(chain, as_own) {
        ensure!(
            chain.library().path_of(own_name).is_some(),
            "`{own_name}` is a built-in recipe; copy it with `melisma new FILE --from {own_name}`"
        );
        let Some(path) = chain.library().path_of(if as_own { own_name } else { &source }) else {
            bail!(
                "`{}` is in the built-in recipe `{source}`; \"Keep as my own\" copies that into your patch",
                value.name()
            );
        };
        by_file.entry(path).or_default().push(value);
    }
    Ok(by_file)
}

/// `loaded` is what the file held when it was compiled.
fn unchanged_text(path: &Path, loaded: Option<&[u8]>) -> Result<String> {
    let name = path.display();
    let bytes = read_patch(path).with_context(|| format!("cannot read {name}"))?;
    ensure!(loaded == Some(&bytes), "{name} has changed since it was last heard; mend it and save it first");
    let text = String::from_utf8(bytes).ok().filter(|text| !text.contains('\0'));
    text.with_context(|| format!("{name} is not in UTF-8; save it so first"))
}

fn with_values(text: String, values: &[NewValue]) -> Result<String> {
    values.iter().try_fold(text, |text, value| spliced(&text, value))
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
