//! `melisma recipes`.

use std::path::Path;
use std::sync::Arc;

use anyhow::Result;
use melisma::library::{PatchLibrary, personal_names};
use melisma_engine::{Library, Param, Patch, PatchInput, printable};
use serde_json::{Value, json};

use crate::terminal::{print, warn, wrapped};
use crate::wording::error_on_one_line;

const ROW_INDENT: usize = 11;

struct Recipe {
    name: String,
    patch: Arc<Patch>,
    is_personal: bool,
}

pub fn run(only: Option<&Path>, as_json: bool) -> Result<()> {
    let recipes = find(only)?;
    if as_json {
        return print(&format!("{:#}\n", recipes.iter().map(to_json).collect::<Value>()));
    }
    if only.is_some() {
        return print(&recipes.iter().map(in_full).collect::<String>());
    }
    print(
        &(recipes.iter().map(in_brief).collect::<String>() + "`melisma recipes RECIPE` explains the params of one.\n"),
    )
}

fn find(only: Option<&Path>) -> Result<Vec<Recipe>> {
    let library = PatchLibrary::default();
    let personal = personal_names();
    let recipe = |name: String, patch: Arc<Patch>| Recipe { is_personal: personal.contains(&name), name, patch };
    if let Some(only) = only {
        return Ok(vec![recipe(only.display().to_string(), library.open(only)?)]);
    }
    let mut recipes = Vec::new();
    for name in library.names() {
        match library.open(Path::new(&name)) {
            Ok(patch) => recipes.push(recipe(name, patch)),
            // One broken recipe of the user's must not hide the others.
            Err(error) => warn(error_on_one_line(&error)),
        }
    }
    Ok(recipes)
}

/// A labelled line, or nothing if there is nothing to say.
fn row(label: &str, items: impl IntoIterator<Item = impl Into<String>>) -> String {
    let text = items.into_iter().map(Into::into).collect::<Vec<String>>().join(", ");
    if text.is_empty() { text } else { format!("  {label:<9}{}\n", wrapped(&printable(&text), ROW_INDENT)) }
}

fn heading(recipe: &Recipe) -> String {
    let Recipe { name, patch, is_personal } = recipe;
    let mut text = format!("{}{}\n", printable(name), if *is_personal { " (yours)" } else { "" });
    text += &format!("  {}\n", wrapped(&printable(patch.about("description").unwrap_or_default()), 2));
    text += &row("inputs", patch.inputs().map(input_text));
    text + &row("outputs", patch.outputs())
}

fn in_brief(recipe: &Recipe) -> String {
    heading(recipe) + &row("params", recipe.patch.params().map(|(name, _)| name)) + "\n"
}

fn in_full(recipe: &Recipe) -> String {
    let mut text = heading(recipe);
    text += &row("author", recipe.patch.about("author"));
    text += &row("license", recipe.patch.about("license"));
    for (name, param) in recipe.patch.params() {
        let setting = format!("{name} = {}{}", param.default(), range_text(param));
        text += &format!("\n  {}\n      {}\n", printable(&setting), wrapped(&printable(param.doc()), 6));
    }
    text
}

fn input_text(input: PatchInput) -> String {
    let mut notes = Vec::new();
    if input.signal != "audio" {
        notes.push(input.signal);
    }
    if input.reference {
        notes.push("reference");
    }
    if input.optional {
        notes.push("optional");
    }
    if notes.is_empty() { input.name.to_owned() } else { format!("{} ({})", input.name, notes.join(", ")) }
}

fn range_text(param: &Param) -> String {
    let choices = param.choices();
    if !choices.is_empty() {
        return format!(" ({})", choices.join(", "));
    }
    match param.bounds() {
        (Some(least), Some(most)) => format!(" ({least} to {most})"),
        (Some(least), None) => format!(" (from {least})"),
        (None, Some(most)) => format!(" (up to {most})"),
        (None, None) => String::new(),
    }
}

fn to_json(recipe: &Recipe) -> Value {
    let patch = &recipe.patch;
    json!({
        "name": recipe.name,
        "description": patch.about("description"),
        "author": patch.about("author"),
        "license": patch.about("license"),
        "personal": recipe.is_personal,
        "inputs": patch.inputs().map(input_json).collect::<Value>(),
        "params": patch.params().map(|(name, param)| param_json(name, param)).collect::<Value>(),
        "outputs": patch.outputs().collect::<Value>(),
    })
}

fn input_json(input: PatchInput) -> Value {
    json!({ "name": input.name, "signal": input.signal, "optional": input.optional, "reference": input.reference })
}

fn param_json(name: &str, param: &Param) -> Value {
    let (least, most) = param.bounds();
    json!({
        "name": name,
        "default": param.default(),
        "min": least.map(|least| least.to_string()),
        "max": most.map(|most| most.to_string()),
        "choices": param.choices(),
        "doc": param.doc(),
    })
}
