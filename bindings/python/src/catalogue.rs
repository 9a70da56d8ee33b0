//! What there is to choose from, as plain values.

use melisma_engine::{Library, Patch};
use melisma_host::field_text;
use melisma_host::library::PatchLibrary;
use pyo3::prelude::*;

#[derive(IntoPyObject)]
pub struct PatchInfo {
    description: String,
    params: Vec<ParamInfo>,
    inputs: Vec<InputInfo>,
    outputs: Vec<String>,
}

#[derive(IntoPyObject)]
struct ParamInfo {
    name: String,
    default: String,
    min: Option<String>,
    max: Option<String>,
    choices: Vec<String>,
    doc: String,
}

#[derive(IntoPyObject)]
struct InputInfo {
    name: String,
    signal: String,
    optional: bool,
    reference: bool,
}

#[derive(IntoPyObject)]
pub struct NodeInfo {
    name: &'static str,
    family: &'static str,
    doc: String,
    keys: Vec<KeyInfo>,
}

#[derive(IntoPyObject)]
struct KeyInfo {
    name: &'static str,
    takes: String,
    doc: &'static str,
}

pub fn patch_info(patch: &Patch) -> PatchInfo {
    let params = patch.params().map(|(name, param)| {
        let (least, most) = param.bounds();
        ParamInfo {
            name: name.to_owned(),
            default: param.default(),
            min: least.map(|least| least.to_string()),
            max: most.map(|most| most.to_string()),
            choices: param.choices(),
            doc: param.doc().to_owned(),
        }
    });
    let inputs = patch.inputs().map(|input| InputInfo {
        name: input.name.to_owned(),
        signal: input.signal.to_owned(),
        optional: input.optional,
        reference: input.reference,
    });
    PatchInfo {
        description: patch.about("description").unwrap_or_default().to_owned(),
        params: params.collect(),
        inputs: inputs.collect(),
        outputs: patch.outputs().map(str::to_owned).collect(),
    }
}

#[pyfunction]
pub fn recipe_names() -> Vec<String> {
    PatchLibrary::default().names()
}

#[pyfunction]
pub fn node_types() -> Vec<NodeInfo> {
    let mut nodes = Vec::new();
    for node in melisma_nodes::registry().iter() {
        let keys = node.fields().iter().map(|field| KeyInfo {
            name: field.name,
            takes: field_text::takes_with_default(field),
            doc: field.doc.trim(),
        });
        let doc = node.paragraphs().join("\n\n");
        nodes.push(NodeInfo { name: node.name(), family: node.family(), doc, keys: keys.collect() });
    }
    nodes
}
