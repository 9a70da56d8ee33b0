//! What has been set on a patch from outside its files.

use melisma_engine::{KeyAddress, ParamValue, SetNumber};

#[derive(Clone, Debug, Default, PartialEq)]
pub struct Values {
    /// The params that have been given values.
    pub params: Vec<(String, ParamValue)>,
    /// Numbers in place of those that are written on nodes' keys.
    pub numbers: Vec<SetNumber>,
}

impl Values {
    pub fn param(&self, name: &str) -> Option<&ParamValue> {
        self.params.iter().find(|(known, _)| known == name).map(|(_, value)| value)
    }

    pub fn forget_param(&mut self, name: &str) {
        self.params.retain(|(known, _)| known != name);
    }

    pub fn forget_number(&mut self, address: &KeyAddress) {
        self.numbers.retain(|number| number.address != *address);
    }

    /// Each number as `node.key=value`.
    pub fn spelled_numbers(&self) -> Vec<String> {
        let spelled =
            |SetNumber { address, value, .. }: &SetNumber| format!("{}.{}={value}", address.node, address.key);
        self.numbers.iter().map(spelled).collect()
    }
}

/// Each param's value as a patch would write it.
pub fn spelled(params: &[(String, ParamValue)]) -> Vec<(String, String)> {
    params.iter().map(|(name, value)| (name.clone(), value.to_string())).collect()
}
