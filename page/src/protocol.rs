//! What a tab may ask for. `web/src/protocol.js` has the same, and the types of what it is sent.

use serde::Deserialize;

/// One message of JSON from a tab.
#[derive(Deserialize)]
#[serde(tag = "do", rename_all = "camelCase")]
pub(crate) enum Request {
    /// Shows the sheet with this path.
    Open { path: String },
    /// Sends pictures of just these wires.
    Watch { wires: Vec<Watched> },
    #[serde(untagged)]
    Act(Action),
}

#[derive(Clone, Deserialize, PartialEq)]
pub(crate) struct Watched {
    pub wire: String,
    /// Counted from 0.
    pub channel: usize,
}

/// What changes the sound or a file, and so concerns every tab.
#[derive(Deserialize)]
#[serde(tag = "do", rename_all = "camelCase")]
pub enum Action {
    /// Without a value, the param goes back to its default.
    SetParam {
        name: String,
        value: Option<String>,
    },
    /// The same for a number on a node of the sheet with this path.
    SetNumber {
        path: String,
        node: String,
        key: String,
        value: Option<String>,
    },
    /// Changes over to the other set of values.
    Compare,
    /// Goes back to what the files say.
    Revert,
    Keep,
    SavePreset,
    Pause,
    Bypass,
    Solo {
        wire: Option<String>,
    },
    Seek {
        seconds: f64,
    },
    Loop {
        seconds: Option<[f64; 2]>,
    },
}
