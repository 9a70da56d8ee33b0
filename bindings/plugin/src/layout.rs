//! How the host's channels and notes reach a patch.

use melisma_engine::PatchInput;
use melisma_host::live::Connector;
use melisma_host::{Chain, Input};

/// Which optional inputs the host is to feed. A patch such as `tune` does another job once it has one.
#[derive(Clone, Copy, Default, PartialEq)]
pub struct Wants {
    pub notes: bool,
    pub side_chain: bool,
}

#[derive(Clone, Copy, PartialEq)]
pub struct Layout {
    pub name: &'static str,
    pub inputs: usize,
    pub outputs: usize,
    /// It has as many channels as the track.
    pub has_side_chain: bool,
}

impl Layout {
    pub const STEREO: Self = Self { name: "Stereo", inputs: 2, outputs: 2, has_side_chain: true };
    pub const MONO: Self = Self { name: "Mono", inputs: 1, outputs: 1, has_side_chain: true };
    /// A layout's place here is its id, which projects store.
    pub const ALL: [Self; 3] =
        [Self::STEREO, Self::MONO, Self { name: "Mono to stereo", inputs: 1, outputs: 2, has_side_chain: true }];

    pub fn input_ports(self) -> usize {
        1 + usize::from(self.has_side_chain)
    }

    /// The track goes to the first input. The side chain goes to the next input of audio.
    pub fn connector(self, wants: Wants) -> Connector {
        Box::new(move |chain: Chain| {
            let mut connected = chain.clone().disconnected();
            let is_heard = |input: &PatchInput| input.signal == "audio" && !input.reference;
            let has_track = chain.patch().inputs().next().is_some_and(|first| is_heard(&first));
            let second = chain
                .patch()
                .inputs()
                .filter(|input| self.has_side_chain && has_track && is_heard(input))
                .nth(1)
                .map(|input| input.name);
            for (position, input) in chain.patch().inputs().enumerate() {
                if position == 0 && has_track {
                    connected = connected.connect(None, Input::live(self.inputs))?;
                } else if second == Some(input.name) && (wants.side_chain || !input.optional) {
                    connected = connected.input(input.name, Input::live(self.inputs))?;
                } else if takes_notes(input.signal) && (wants.notes || !input.optional) {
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
