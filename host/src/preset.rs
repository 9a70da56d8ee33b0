//! Values for a patch's params, kept in a file of their own: one line of TOML for each.

use std::io::ErrorKind;
use std::path::{Path, PathBuf};

use anyhow::{Context, Result, anyhow, bail};
use melisma_engine::{ParamValue, Patch, decode_text, limits};
use toml_edit::{Document, Item, Key, Value};

use crate::system::{read_patch, write_new};

/// Each param that the preset names, with its value as text, checked against the patch.
pub(crate) fn read(path: &Path, patch: &Patch, rate_hz: Option<u32>) -> Result<Vec<(String, String)>> {
    let read = || {
        let bytes = read_patch(path)?;
        let text = decode_text(&bytes).filter(|_| bytes.len() <= limits::PATCH_BYTES).context("it is not a preset")?;
        parse(&text, patch, rate_hz)
    };
    read().with_context(|| format!("cannot use the preset {}", path.display()))
}

fn parse(text: &str, patch: &Patch, rate_hz: Option<u32>) -> Result<Vec<(String, String)>> {
    let line_of = |span: Option<std::ops::Range<usize>>| {
        let start = text.floor_char_boundary(span.map_or(0, |span| span.start));
        text[..start].matches('\n').count() + 1
    };
    let document = Document::parse(text).map_err(|error| {
        anyhow!(
            "line {}: {}; write each line like `amount = 0.5` or `time = \"20 ms\"`",
            line_of(error.span()),
            error.message()
        )
    })?;
    if document.get("nodes").is_some_and(Item::is_table_like) {
        bail!("it is a patch, and a preset has only values, such as `amount = 0.5`");
    }
    // The values may also stand under the heading that they have in a patch.
    let under_heading = document.get("params").and_then(Item::as_table_like);
    let at_top = document.iter().filter(|&(name, _)| name != "params" || under_heading.is_none());
    let mut values = Vec::new();
    for (name, item) in at_top.chain(under_heading.into_iter().flat_map(|table| table.iter())) {
        let line = line_of(item.span());
        let value = match item.as_value() {
            Some(Value::String(text)) => text.value().clone(),
            Some(Value::InlineTable(_)) | None => bail!("line {line}: `{name}` takes a value, and this is a table"),
            Some(other) => text[other.span().unwrap_or_default()].to_owned(),
        };
        if let Err(report) = patch.check_param(name, &value, rate_hz) {
            let mistake = &report.diagnostics()[0];
            let cure = mistake.cure().map(|cure| format!("; {cure}")).unwrap_or_default();
            bail!("line {line}: {}{cure}", mistake.message());
        }
        values.push((name.to_owned(), value));
    }
    if values.is_empty() && patch.params().next().is_some() {
        bail!("it has no values");
    }
    Ok(values)
}

/// The text of a preset with these values.
pub(crate) fn text(patch_name: &str, values: &[(String, ParamValue)]) -> String {
    let mut text = format!("# A preset for {}\n", melisma_engine::printable(patch_name));
    for (name, value) in values {
        text += &format!("{} = {}\n", Key::new(name), as_toml(&value.to_string()));
    }
    text
}

/// A param's value, with quotes if it needs them.
pub fn as_toml(value: &str) -> String {
    let is_toml =
        matches!(value.parse(), Ok(Value::Integer(_) | Value::Float(_) | Value::Boolean(_) | Value::Array(_)));
    if is_toml { value.to_owned() } else { Value::from(value).to_string() }
}

/// Never writes over a file.
pub(crate) fn save_new(folder: &Path, patch_name: &str, text: &str) -> Result<PathBuf> {
    let stem = Path::new(patch_name).file_stem().unwrap_or_default().display();
    let mut number = 1;
    loop {
        let path = folder.join(format!("{stem}-{number}.preset.toml"));
        match write_new(&path, text.as_bytes()) {
            Err(error) if error.kind() == ErrorKind::AlreadyExists => number += 1,
            Err(error) => return Err(error).with_context(|| format!("cannot write {}", path.display())),
            Ok(()) => return Ok(path),
        }
    }
}
