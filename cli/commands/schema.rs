//! `melisma schema`: the patch format as a draft-07 JSON Schema.

use std::path::Path;

use melisma_engine::{Declaration, Field, FieldKind, Library, Patch, limits};
use serde_json::{Map, Value, json};

use super::nodes::takes;
use crate::library::Shelf;
use crate::session::REGISTRY;

fn closed(description: &str, properties: Value) -> Value {
    json!({ "type": "object", "description": description, "properties": properties, "additionalProperties": false })
}

fn of_type(types: Value, description: &str) -> Value {
    json!({ "type": types, "description": description })
}

fn any_value(description: &str) -> Value {
    of_type(json!(["number", "string", "boolean", "array"]), description)
}

/// Text is allowed wherever a number is, since it may hold a unit, a param or a wire.
fn field_schema(field: &Field) -> Value {
    let (takes, default) = takes(field);
    let from_param = json!({ "type": "string", "pattern": "\\$" });
    let mut schema = match field.kind {
        FieldKind::Knob(range) | FieldKind::Setting(range) => {
            json!({ "type": ["number", "string"], "minimum": range.min, "maximum": range.max, "default": range.default })
        }
        FieldKind::Choice(words) => {
            let numbers = words.iter().filter_map(|word| word.parse::<u32>().ok()).map(Value::from);
            json!({ "anyOf": [{ "enum": words.iter().copied().map(Value::from).chain(numbers).collect::<Value>() }, from_param] })
        }
        FieldKind::Flag(_) => json!({ "anyOf": [{ "type": "boolean" }, from_param] }),
        FieldKind::Inputs(_) => json!({ "type": ["array", "string"], "items": { "type": "string" } }),
        FieldKind::Rows(_) => json!({ "type": ["array", "string"], "items": { "type": ["array", "string"] } }),
        _ => json!({ "type": "string" }),
    };
    schema["description"] =
        format!("{}\n\nTakes {takes}{}.", field.doc, default.map(|d| format!("; default {d}")).unwrap_or_default())
            .into();
    schema
}

fn node_schema(name: &str, description: &str, keys: Map<String, Value>, required: Vec<&str>) -> Value {
    let mut schema = closed(description, keys.into());
    schema["properties"]["type"] = json!({ "const": name, "description": description });
    schema["required"] = ["type"].into_iter().chain(required).collect();
    schema
}

fn declared(node: &Declaration) -> Value {
    let keys = node
        .fields()
        .iter()
        .filter(|field| !field.is_output())
        .map(|field| (field.name.to_owned(), field_schema(field)));
    let required = node.fields().iter().filter(|field| field.is_required()).map(|field| field.name);
    node_schema(node.name(), &node.paragraphs().join("\n\n"), keys.collect(), required.collect())
}

fn recipe(name: &str, patch: &Patch) -> Value {
    let inputs = patch.inputs().map(|input| {
        (input.name.to_owned(), of_type(json!("string"), &format!("A wire that carries {}.", input.signal)))
    });
    let params = patch
        .params()
        .map(|(name, param)| (name.to_owned(), any_value(&format!("{}\n\nDefault {}.", param.doc(), param.default()))));
    let copies = (
        "copies".to_owned(),
        of_type(json!(["number", "string"]), "How many to run, each with its own `$index` and seed."),
    );
    let required = patch.inputs().filter(|input| !input.optional).map(|input| input.name).collect();
    node_schema(
        name,
        patch.about("description").unwrap_or("A recipe."),
        inputs.chain(params).chain([copies]).collect(),
        required,
    )
}

pub fn schema() -> Value {
    let shelf = Shelf::default();
    let mut names = shelf.names();
    names.sort();
    names.dedup();
    let recipes = names.iter().filter_map(|name| Some(recipe(name, &*shelf.open(Path::new(name)).ok()?)));
    let mut nodes: Vec<Value> = REGISTRY.iter().map(declared).chain(recipes).collect();
    let known: Value = nodes.iter().map(|node| node["properties"]["type"]["const"].clone()).collect();
    let other = json!({ "type": "string", "not": { "enum": known }, "description": "A node type, a recipe, or a patch file such as \"./parts/half.toml\"." });
    nodes.push(json!({ "type": "object", "required": ["type"], "properties": { "type": other } }));
    let text = |description: &str| of_type(json!("string"), description);
    let bound = |description: &str| of_type(json!(["number", "string"]), description);
    let header = json!({
        "name": text("What it is called."),
        "description": text("What it does."),
        "author": text("Who wrote it."),
        "license": text("The terms on which it is shared."),
        "rate": { "type": ["integer", "string"], "minimum": limits::RATE_HZ.start(), "maximum": limits::RATE_HZ.end(), "description": "The sample rate; by default the input's, or 48000." },
        "frame": { "type": "integer", "minimum": limits::FRAME.start(), "maximum": limits::FRAME.end(), "description": "Samples in a frame; by default about 1.4 ms." },
    });
    let param = json!({
        "default": any_value("Its value unless it is set."),
        "min": bound("Its least value."),
        "max": bound("Its greatest value."),
        "choices": of_type(json!("array"), "The only values allowed."),
        "doc": text("What it does."),
    });
    let table = |description: &str, each: Value| json!({ "type": "object", "description": description, "additionalProperties": each });
    let mut sections = json!({
        "format": { "const": 1, "description": "The version of the patch format." },
        "patch": closed("About the patch.", header),
        "params": table("What `--set`, a parent patch and OSC may change.", json!({ "anyOf": [closed("A param.", param), any_value("Its default.")] })),
        "nodes": table("The nodes, by name.", json!({ "$ref": "#/definitions/node" })),
    });
    sections["parts"] = table("The patches that a bundle carries.", closed("A patch.", sections.clone()));
    let mut schema = closed("A Melisma patch.", sections);
    schema["$schema"] = "http://json-schema.org/draft-07/schema#".into();
    schema["definitions"] = json!({ "node": { "anyOf": nodes } });
    schema
}
