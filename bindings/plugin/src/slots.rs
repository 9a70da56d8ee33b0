//! Which of the patch's params is in which slot, and keeping the two in step.

use melisma_engine::{NameId, ParamValue};
use melisma_host::live::{ParamScale, Reloader};

use crate::values::{Control, SLOTS, Values};

/// What the audio thread needs to set each slot's param itself.
pub type SlotTable = Vec<Option<(NameId, ParamScale)>>;

#[derive(Clone, Default)]
pub struct Slot {
    /// It stays when an edit takes the param out, so that its automation moves no other.
    pub owner: Option<String>,
    /// Nothing while the patch has no such param.
    pub scale: Option<ParamScale>,
    pub default_share: f64,
    /// The host's value and the patch's, when the two last agreed.
    seen_share: f64,
    seen_value: Option<ParamValue>,
}

pub struct Slots {
    pub all: Vec<Slot>,
    /// Params for which there was no room.
    pub left_out: Vec<String>,
}

impl Slots {
    pub fn new() -> Self {
        Self { all: vec![Slot::default(); SLOTS], left_out: Vec::new() }
    }

    pub fn owners(&self) -> Vec<Option<String>> {
        let count = self.all.iter().rposition(|slot| slot.owner.is_some()).map_or(0, |last| last + 1);
        self.all[..count].iter().map(|slot| slot.owner.clone()).collect()
    }

    /// For another patch, or a stored one.
    pub fn hand_to(&mut self, owners: &[Option<String>]) {
        for (position, slot) in self.all.iter_mut().enumerate() {
            *slot =
                Slot { owner: owners.get(position).cloned().flatten(), seen_share: slot.seen_share, ..Slot::default() };
        }
    }

    /// Lets the patch's values win over moves of the host that have not been taken up.
    pub fn ignore_moves(&mut self, values: &Values) {
        for (position, slot) in self.all.iter_mut().enumerate() {
            slot.seen_share = values.get(Control::Slot(position));
        }
    }

    /// Gives each param of the latest graph its slot and its scale.
    pub fn fit(&mut self, reloader: &Reloader) {
        let setup = reloader.setup();
        let mut params = Vec::new();
        for (name, param) in setup.chain.patch().params() {
            let default = param.default_value();
            let now = reloader.param(name).unwrap_or(&default);
            if let Some(scale) = ParamScale::of(param, now, setup.graph.is_whole_param(name)) {
                let default_share = scale.share_of(&default).or(scale.share_of(now)).unwrap_or(0.0);
                params.push((name, scale, default_share));
            }
        }
        let names: Vec<&str> = params.iter().map(|(name, ..)| *name).collect();
        for slot in &mut self.all {
            // A slot's automation stays with a param that has been renamed.
            slot.owner = slot.owner.as_deref().map(|owner| setup.chain.patch().param_name(owner).to_owned());
            slot.scale = None;
            slot.seen_value = None;
        }
        self.left_out.clear();
        for (name, scale, default_share) in params {
            match self.place_for(name, &names) {
                Some(position) => {
                    let slot = &mut self.all[position];
                    slot.owner = Some(name.to_owned());
                    slot.scale = Some(scale);
                    slot.default_share = default_share;
                }
                None => self.left_out.push(name.to_owned()),
            }
        }
    }

    /// Its own slot, or else one that was never used, or else that of a param which is gone.
    fn place_for(&self, name: &str, present: &[&str]) -> Option<usize> {
        let owners = || self.all.iter().map(|slot| slot.owner.as_deref());
        owners()
            .position(|owner| owner == Some(name))
            .or_else(|| owners().position(|owner| owner.is_none()))
            .or_else(|| owners().position(|owner| owner.is_some_and(|owner| !present.contains(&owner))))
    }

    pub fn table(&self) -> SlotTable {
        self.all.iter().map(|slot| Some((slot.owner.as_deref()?.into(), slot.scale.clone()?))).collect()
    }

    /// Tells the patch of what the host has moved.
    pub fn take_moves(&mut self, values: &Values, reloader: &mut Reloader) {
        for (position, slot) in self.all.iter_mut().enumerate() {
            let share = values.get(Control::Slot(position));
            let has_moved = std::mem::replace(&mut slot.seen_share, share) != share;
            if let (true, Some(name), Some(scale)) = (has_moved, &slot.owner, &slot.scale) {
                let value = scale.value_at(share);
                if reloader.param(name) != Some(&value) {
                    reloader.note_param(name, value.clone());
                }
                slot.seen_value = Some(value);
            }
        }
    }

    /// Whether a value has been changed in the page, or refused, since the host last had it.
    pub fn is_behind(&self, reloader: &Reloader) -> bool {
        let mut used = self.all.iter().filter(|slot| slot.scale.is_some());
        used.any(|slot| slot.owner.as_deref().and_then(|name| reloader.param(name)) != slot.seen_value.as_ref())
    }

    /// Gives the slots the patch's values, and says whether any has changed.
    pub fn publish(&mut self, values: &Values, reloader: &Reloader) -> bool {
        let given = reloader.values().params;
        let mut has_changed = false;
        for (position, slot) in self.all.iter_mut().enumerate() {
            let (Some(name), Some(scale)) = (&slot.owner, &slot.scale) else { continue };
            let Some(value) = reloader.param(name) else { continue };
            // Within a choice or a whole number, the host's own position stands.
            let is_where_it_was = scale.value_at(slot.seen_share) == *value;
            let share = scale.share_of(value).filter(|_| !is_where_it_was).unwrap_or(slot.seen_share);
            let is_given = given.iter().any(|(known, _)| known == name);
            if values.replace(Control::Slot(position), slot.seen_share, share, is_given) {
                has_changed |= share != slot.seen_share;
                slot.seen_share = share;
            }
            slot.seen_value = Some(value.clone());
        }
        has_changed
    }
}
