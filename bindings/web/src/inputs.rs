//! What the studio gives to a patch's inputs.

use std::collections::BTreeMap;

use melisma_host::{Chain, Error, Input};
use serde::Deserialize;

#[derive(Clone, Default, Deserialize)]
#[serde(default, rename_all = "camelCase")]
pub struct Inputs {
    /// The file for the first input, if that takes audio.
    take: Option<String>,
    /// The microphone stands in for the take.
    pub is_live: bool,
    /// Files by the names of other inputs.
    others: BTreeMap<String, String>,
}

impl Inputs {
    /// Passes over what the patch has no input for, since an edit may bring that back.
    pub fn connect(&self, chain: Chain) -> Result<Chain, Error> {
        let mut connected = chain.clone().disconnected();
        for (position, input) in chain.patch().inputs().enumerate() {
            let wants_take = position == 0 && input.signal == "audio";
            let source = match (self.others.get(input.name), &self.take) {
                _ if wants_take && self.is_live && !input.reference => Input::live(1),
                (_, Some(file)) if wants_take => Input::file(file),
                (Some(file), _) => Input::file(file),
                _ => continue,
            };
            connected = connected.input(input.name, source)?;
        }
        Ok(connected)
    }
}
