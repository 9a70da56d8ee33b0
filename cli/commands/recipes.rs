//! `melisma recipes`.

use std::path::PathBuf;

use anyhow::Result;
use melisma_engine::{Param, PatchInput, printable};
use melisma_host::catalogue::{PERSONAL_GROUP, Recipe};
use melisma_patches::GROUPS;
use serde_json::{Value, json};

use crate::terminal::{print, warn, wrapped};
use crate::wording::error_on_one_line;

const ROW_INDENT: usize = 11;
const NAME_WIDTH: usize = 20;
const HOW_TO_GO_ON: &str = "`melisma recipes tune` explains one, and `melisma recipes effects` a group.\n\
    Any other words are searched for, as in `melisma recipes reverb`.\n";

pub fn run(words: &[PathBuf], lists_all: bool, as_json: bool) -> Result<()> {
    let search = words.iter().map(|word| word.display().to_string()).collect::<Vec<_>>().join(" ");
    let named = words.first().map(|_| Recipe::open(search.as_ref()));
    if let Some(Ok(recipe)) = &named {
        return print(&if as_json { format!("{:#}\n", json!([to_json(recipe)])) } else { in_full(recipe) });
    }
    let mut recipes = Recipe::all(|error| warn(error_on_one_line(&error)));
    let is_group = recipes.iter().any(|recipe| recipe.group == search);
    recipes.retain(|recipe| if is_group { recipe.group == search } else { recipe.is_found_by(&search) });
    print(&match named {
        Some(Err(error)) if recipes.is_empty() => return Err(error.into()),
        _ if as_json => format!("{:#}\n", recipes.iter().map(to_json).collect::<Value>()),
        Some(_) => recipes.iter().map(on_one_line).collect(),
        None if lists_all => recipes.iter().map(in_brief).collect(),
        None => overview(&recipes),
    })
}

fn overview(recipes: &[Recipe]) -> String {
    let groups = GROUPS.iter().map(|group| (group.name, group.purpose));
    let mut text = String::new();
    for (group, purpose) in [(PERSONAL_GROUP, "from your recipe folder")].into_iter().chain(groups) {
        let names: Vec<&str> =
            recipes.iter().filter(|recipe| recipe.group == group).map(|it| it.name.as_str()).collect();
        let listed = if group == "parts" {
            format!("`melisma recipes parts` lists all {}", names.len())
        } else {
            names.join(", ")
        };
        if !names.is_empty() {
            text += &format!("{group}: {purpose}\n  {}\n\n", wrapped(&printable(&listed), 2));
        }
    }
    text + HOW_TO_GO_ON
}

fn on_one_line(recipe: &Recipe) -> String {
    let description = wrapped(&printable(recipe.description()), NAME_WIDTH);
    format!("{:<width$} {description}\n", printable(&recipe.name), width = NAME_WIDTH - 1)
}

/// A labelled line, or nothing if there is nothing to say.
fn row(label: &str, items: impl IntoIterator<Item = impl Into<String>>) -> String {
    let text = items.into_iter().map(Into::into).collect::<Vec<String>>().join(", ");
    if text.is_empty() { text } else { format!("  {label:<9}{}\n", wrapped(&printable(&text), ROW_INDENT)) }
}

fn heading(recipe: &Recipe) -> String {
    let Recipe { name, patch, group } = recipe;
    let mut text = format!("{}{}\n", printable(name), if *group == PERSONAL_GROUP { " (yours)" } else { "" });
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
        "personal": recipe.group == PERSONAL_GROUP,
        "group": recipe.group,
        "keywords": recipe.keywords(),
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
        "formerly": param.old_name(),
        "default": param.default(),
        "min": least.map(|least| least.to_string()),
        "max": most.map(|most| most.to_string()),
        "choices": param.choices(),
        "doc": param.doc(),
    })
}
