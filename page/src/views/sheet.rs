//! One sheet of the patch, laid out.

use melisma_engine::{ListedNode, Listing, NameId, PortType, Quantity, Sheet};
use serde_json::{Value, json};

use super::controls::Control;
use super::marks::Marks;
use melisma_host::diagram::{Detail, Drawing, NodeBox, Rectangle, Role, activity_in_words, describe, milliseconds};

/// If a save has taken the sheet at `path` away, this gives the nearest one around it. `last_drawing` saves
/// laying the sheet out again while a slider is dragged.
pub(crate) fn sheet(
    listing: &Listing,
    live_params: &[(NameId, Quantity)],
    marks: &Marks,
    path: &str,
    last_drawing: &mut Option<Drawing>,
) -> String {
    let (trail, shown) = trail_to(listing, path);
    let sheet = listing.with_params(shown, live_params);
    let diagram = describe(&sheet, listing.clock, Detail::Brief);
    last_drawing.take_if(|drawing| !drawing.suits(&diagram));
    let drawing = last_drawing.get_or_insert_with(|| Drawing::of(&diagram));

    let mut nodes = Vec::new();
    for ((node, words), place) in sheet.nodes.iter().zip(&diagram.boxes).zip(&drawing.boxes) {
        nodes.push(node_view(listing, node, words, place, marks.of(&sheet.path_of(node))));
    }
    let mut wires = Vec::new();
    for ((wire, arrow), drawn) in sheet.wires.iter().zip(&diagram.arrows).zip(&drawing.arrows) {
        wires.push(json!({
            "from": wire.from,
            "port": wire.port,
            "to": wire.to,
            "key": wire.key,
            "held": (wire.held_frames > 0).then(|| milliseconds(wire.held_frames, listing.clock)),
            "isDropped": arrow.is_dropped,
            "label": arrow.label,
            "labelBox": rectangle(&drawn.label),
            "line": drawn.line,
            "head": drawn.head,
        }));
    }
    let message = json!({
        "type": "sheet",
        "path": sheet.path,
        "trail": trail,
        "width": drawing.width,
        "height": drawing.height,
        "nodes": nodes,
        "wires": wires,
    });
    message.to_string()
}

/// Each subpatch on the way in, with the paths of its copies, and the last sheet that was found.
fn trail_to<'a>(listing: &'a Listing, path: &str) -> (Vec<Value>, &'a Sheet) {
    let mut trail = Vec::new();
    let mut sheet = &listing.sheets[0];
    for step in path.split('/') {
        let name = step.split('[').next().unwrap_or_default();
        let Some(node) = sheet.nodes.iter().find(|node| node.name == name && !node.sheets.is_empty()) else { break };
        let copies: Vec<&Sheet> = node.sheets.iter().map(|&copy| &listing.sheets[copy]).collect();
        sheet = copies.iter().find(|copy| copy.path.rsplit('/').next() == Some(step)).unwrap_or(&copies[0]);
        let paths: Vec<&str> = copies.iter().map(|copy| copy.path.as_str()).collect();
        trail.push(json!({ "name": name, "path": sheet.path, "copies": paths }));
    }
    (trail, sheet)
}

fn node_view(listing: &Listing, node: &ListedNode, words: &NodeBox, place: &Rectangle, mark: Option<&str>) -> Value {
    let role = match words.role {
        Role::Port => "port",
        Role::Node => "node",
        Role::Subpatch => "subpatch",
    };
    let values: Vec<[&str; 2]> = words.values.iter().map(|line| [line.key.as_str(), line.value.as_str()]).collect();
    let mut ports = Vec::new();
    for port in &node.ports {
        ports.push(json!({
            "name": port.name,
            "wire": port.wire,
            "signal": port.signal.map_or("", PortType::name),
            "channels": port.channels,
            "latency": milliseconds(port.latency_frames, listing.clock),
        }));
    }
    json!({
        "name": node.name,
        "about": words.about,
        "doc": &*node.doc,
        "role": role,
        "place": format!("{}:{}", node.place.source().name(), node.place.line()),
        "line": (node.place.source().name() == listing.sheets[0].source).then(|| node.place.line()),
        "activity": activity_in_words(&node.activity),
        "isDropped": words.is_dropped,
        "mark": mark,
        "box": rectangle(place),
        "values": values,
        "opens": node.sheets.first().map(|&first| &listing.sheets[first].path),
        "keys": node.keys.iter().map(Control::of_key).collect::<Vec<_>>(),
        "ports": ports,
    })
}

fn rectangle(place: &Rectangle) -> Value {
    json!({ "x": place.left, "y": place.top, "width": place.width, "height": place.height })
}
