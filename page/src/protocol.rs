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
    /// The last pictures have been drawn.
    Drawn,
    /// Checks a text that started from the revision `base`, and saves it if it has no mistake.
    Edit { id: u32, text: String, base: u64, author: String },
    /// What may be typed at a place, which counts the units of UTF-16.
    Complete { id: u32, text: String, at: usize },
    /// The documentation of what stands there.
    Explain { id: u32, text: String, at: usize },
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
    /// Copies all that the patch includes into its file, and keeps the values there.
    KeepAsOwn,
    /// Only an edit that has been checked leads to this.
    #[serde(skip)]
    Save {
        text: String,
        base: u64,
        author: String,
    },
    SavePreset,
    /// The whole table of notes, as CSV.
    SaveNotes {
        text: String,
    },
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
