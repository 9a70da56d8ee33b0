//! The files of the page, which are built in.

pub(super) struct Asset {
    pub name: &'static str,
    pub text: &'static str,
}

macro_rules! assets {
    ($($name:literal),+ $(,)?) => {
        &[$(Asset { name: $name, text: include_str!(concat!("../../web/src/", $name)) }),+]
    };
}

const ASSETS: &[Asset] = assets![
    "index.html",
    "icon.svg",
    "style.css",
    "editor.css",
    "completion.js",
    "connection.js",
    "controls.js",
    "dom.js",
    "editor.js",
    "graph.js",
    "highlight.js",
    "inspector.js",
    "main.js",
    "note-table.js",
    "pictures.js",
    "place.js",
    "plot.js",
    "roll.js",
    "scopes.js",
    "status.js",
    "transport.js",
];

impl Asset {
    pub fn named(name: &str) -> Option<&'static Self> {
        let name = if name.is_empty() { "index.html" } else { name };
        ASSETS.iter().find(|asset| asset.name == name)
    }

    pub fn media_type(&self) -> &'static str {
        match self.name.rsplit('.').next() {
            Some("html") => "text/html",
            Some("css") => "text/css",
            Some("svg") => "image/svg+xml",
            _ => "text/javascript",
        }
    }
}
