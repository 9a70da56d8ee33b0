//! What was changed while playing, for a recording to state.

use melisma_engine::ParamValue;

#[derive(Default)]
pub(super) struct History {
    /// Each param that has been set, with the value that it had before.
    first_values: Vec<(String, ParamValue)>,
    pub has_been_bypassed: bool,
    pub has_been_soloed: bool,
    pub has_had_numbers_set: bool,
}

impl History {
    /// Takes note of the value that a param has just before it is set.
    pub fn note_param(&mut self, name: &str, value: ParamValue) {
        if self.first_value(name).is_none() {
            self.first_values.push((name.to_owned(), value));
        }
    }

    pub fn first_value(&self, name: &str) -> Option<&ParamValue> {
        self.first_values.iter().find(|(known, _)| known == name).map(|(_, first)| first)
    }

    /// Each change in a few words.
    pub fn changes(&self, saves: usize) -> Vec<String> {
        let mut changes: Vec<String> =
            self.first_values.iter().map(|(name, first)| format!("{name} (from {first})")).collect();
        if saves > 0 {
            changes.push(format!("the patch (saves: {saves})"));
        }
        let others = [
            (self.has_been_bypassed, "bypass"),
            (self.has_been_soloed, "solo"),
            (self.has_had_numbers_set, "numbers on nodes"),
        ];
        changes.extend(others.into_iter().filter(|(happened, _)| *happened).map(|(_, words)| words.to_owned()));
        changes
    }
}
