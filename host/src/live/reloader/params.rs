//! Setting values while the patch plays.

use melisma_engine::{NameId, ParamValue, Quantity};

use super::Reloader;
use crate::chain::Chain;
use crate::live::link::Command;
use crate::values::Values;

/// New values that need a new graph.
#[derive(Default)]
pub(super) struct WaitingValues {
    /// In place of all that have been set.
    pub whole_set: Option<Values>,
    /// On top of those.
    pub params: Vec<(String, ParamValue)>,
}

impl WaitingValues {
    pub fn is_empty(&self) -> bool {
        self.whole_set.is_none() && self.params.is_empty()
    }
}

impl Reloader {
    /// The params that were set while playing, and have kept a new value.
    pub fn changed_params(&self) -> Vec<(String, ParamValue)> {
        let is_changed =
            |(name, value): &&(String, ParamValue)| self.history.first_value(name).is_some_and(|first| first != value);
        self.setup.chain.given_params().iter().filter(is_changed).cloned().collect()
    }

    /// The value that a param has, or is about to have.
    pub fn param(&self, name: &str) -> Option<&ParamValue> {
        let latest_first = self.waiting.params.iter().rev().chain(self.setup.chain.given_params());
        let (_, value) = latest_first.chain(self.setup.graph.param_values()).find(|(known, _)| known == name)?;
        Some(value)
    }

    /// A param that feeds only knobs is sent at once. Any other waits for a new graph, which is
    /// compiled from the last good patch whatever is on disk. Says false for one that is automated.
    pub fn set_param(&mut self, name: &str, value: ParamValue) -> bool {
        self.change_param(name, value, |reloader, quantity| {
            reloader.delivery.try_send(Command::SetParam(name.into(), quantity))
        })
    }

    /// `deliver` gets a value that needs no new graph to the audio thread, or says false.
    pub(super) fn change_param(
        &mut self,
        name: &str,
        value: ParamValue,
        deliver: impl FnOnce(&mut Self, Quantity) -> bool,
    ) -> bool {
        if self.setup.chain.is_automated(name) {
            return false;
        }
        self.note_first_value(name);
        self.waiting.params.retain(|(known, _)| known != name);
        let mut chain = self.setup.chain.clone();
        chain.set_value(name, value.clone());
        if !self.is_muted()
            && self.waiting.whole_set.is_none()
            && let Some(quantity) = self.live_value(&chain, name)
            && deliver(self, quantity)
        {
            self.setup.chain = chain;
        } else {
            self.waiting.params.push((name.to_owned(), value));
        }
        true
    }

    fn note_first_value(&mut self, name: &str) {
        if let Some(value) = self.param(name).cloned() {
            self.history.note_param(name, value);
        }
    }

    /// All that has been set, or is about to be.
    pub fn values(&self) -> Values {
        let mut values = self.waiting.whole_set.clone().unwrap_or_else(|| self.setup.chain.given_values());
        for (name, value) in &self.waiting.params {
            values.forget_param(name);
            values.params.push((name.clone(), value.clone()));
        }
        values
    }

    /// Puts these in place of all that has been set, at one instant, by way of a new graph.
    pub fn set_values(&mut self, values: Values) {
        let before = self.values();
        for param in before.params.iter().chain(&values.params) {
            if !(before.params.contains(param) && values.params.contains(param)) {
                self.note_first_value(&param.0);
            }
        }
        self.history.has_had_numbers_set |= !values.numbers.is_empty();
        self.waiting.params.clear();
        self.waiting.whole_set = Some(values);
    }

    /// What to send for a param, if the running graph can take it beside the chain's other values.
    fn live_value(&self, chain: &Chain, name: &str) -> Option<Quantity> {
        let graph = &self.setup.graph;
        let mut values = Vec::new();
        for (given, value) in chain.given_params() {
            if graph.live_params().any(|live| live == given) {
                values.push((NameId::from(given.as_str()), chain.patch().param(given)?.count(value)?));
            }
        }
        graph.check_params(&values).ok()?;
        values.into_iter().find(|(id, _)| *id == name.into()).map(|(_, value)| value)
    }

    /// The chain with every value that has been set, heard yet or not.
    pub fn latest_chain(&self) -> Chain {
        let mut chain = self.setup.chain.clone();
        chain.give_values(self.values());
        chain
    }
}
