//! How the host's channels and notes reach a patch.

use melisma_host::live::Connector;
use melisma_host::{Chain, Input};

#[derive(Clone, Copy, PartialEq)]
pub struct Layout {
    pub name: &'static str,
    pub inputs: usize,
    pub outputs: usize,
}

impl Layout {
    pub const STEREO: Self = Self { name: "Stereo", inputs: 2, outputs: 2 };
    pub const MONO: Self = Self { name: "Mono", inputs: 1, outputs: 1 };
    /// A layout's place here is its id, which projects store.
    pub const ALL: [Self; 3] = [Self::STEREO, Self::MONO, Self { name: "Mono to stereo", inputs: 1, outputs: 2 }];

    /// The track goes to the first input. An optional input of notes gets the host's only if asked,
    /// since a patch such as `tune` does another job once it has notes.
    pub fn connector(self, wants_notes: bool) -> Connector {
        Box::new(move |chain: Chain| {
            let mut connected = chain.clone().disconnected();
            for (position, input) in chain.patch().inputs().enumerate() {
                if position == 0 && input.signal == "audio" && !input.reference {
                    connected = connected.connect(None, Input::live(self.inputs))?;
                } else if takes_notes(input.signal) && (wants_notes || !input.optional) {
                    connected = connected.input(input.name, Input::events())?;
                }
            }
            Ok(connected)
        })
    }
}

pub fn takes_notes(signal: &str) -> bool {
    matches!(signal, "notes" | "chords")
}
