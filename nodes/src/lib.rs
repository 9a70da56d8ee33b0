//! Melisma's nodes for the singing voice, and the port types between them.
//!
//! [`registry`] gives every node to a [`Compiler`](melisma_engine::Compiler). A crate with nodes
//! of its own adds them to that registry, and can take and give the types in [`signals`].

mod advice;
mod basic;
mod chords;
mod cleaning;
mod controls;
mod dsp;
mod editing;
mod envelope;
mod family;
mod filters;
mod glottal;
mod levels;
mod lp;
mod measures;
mod old_names;
mod pitch;
mod room;
mod settling;
mod shifting;
pub mod signals;
mod sinusoidal;
mod synthesis;
mod tuning;
mod vibrato;
mod vowels;
mod wander;

use melisma_engine::Registry;

/// Every node type, by family.
pub fn registry() -> Registry {
    let mut registry = Registry::new();
    registry.add("basic", basic::nodes());
    registry.add("controls", controls::nodes());
    registry.add("filters", filters::nodes());
    registry.add("levels", levels::nodes());
    registry.add("synthesis", synthesis::nodes());
    registry.add("lp", lp::nodes());
    registry.add("pitch", pitch::nodes());
    registry.add("sinusoidal", sinusoidal::nodes());
    registry.add("vibrato", vibrato::nodes());
    registry.add("chords", chords::nodes());
    registry.add("glottal", glottal::nodes());
    registry.add("measures", measures::nodes());
    registry.add("envelope", envelope::nodes());
    registry.add("shifting", shifting::nodes());
    registry.add("tuning", tuning::nodes());
    registry.add("editing", editing::nodes());
    registry.add("cleaning", cleaning::nodes());
    registry.add("vowels", vowels::nodes());
    registry.add("room", room::nodes());
    advice::add_advice(&mut registry);
    old_names::add_old_names(&mut registry);
    registry
}
