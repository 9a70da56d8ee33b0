//! `melisma recipes`.

use std::path::{Path, PathBuf};
use std::sync::Arc;

use anyhow::Result;
use melisma_engine::{Library, Param, Patch, PatchInput, printable};
use serde_json::{Value, json};

use super::nodes::wrapped;
use crate::library::{Shelf, personal_names};
use crate::terminal::{print, summarised, warn};

pub fn run(only: Option<&Path>, as_json: bool) -> Result<()> {
    let (shelf, mut recipes) = (Shelf::default(), Vec::<(String, Arc<Patch>)>::new());
    for path in
        only.map_or_else(|| shelf.names().into_iter().map(PathBuf::from).collect(), |only| vec![only.to_owned()])
    {
        let name = path.display().to_string();
        match shelf.open(&path) {
            Ok(_) if recipes.iter().any(|(known, _)| *known == name) => {}
            Ok(patch) => recipes.push((name, patch)),
            Err(error) if only.is_some() => return Err(error),
            Err(error) => warn(summarised(&error)),
        }
    }
    let own = personal_names();
    if as_json {
        return print(&format!(
            "{:#}\n",
            recipes.iter().map(|(name, patch)| to_json(name, patch, own.contains(name))).collect::<Value>()
        ));
    }
    let text: String =
        recipes.iter().map(|(name, patch)| to_text(name, patch, own.contains(name), only.is_some())).collect();
    print(&(text + if only.is_some() { "" } else { "`melisma recipes RECIPE` explains the params of one.\n" }))
}

fn input_text(input: PatchInput) -> String {
    let notes = [(input.signal != "audio", input.signal), (input.reference, "reference"), (input.optional, "optional")];
    let notes: Vec<&str> = notes.iter().filter(|(holds, _)| *holds).map(|(_, note)| *note).collect();
    if notes.is_empty() { input.name.to_owned() } else { format!("{} ({})", input.name, notes.join(", ")) }
}

fn range_text(param: &Param) -> String {
    match param.bounds() {
        _ if !param.choices().is_empty() => format!(" ({})", param.choices().join(", ")),
        (Some(least), Some(most)) => format!(" ({least} to {most})"),
        (Some(least), None) => format!(" (from {least})"),
        (None, Some(most)) => format!(" (up to {most})"),
        (None, None) => String::new(),
    }
}

fn to_text(name: &str, patch: &Patch, is_own: bool, is_full: bool) -> String {
    let row = |label: &str, text: String| {
        if text.is_empty() { text } else { format!("  {label:<9}{}\n", wrapped(&printable(&text), 11)) }
    };
    let list = |items: Vec<String>| items.join(", ");
    let about = |key: &str| patch.about(key).unwrap_or_default().to_owned();
    let mut text = format!(
        "{}{}\n  {}\n",
        printable(name),
        if is_own { " (yours)" } else { "" },
        wrapped(&printable(&about("description")), 2)
    );
    text += &row("inputs", list(patch.inputs().map(input_text).collect()));
    text += &row("outputs", list(patch.outputs().map(str::to_owned).collect()));
    if !is_full {
        return text + &row("params", list(patch.params().map(|(name, _)| name.to_owned()).collect())) + "\n";
    }
    text += &(row("author", about("author")) + &row("license", about("license")));
    for (name, param) in patch.params() {
        let setting = format!("{name} = {}{}", param.default(), range_text(param));
        text += &format!("\n  {}\n      {}\n", printable(&setting), wrapped(&printable(param.doc()), 6));
    }
    text
}

fn to_json(name: &str, patch: &Patch, is_own: bool) -> Value {
    let input = |input: PatchInput| json!({ "name": input.name, "signal": input.signal, "optional": input.optional, "reference": input.reference });
    let param = |(name, param): (&str, &Param)| {
        let [min, max] = <[_; 2]>::from(param.bounds()).map(|bound| bound.map(|bound| bound.to_string()));
        json!({ "name": name, "default": param.default(), "min": min, "max": max, "choices": param.choices(), "doc": param.doc() })
    };
    json!({
        "name": name,
        "description": patch.about("description"),
        "author": patch.about("author"),
        "license": patch.about("license"),
        "personal": is_own,
        "inputs": patch.inputs().map(input).collect::<Value>(),
        "params": patch.params().map(param).collect::<Value>(),
        "outputs": patch.outputs().collect::<Value>(),
    })
}
