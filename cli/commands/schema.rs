//! `melisma schema`: the patch format as a draft-07 JSON Schema.

use std::path::Path;

use melisma_engine::{Declaration, Field, FieldKind, Library, Patch, limits};
use melisma_host::library::{PatchLibrary, renamed_keys};
use serde_json::{Map, Value, json};

use melisma_host::field_text::takes_with_default;

pub fn schema() -> Value {
    let param = json!({ "anyOf": [closed("A param.", param_keys()), any_value("Its default.")] });
    let mut sections = json!({
        "format": { "enum": [1, 2], "description": "The version of the patch format." },
        "patch": closed("About the patch.", header_keys()),
        "params": table_of(param, "What `--set`, a parent patch and OSC may change."),
        "nodes": table_of(json!({ "$ref": "#/definitions/node" }), "The nodes, by name."),
    });
    sections["parts"] = table_of(closed("A patch.", sections.clone()), "The patches that a bundle carries.");
    let mut schema = closed("A Melisma patch.", sections);
    schema["$schema"] = "http://json-schema.org/draft-07/schema#".into();
    schema["definitions"] = json!({ "node": { "anyOf": node_schemas() } });
    schema
}

/// A table that has no keys but these.
fn closed(description: &str, properties: Value) -> Value {
    json!({ "type": "object", "description": description, "properties": properties, "additionalProperties": false })
}

fn table_of(each: Value, description: &str) -> Value {
    json!({ "type": "object", "description": description, "additionalProperties": each })
}

fn text(description: &str) -> Value {
    json!({ "type": "string", "description": description })
}

fn number_or_text(description: &str) -> Value {
    json!({ "type": ["number", "string"], "description": description })
}

fn any_value(description: &str) -> Value {
    json!({ "type": ["number", "string", "boolean", "array"], "description": description })
}

fn header_keys() -> Value {
    json!({
        "name": text("What it is called."),
        "description": text("What it does."),
        "keywords": text("Words to find it by."),
        "author": text("Who wrote it."),
        "license": text("The terms on which it is shared."),
        "as_long_as": text("The input whose length the rendered sound has, in place of the longest."),
        "rate": {
            "type": ["integer", "string"],
            "minimum": limits::RATE_HZ.start(),
            "maximum": limits::RATE_HZ.end(),
            "description": "The sample rate; by default the input's, or 48000.",
        },
        "frame": {
            "type": "integer",
            "minimum": limits::FRAME.start(),
            "maximum": limits::FRAME.end(),
            "description": "Samples in a frame; by default about 1.4 ms.",
        },
    })
}

fn param_keys() -> Value {
    json!({
        "default": any_value("Its value unless it is set."),
        "min": number_or_text("Its least value."),
        "max": number_or_text("Its greatest value."),
        "choices": { "type": "array", "description": "The only values allowed." },
        "doc": text("What it does."),
        "formerly": text("An earlier name, which goes on working."),
        "followed_by": text("The param whose choice may be typed after this one's, as `minor` is in `D minor`."),
    })
}

/// One for each node type and recipe, and one for any other type.
fn node_schemas() -> Vec<Value> {
    let mut schemas: Vec<Value> = melisma_nodes::registry().iter().map(declared_node).collect();
    let library = PatchLibrary::default();
    let mut recipes = library.names();
    recipes.sort();
    for name in recipes {
        if let Ok(patch) = library.open(Path::new(&name)) {
            schemas.push(recipe_node(&name, &patch));
        }
    }
    let known_types: Value = schemas.iter().map(|schema| schema["properties"]["type"]["const"].clone()).collect();
    let mut other_type = text("A node type, a recipe, or a patch file such as \"./parts/half.toml\".");
    other_type["not"] = json!({ "enum": known_types });
    schemas.push(json!({ "type": "object", "required": ["type"], "properties": { "type": other_type } }));
    schemas
}

fn node_schema(type_name: &str, description: &str, mut keys: Map<String, Value>, mut required: Vec<&str>) -> Value {
    for (old, present) in renamed_keys(type_name) {
        required.retain(|name| *name != present);
        keys.insert(old, any_value(&format!("An old name of `{present}`.")));
    }
    let taken_over = "Keys that become params of this patch: a list of names, or \"all\".";
    keys.insert("params".to_owned(), json!({ "type": ["array", "string"], "description": taken_over }));
    let mut schema = closed(description, keys.into());
    schema["properties"]["type"] = json!({ "const": type_name, "description": description });
    schema["required"] = ["type"].into_iter().chain(required).collect();
    schema
}

fn declared_node(node: &Declaration) -> Value {
    let mut keys = Map::new();
    for field in node.fields().iter().filter(|field| !field.is_output()) {
        keys.insert(field.name.to_owned(), field_schema(field));
    }
    let required = node.fields().iter().filter(|field| field.is_required()).map(|field| field.name);
    node_schema(node.name(), &node.paragraphs().join("\n\n"), keys, required.collect())
}

fn recipe_node(name: &str, patch: &Patch) -> Value {
    let mut keys = Map::new();
    for input in patch.inputs() {
        keys.insert(input.name.to_owned(), text(&format!("A wire that carries {}.", input.signal)));
    }
    for (name, param) in patch.params() {
        keys.insert(name.to_owned(), any_value(&format!("{}\n\nDefault {}.", param.doc(), param.default())));
    }
    keys.insert("copies".to_owned(), number_or_text("How many to run, each with its own `$index` and seed."));
    let required = patch.inputs().filter(|input| !input.optional).map(|input| input.name);
    node_schema(name, patch.about("description").unwrap_or("A recipe."), keys, required.collect())
}

/// Text is allowed wherever a number is, since it may hold a unit, a param or a wire.
fn field_schema(field: &Field) -> Value {
    let from_param = json!({ "type": "string", "pattern": "\\$" });
    let mut schema = match field.kind {
        FieldKind::Knob(range) | FieldKind::Setting(range) => {
            json!({ "type": ["number", "string"], "minimum": range.min, "maximum": range.max, "default": range.default })
        }
        FieldKind::Choice(words) => {
            let mut allowed: Vec<Value> = words.iter().copied().map(Value::from).collect();
            allowed.extend(words.iter().filter_map(|word| word.parse::<u32>().ok()).map(Value::from));
            json!({ "anyOf": [{ "enum": allowed }, from_param] })
        }
        FieldKind::Flag(_) => json!({ "anyOf": [{ "type": "boolean" }, from_param] }),
        FieldKind::Inputs(_) => json!({ "type": ["array", "string"], "items": { "type": "string" } }),
        FieldKind::Rows(_) => json!({ "type": ["array", "string"], "items": { "type": ["array", "string"] } }),
        FieldKind::Text(_) => json!({ "type": ["string", "number"] }),
        _ => json!({ "type": "string" }),
    };
    schema["description"] = format!("{}\n\nTakes {}.", field.doc, takes_with_default(field)).into();
    schema
}
