//! Puts one value into the text of a patch, and leaves every other byte as it is.

use std::ops::Range;

use anyhow::{Context, Result, ensure};
use melisma_engine::{KeyAddress, Quantity};
use toml_edit::{Document, Item, Value};

use melisma_host::library::renamed_keys;
use melisma_host::preset::as_toml;

pub(super) enum NewValue {
    /// A param's default.
    Param { name: String, value: String },
    /// In the unit that the key is written in.
    Number { address: KeyAddress, value: Quantity },
}

impl NewValue {
    pub fn name(&self) -> String {
        match self {
            Self::Param { name, .. } => name.clone(),
            Self::Number { address, .. } => format!("{}.{}", address.node, address.key),
        }
    }
}

pub(super) fn spliced(whole: &str, new: &NewValue) -> Result<String> {
    let text = whole.trim_start_matches('\u{feff}');
    let byte_order_mark = &whole[..whole.len() - text.len()];
    let document = Document::parse(text)?;
    let root = document.as_item();
    let mut keys = path_of(new, root);
    let old_name = old_name_in_use(root, &keys);
    if let Some((key, old_name)) = keys.last_mut().zip(old_name.as_deref()) {
        *key = old_name;
    }
    let (key, table_keys) = keys.split_last().context("no key")?;
    let old = find(root, &keys);
    let written = spelled(new, old, text);
    let (span, inserted) = match old {
        Some(old) => (old.span(), written.clone()),
        // The patch takes all its params over from its nodes.
        None if table_keys == ["params"] && root.get("params").is_none() => {
            let newline = newline_of(text);
            (Some(text.len()..text.len()), format!("{newline}[params]{newline}{key} = {written}{newline}"))
        }
        None => {
            let table = find(root, table_keys).with_context(|| format!("it has no `{}`", table_keys.join(".")))?;
            let (position, entry) = new_entry(text, table, &format!("{key} = {written}")).unzip();
            (position.map(|position| position..position), entry.unwrap_or_default())
        }
    };
    let unusual = || format!("`{}` is laid out in an unusual way; write `{written}` there by hand", keys.join("."));
    let Range { start, end } = span.with_context(unusual)?;
    let result = [&text[..start], &inserted, &text[end..]].concat();
    let reread = Document::parse(result.as_str()).ok().and_then(|document| find(document.as_item(), &keys)?.span());
    ensure!(reread.is_some_and(|span| result[span] == written), unusual());
    Ok(format!("{byte_order_mark}{result}"))
}

fn find<'a>(root: &'a Item, keys: &[&str]) -> Option<&'a Item> {
    keys.iter().try_fold(root, |item, key| item.get(key))
}

/// The name that a node's key had in an earlier release, if the file still uses that.
fn old_name_in_use(root: &Item, keys: &[&str]) -> Option<String> {
    let (key, node_keys) = keys.split_last()?;
    let node = find(root, node_keys)?;
    let renamed = renamed_keys(node.get("type")?.as_str()?);
    renamed.into_iter().find(|(old, present)| present == key && node.get(old).is_some()).map(|(old, _)| old)
}

fn newline_of(text: &str) -> &'static str {
    if text.contains("\r\n") { "\r\n" } else { "\n" }
}

fn path_of<'a>(new: &'a NewValue, root: &Item) -> Vec<&'a str> {
    match new {
        NewValue::Param { name, .. } if find(root, &["params", name]).is_some_and(Item::is_table_like) => {
            vec!["params", name, "default"]
        }
        NewValue::Param { name, .. } => vec!["params", name],
        NewValue::Number { address: KeyAddress { part: Some(part), node, key, .. }, .. } => {
            vec!["parts", part, "nodes", node, key]
        }
        NewValue::Number { address, .. } => vec!["nodes", &address.node, &address.key],
    }
}

