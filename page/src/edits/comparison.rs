//! Two sets of values, A and B, of which one is heard.

use anyhow::{Result, anyhow};
use melisma_engine::{KeyValue, SetNumber};
use melisma_host::live::Reloader;
use melisma_host::values::Values;

#[derive(Default)]
pub(crate) struct Comparison {
    /// B starts with nothing set, and so as the files have it.
    unheard: Values,
    has_been_used: bool,
    is_b_heard: bool,
}

impl Comparison {
    pub fn heard_set(&self) -> &'static str {
        if self.is_b_heard { "B" } else { "A" }
    }

    /// If the patch does not take the other set, both stay as they are.
    pub fn change_over(&mut self, reloader: &mut Reloader) -> Result<()> {
        let mut wanted = self.unheard.clone();
        // The file may say something else by now, and these numbers still stand in its place.
        for number in &mut wanted.numbers {
            number.replaces = reloader.setup().listing().key(&number.address).and_then(|key| key.written.clone());
        }
        let mut trial = reloader.setup().chain.clone();
        trial.give_values(wanted.clone());
        trial.inspect().map_err(|error| anyhow!("the other set does not suit the patch now: {}", error.summary()))?;
        self.unheard = reloader.values();
        reloader.set_values(wanted);
        self.is_b_heard = !self.is_b_heard;
        self.has_been_used = true;
        Ok(())
    }

    /// The set that is not heard, with what it takes from the files wherever keeping the other would change them.
    pub fn unheard_in_full(&self, reloader: &Reloader) -> Values {
        let mut unheard = self.unheard.clone();
        if !self.has_been_used {
            return unheard;
        }
        let setup = reloader.setup();
        let heard = reloader.values();
        for (name, _) in heard.params.into_iter().filter(|(name, _)| self.unheard.param(name).is_none()) {
            unheard.params.extend(setup.chain.patch().param(&name).map(|param| (name, param.default_value())));
        }
        for number in heard.numbers {
            if unheard.numbers.iter().all(|known| known.address != number.address)
                && let Some(KeyValue::Number(listed)) = setup.listing().key(&number.address).map(|key| &key.value)
                && let Some(range) = listed.range
            {
                unheard.numbers.push(SetNumber { value: range.written, ..number });
            }
        }
        unheard
    }

    pub fn set_unheard(&mut self, values: Values) {
        self.unheard = values;
    }
}
