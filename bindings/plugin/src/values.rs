//! The plug-in's params and their values, which every thread reads and writes without waiting.

use std::sync::atomic::Ordering::SeqCst;
use std::sync::atomic::{AtomicBool, AtomicU64};

/// Hosts cannot all follow a change in the number of params, so a patch's go into a fixed pool.
pub const SLOTS: usize = 64;
/// Projects store ids. The gap leaves room for more params of the plug-in's own.
const FIRST_SLOT_ID: u32 = 100;
/// A host that sends back our own value in single precision has not moved anything.
const LEAST_MOVE: f64 = 1e-7;

#[derive(Clone, Copy, PartialEq)]
pub enum Control {
    Patch,
    Bypass,
    Notes,
    Page,
    Status,
    SideChain,
    /// Its value is a share from 0 to 1 of the range of the patch's param.
    Slot(usize),
}

impl Control {
    /// The place here is the id.
    const OWN: [Self; 6] = [Self::Patch, Self::Bypass, Self::Notes, Self::Page, Self::Status, Self::SideChain];
    pub const COUNT: usize = Self::OWN.len() + SLOTS;

    pub fn at(position: usize) -> Option<Self> {
        match Self::OWN.get(position) {
            Some(&own) => Some(own),
            None => (position < Self::COUNT).then(|| Self::Slot(position - Self::OWN.len())),
        }
    }

    pub fn with_id(id: u32) -> Option<Self> {
        match id.checked_sub(FIRST_SLOT_ID) {
            Some(slot) => (slot < SLOTS as u32).then_some(Self::Slot(slot as usize)),
            None => Self::OWN.get(id as usize).copied(),
        }
    }

    pub fn id(self) -> u32 {
        match self {
            Self::Slot(slot) => FIRST_SLOT_ID + slot as u32,
            own => own.position() as u32,
        }
    }

    fn position(self) -> usize {
        match self {
            Self::Slot(slot) => Self::OWN.len() + slot,
            own => Self::OWN.iter().position(|&known| known == own).unwrap_or_default(),
        }
    }
}

pub struct Values {
    bits: [AtomicU64; Control::COUNT],
    /// Whether it was given a value. Any other follows its default, which may hang on another param.
    is_given: [AtomicBool; Control::COUNT],
}

impl Values {
    pub fn new() -> Self {
        Self { bits: std::array::from_fn(|_| AtomicU64::new(0)), is_given: std::array::from_fn(|_| false.into()) }
    }

    pub fn get(&self, control: Control) -> f64 {
        f64::from_bits(self.bits[control.position()].load(SeqCst))
    }

    pub fn is_on(&self, switch: Control) -> bool {
        self.get(switch) >= 0.5
    }

    pub fn is_given(&self, control: Control) -> bool {
        self.is_given[control.position()].load(SeqCst)
    }

    pub fn set(&self, control: Control, value: f64) {
        self.bits[control.position()].store(value.to_bits(), SeqCst);
    }

    pub fn set_by_host(&self, control: Control, value: f64) {
        if control != Control::Status && value.is_finite() && (value - self.get(control)).abs() > LEAST_MOVE {
            self.set(control, value);
            self.is_given[control.position()].store(true, SeqCst);
        }
    }

    /// Replaces a value unless the host has moved it since it was `seen`, and says whether it did.
    pub fn replace(&self, control: Control, seen: f64, value: f64, is_given: bool) -> bool {
        let position = control.position();
        let is_replaced = self.bits[position].compare_exchange(seen.to_bits(), value.to_bits(), SeqCst, SeqCst).is_ok();
        if is_replaced {
            self.is_given[position].store(is_given, SeqCst);
        }
        is_replaced
    }
}
