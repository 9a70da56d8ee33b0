//! The values that a chain's params have been given.

use std::path::{Path, PathBuf};

use melisma_engine::{Breakpoints, Graph, ParamValue, SetNumber};

use super::Chain;
use crate::automation::Automation;
use crate::bare_number::doubt_bare_number;
use crate::error::{Error, Message};
use crate::preset;
use crate::values::Values;

impl Chain {
    /// Gives a param a value: a number, or text such as `"-6 dB"`, `"A#3"` or `"tenor"`.
    pub fn set(mut self, name: &str, value: impl ToString) -> Result<Self, Error> {
        let text = value.to_string();
        self.patch.check_param(name, &text, self.rate_hz)?;
        self.set_unchecked(name, &text);
        Ok(self)
    }

    /// Gives params the values in a preset: a file with lines such as `amount = 0.7`.
    pub fn preset(mut self, path: impl AsRef<Path>) -> Result<Self, Error> {
        for (name, text) in preset::read(path.as_ref(), &self.patch, self.rate_hz)? {
            self.set_unchecked(&name, &text);
        }
        self.preset_paths.push(path.as_ref().to_owned());
        Ok(self)
    }

    /// Lets a param follow a table with the columns `time` and `value`, or a controller in a MIDI
    /// file. Bare values are in Hz, seconds, dB or semitones, as suits the param.
    pub fn automate(mut self, name: &str, file: impl AsRef<Path>) -> Result<Self, Error> {
        let param = self.patch.known_param(name)?;
        let name = self.patch.param_name(name);
        if self.is_automated(name) {
            return Err(Error::Usage(Message::new(format!("`{name}` is automated twice"))));
        }
        self.automation.push(Automation::read(name, param, file.as_ref())?);
        Ok(self)
    }

    /// Leaves the value to be checked with the patch, so that all mistakes are told together.
    pub fn set_unchecked(&mut self, name: &str, text: &str) {
        for (name, value) in self.patch.read_param(name, text) {
            self.set_value(&name, value);
            let doubt = self.patch.param(&name).and_then(|param| doubt_bare_number(&name, param, text));
            self.doubts.extend(doubt.map(|doubt| (name, doubt)));
        }
    }

    /// The same for a value that has been read.
    pub fn set_value(&mut self, name: &str, value: ParamValue) {
        self.doubts.retain(|(known, _)| known != name);
        self.params.retain(|(known, _)| known != name);
        self.params.push((name.to_owned(), value));
    }

    /// The params that have been given values.
    pub fn given_params(&self) -> &[(String, ParamValue)] {
        &self.params
    }

    /// Those, and the numbers that have been set on nodes.
    pub fn given_values(&self) -> Values {
        Values { params: self.params.clone(), numbers: self.numbers.clone() }
    }

    /// Takes these in place of all that were given, but for params that the patch no longer has.
    pub fn give_values(&mut self, values: Values) {
        self.doubts.clear();
        self.params.clear();
        for (name, value) in values.params {
            if let Some(param) = self.patch.param(&name) {
                // An edit may have changed the param's unit, or its choices.
                let value = param.read(&value.to_string());
                self.params.push((self.patch.param_name(&name).to_owned(), value));
            }
        }
        self.numbers = values.numbers;
    }

    /// Drops each value that its param does not take, as after an edit of its bounds, and gives their names.
    pub(crate) fn forget_refused_params(&mut self) -> Vec<String> {
        let is_refused = |(name, value): &mut (String, _)| self.patch.check_value(name, value, self.rate_hz).is_err();
        self.params.extract_if(.., is_refused).map(|(name, _)| name).collect()
    }

    /// Drops each number whose key has been edited in the file since the number was set.
    pub(crate) fn forget_overruled_numbers(&mut self, graph: &Graph) {
        let key_of = |number: &SetNumber| graph.listing()?.key(&number.address);
        self.numbers.retain(|number| key_of(number).is_some_and(|key| key.written == number.replaces));
    }

    pub fn is_automated(&self, name: &str) -> bool {
        self.automation.iter().any(|automation| automation.param == name)
    }

    /// Each automated param, with its points.
    pub fn automated_params(&self) -> Vec<(String, Breakpoints)> {
        self.automation.iter().map(|automation| (automation.param.clone(), automation.points.clone())).collect()
    }

    /// Each param that is not automated, with the value that it has.
    pub fn values(&self) -> Vec<(String, ParamValue)> {
        // A default may follow from another param, so only the compiler knows them all.
        let mut values = self.inspect().map_or_else(|_| self.params.clone(), |graph| graph.param_values().to_vec());
        values.retain(|(name, _)| !self.is_automated(name));
        values
    }

    /// A preset with those values.
    pub fn preset_text(&self) -> String {
        preset::text(&self.short_name(), &self.values())
    }

    /// Saves that preset in a folder, under the first free name such as `breathy-2.preset.toml`.
    pub fn save_new_preset(&self, folder: &Path) -> Result<PathBuf, Error> {
        Ok(preset::save_new(folder, &self.short_name(), &self.preset_text())?)
    }

    /// What messages call those values, such as `--set`.
    pub fn label_params(self, label: &str) -> Self {
        Self { param_label: Some(label.to_owned()), ..self }
    }
}
