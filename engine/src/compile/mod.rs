//! From a [`Patch`](crate::Patch) to a [`Graph`](crate::Graph). [`compiler`] runs these passes,
//! each of which reports all the mistakes that it can see:
//!
//! 1. [`flatten`] [links](linker) each patch to its nodes' params, lays out subpatches and their copies, gives params their values, and turns
//!    [arithmetic on wires](wire_arithmetic) into nodes.
//! 2. [`check`] checks each node's keys against its declaration, and finds the wires they name.
//! 3. [`route`] orders the nodes, and resolves routing nodes and missing optional inputs.
//! 4. [`units`] gives each control wire its unit, and each knob the conversion that it needs.
//! 5. [`build`] checks port types, builds each node to learn its latency, and adds delays.
//! 6. [`channels`] gives each node an instance for each channel that it hears.
//! 7. [`references`] runs the reference inputs, and turns what they sum up to into constants.
//! 8. [`automation`] gives a wire to each knob whose param follows the host's points.
//! 9. [`listing`] describes the patch as it is written, for a host that draws it.
//!
//! A node keeps its position in the flat patch through all of them. The engine's own nodes come
//! after the written ones, and only at the end are those dropped that no tap needs.

mod admit;
mod advice;
mod argument;
mod automation;
mod budget;
mod build;
mod channels;
mod check;
mod checked;
mod compiler;
mod context;
mod flat;
mod flatten;
mod format_1;
mod graph_builder;
mod includes;
mod inputs;
mod link;
mod linker;
mod listing;
mod numbers;
mod options;
mod params;
mod references;
mod route;
mod rows;
mod units;
mod wire_arithmetic;
mod wire_names;
mod wire_steps;
mod wire_unit;

pub use compiler::Compiler;
pub use options::{Binding, Library, NoLibrary, Options, Recording, SampleStream};
