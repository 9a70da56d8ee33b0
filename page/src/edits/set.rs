//! New values from the page's controls. With no value, the patch's own comes back.

use anyhow::{Context, Result, anyhow, bail, ensure};
use melisma_engine::{KeyValue, Quantity, SetNumber};

use melisma_host::live::Reloader;

pub(crate) fn set_param(reloader: &mut Reloader, name: &str, value: Option<String>) -> Result<()> {
    let setup = reloader.setup();
    let Some(value) = value else {
        let mut values = reloader.values();
        values.forget_param(setup.chain.patch().param_name(name));
        reloader.set_values(values);
        return Ok(());
    };
    setup.chain.patch().check_param(name, value.trim(), Some(setup.graph.clock().rate()))?;
    for (name, value) in setup.chain.patch().read_param(name, value.trim()) {
        ensure!(reloader.set_param(&name, value), "`{name}` is automated");
    }
    Ok(())
}

/// A bare number counts the unit that the key is written in. The compiler checks its range.
pub(crate) fn set_number(
    reloader: &mut Reloader,
    path: &str,
    node_name: &str,
    key_name: &str,
    value: Option<String>,
) -> Result<()> {
    let gone = || format!("the patch has no `{key_name}` on `{node_name}`");
    let sheet = reloader.setup().listing().sheet(path).with_context(gone)?;
    let node = sheet.nodes.iter().find(|node| node.name == node_name).with_context(gone)?;
    let key = node.keys.iter().find(|key| key.name == key_name).with_context(gone)?;
    let range = match &key.value {
        KeyValue::Number(number) => number.range,
        _ => None,
    };
    let Some(range) = range else { bail!("`{key_name}` on `{node_name}` is no plain number; change it in the file") };

    let address = sheet.address_of(node, key);
    let mut values = reloader.values();
    values.forget_number(&address);
    if let Some(text) = value {
        let given = Quantity::parse(&text).map_err(|cause| anyhow!("`{key_name}` takes a number: {cause}"))?;
        let wrong_unit =
            || format!("`{key_name}` takes a value like {}, and {given} is in the wrong unit", range.written);
        let number = given.in_unit_of(range.written).with_context(wrong_unit)?;
        // What is heard has just the digits that "Keep" would write.
        let value = range.written.with_value((number as f32).to_string().parse()?);
        if value != range.written {
            values.numbers.push(SetNumber { address, replaces: key.written.clone(), value });
        }
    }
    reloader.set_values(values);
    Ok(())
}
