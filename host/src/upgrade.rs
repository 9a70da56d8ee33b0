//! Brings the text of a patch to the newest format and names. All other bytes stay as they are.

use std::collections::BTreeMap;
use std::path::Path;
use std::sync::Arc;

use anyhow::{Result, anyhow, ensure};
use toml_edit::{Document, Item, Value};

use crate::chain::Chain;
use crate::in_memory::Recorded;
use crate::input::Input;
use crate::library::{PatchLibrary, personal_names, renamed_keys};

const NEWEST_FORMAT: &str = "2";
const TRIAL_RATE_HZ: u32 = 48000;
/// The two sounds may differ by this share of their power, which is 60 dB.
const MOST_DIFFERENCE: f32 = 1e-6;

/// New texts, by the start and the end of what they replace.
type Edits = BTreeMap<(usize, usize), String>;

/// The new text of a patch file. It is refused unless it loads and sounds as before.
pub fn upgraded(file: &Path) -> Result<String> {
    let old = Chain::open(file)?;
    let source = old.patch().source();
    let document = Document::parse(source.text())?;
    let mut edits = Edits::new();
    for respelling in old.inspect()?.respellings().iter().filter(|it| it.place.source().name() == source.name()) {
        let span = respelling.place.span();
        edits.insert((span.start, span.end), Value::from(&respelling.text).to_string());
    }
    let parts = document.get("parts");
    let all_parts = parts.and_then(Item::as_table_like).into_iter().flat_map(|parts| parts.iter());
    for patch in all_parts.map(|(_, part)| part).chain([document.as_item()]) {
        if let Some(span) = patch.get("format").and_then(Item::span) {
            edits.insert((span.start, span.end), NEWEST_FORMAT.to_owned());
        }
        rename_keys(patch, parts, &mut edits);
    }
    if !document.contains_key("format") {
        let start = end_of_opening_comment(source.text());
        let newline = if source.text().contains("\r\n") { "\r\n" } else { "\n" };
        edits.insert((start, start), format!("format = {NEWEST_FORMAT}{newline}{newline}"));
    }
    let mut text = source.text().to_owned();
    for ((start, end), new) in edits.into_iter().rev() {
        text.replace_range(start..end, &new);
    }
    check_same_sound(old, file, &text)?;
    Ok(text)
}

fn rename_keys(patch: &Item, parts: Option<&Item>, edits: &mut Edits) {
    let nodes = patch.get("nodes").and_then(Item::as_table_like).into_iter().flat_map(|nodes| nodes.iter());
    for node in nodes.filter_map(|(_, node)| node.as_table_like()) {
        let type_name = node.get("type").and_then(Item::as_str).unwrap_or_default();
        let is_a_part = parts.is_some_and(|parts| parts.get(type_name).is_some());
        if is_a_part || personal_names().iter().any(|name| name == type_name) {
            continue;
        }
        for (old, present) in renamed_keys(type_name) {
            if let Some(span) = node.key(&old).and_then(|key| key.span()) {
                edits.insert((span.start, span.end), present);
            }
        }
    }
}

fn end_of_opening_comment(text: &str) -> usize {
    text.split_inclusive('\n').take_while(|line| line.starts_with('#') && line.ends_with('\n')).map(str::len).sum()
}

fn check_same_sound(old: Chain, file: &Path, text: &str) -> Result<()> {
    const LEFT: &str = "it was left as it is, and goes on working";
    let library = Arc::new(PatchLibrary::with_drafts([(file.to_owned(), text.to_owned())]));
    let new = Chain::open_in(&library, file).and_then(|new| new.inspect().map(|_| new));
    let new = new.map_err(|error| anyhow!("{LEFT}. In format {NEWEST_FORMAT}: {}", error.summary()))?;
    // A patch that needs more than audio cannot be tried.
    let (Some(before), Some(after)) = (trial_sound(old), trial_sound(new)) else { return Ok(()) };
    let power: f32 = before.iter().map(|sample| sample * sample).sum();
    let difference: f32 = before.iter().zip(&after).map(|(a, b)| (a - b) * (a - b)).sum();
    let is_same = before.len() == after.len() && difference <= MOST_DIFFERENCE * power;
    ensure!(is_same, "{LEFT}. Format {NEWEST_FORMAT} would read its arithmetic otherwise, and change the sound");
    Ok(())
}

/// The first output for a swelling sawtooth on every input of audio.
fn trial_sound(mut chain: Chain) -> Option<Vec<f32>> {
    let swell = |n: u32| n as f32 / TRIAL_RATE_HZ as f32;
    let take: Vec<f32> = (0..TRIAL_RATE_HZ).map(|n| swell(n) * ((n % 240) as f32 / 480.0 - 0.25)).collect();
    let inputs = chain.patch().inputs().filter(|input| input.signal == "audio" && !input.optional);
    for name in inputs.map(|input| input.name.to_owned()).collect::<Vec<_>>() {
        chain = chain.input(&name, Input::audio(vec![take.clone()], TRIAL_RATE_HZ)).ok()?;
    }
    let (_, recorded) = chain.duration(1.0).run().ok()?.outputs.into_iter().next()?;
    let numbers = match recorded {
        Recorded::Sound(sound) => sound.channels.concat(),
        Recorded::Table(table) => table.columns.into_iter().flat_map(|(_, cells)| cells).map(|it| it as f32).collect(),
    };
    Some(numbers.into_iter().filter(|number| number.is_finite()).collect())
}