/// A bare number stays bare, and single quotes stay single.
fn spelled(new: &NewValue, old: Option<&Item>, text: &str) -> String {
    let was_bare = matches!(old.and_then(Item::as_value), Some(Value::Integer(_) | Value::Float(_)));
    let written = match new {
        NewValue::Number { value, .. } if was_bare => as_toml(&Quantity::from(value.value()).to_string()),
        NewValue::Number { value, .. } => as_toml(&value.to_string()),
        NewValue::Param { value, .. } => as_toml(value),
    };
    let had_single_quotes = old.and_then(Item::span).is_some_and(|span| text[span].starts_with('\''));
    let is_plain_string = written.starts_with('"') && !written.contains(['\'', '\\', '\n']);
    if had_single_quotes && is_plain_string { written.replace('"', "'") } else { written }
}

/// Where a new entry goes after the last one of a table, and its text there.
fn new_entry(text: &str, table: &Item, entry: &str) -> Option<(usize, String)> {
    let entries = table.as_table_like()?;
    let ends = entries.iter().filter_map(|(key, item)| Some((item.span()?.end, key)));
    let (last_end, last_key) = ends.max()?;
    if table.is_inline_table() && !entries.is_dotted() {
        return Some((last_end, format!(", {entry}")));
    }
    // The new line starts as that one does, with its indent and any dotted names.
    let key_start = entries.key(last_key)?.span()?.start;
    let line_start = text[..key_start].rfind('\n').map_or(0, |newline| newline + 1);
    let line_end = text[last_end..].find(['\r', '\n']).map_or(text.len(), |end| last_end + end);
    let newline = newline_of(text);
    Some((line_end, format!("{newline}{}{entry}", &text[line_start..key_start])))
}

#[cfg(test)]
mod tests {
    use super::*;

    fn with_freq(text: &str, part: Option<&str>) -> Result<String> {
        let address =
            KeyAddress { source: String::new(), part: part.map(str::to_owned), node: "a".into(), key: "freq".into() };
        spliced(text, &NewValue::Number { address, value: Quantity::parse("330 Hz").unwrap() })
    }

    #[test]
    fn a_number_is_replaced_or_added_in_the_layout_of_its_node() {
        for (before, after) in [
            ("[nodes.a]\nfreq   =  200 # low\n", "[nodes.a]\nfreq   =  330 # low\n"),
            ("\u{feff}# é\r\n[nodes.a]\r\nfreq = 'A3'\r\n", "\u{feff}# é\r\n[nodes.a]\r\nfreq = '330 Hz'\r\n"),
            ("[nodes]\na = { type = 'sine' } # x", "[nodes]\na = { type = 'sine', freq = \"330 Hz\" } # x"),
            ("[nodes]\na.type = 'sine'", "[nodes]\na.type = 'sine'\na.freq = \"330 Hz\""),
            (
                "[nodes.a]\r\n  in = [\r\n'b'] # x\r\n\r\n# next\r\n[nodes.b]\r\n",
                "[nodes.a]\r\n  in = [\r\n'b'] # x\r\n  freq = \"330 Hz\"\r\n\r\n# next\r\n[nodes.b]\r\n",
            ),
        ] {
            assert_eq!(with_freq(before, None).unwrap(), after);
        }
        let bundle = "nodes.a.freq = 1\n[parts.p.nodes.a]\nfreq = 2\n";
        assert_eq!(with_freq(bundle, Some("p")).unwrap(), bundle.replace('2', "330"));
    }

    #[test]
    fn a_layout_that_cannot_take_a_new_key_is_refused() {
        let error = with_freq("nodes = { a.type = 'sine' }", None).unwrap_err();
        assert!(error.to_string().contains("by hand"), "{error}");
    }

    #[test]
    fn text_for_a_param_stays_one_value() {
        for value in ["C4 E4", "1\n[nodes.x]", "1 # x", "it's \"so\""] {
            for before in ["params.p = 'a'\n", "[params]\np = { default = 'a', doc = 'b' }\n"] {
                let after = spliced(before, &NewValue::Param { name: "p".into(), value: value.into() }).unwrap();
                let patch = melisma_engine::Patch::parse(melisma_engine::Source::new("p", after)).unwrap();
                assert_eq!(patch.param("p").unwrap().default(), value);
            }
        }
    }
}
