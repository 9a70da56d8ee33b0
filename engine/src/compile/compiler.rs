//! Runs the passes.

use std::borrow::Cow;
use std::sync::Arc;

use super::context::Context;
use super::flat::TOP_SCOPE;
use super::options::{DEFAULT_RATE_HZ, Library, Options};
use super::{automation, build, channels, check, flatten, listing, references, route, units};
use crate::clock::Clock;
use crate::diagnostic::{Diagnostic, Report};
use crate::graph::Graph;
use crate::limits;
use crate::node::Registry;
use crate::patch::Patch;

/// Checks patches against a registry. It remembers what it learnt from reference inputs, so
/// that a reload need not study them again.
pub struct Compiler<'a> {
    registry: Cow<'a, Registry>,
    studies: references::Studies,
}

impl<'a> Compiler<'a> {
    /// A compiler that knows these node types.
    pub fn new(registry: &'a Registry) -> Self {
        Self { registry: Cow::Borrowed(registry), studies: references::Studies::default() }
    }

    /// The same, for a registry that nothing else keeps.
    pub fn owning(registry: Registry) -> Self {
        Self { registry: Cow::Owned(registry), studies: references::Studies::default() }
    }

    /// The node types that it knows.
    pub fn registry(&self) -> &Registry {
        &self.registry
    }

    /// The graph of a patch, or all of its mistakes.
    pub fn compile(&mut self, patch: &Arc<Patch>, library: &dyn Library, options: &Options) -> Result<Graph, Report> {
        let clock = choose_clock(patch, options)?;
        let context = Context::new(&self.registry, options, clock);

        let flat = flatten::flatten(&context, patch, library);
        let patch = &flat.scopes[TOP_SCOPE].patch.clone();
        context.stop_if_given_up()?;
        let mut checked = check::check(&context, &flat);
        context.stop_if_given_up()?;
        let routes = route::resolve(&context, &flat, &checked.nodes);
        units::resolve(&context, &flat, &routes, &mut checked.nodes);
        let mut built = build::build(&context, &flat, &checked, &routes);
        context.stop_on_errors()?;
        if channels::expand(&context, &flat, &mut built).is_ok() {
            self.studies.fill_in_constants(&context, &mut built);
        }
        context.stop_on_errors()?;

        let taps = std::mem::take(&mut built.taps);
        let named_wires = std::mem::take(&mut built.named_wires);
        let mut graph = Graph::reaching(clock, &built.nodes, taps, named_wires);
        graph.input_channels = options.streamed_channels(patch);
        graph.dry_tap = options.dry_tap.map(|_| graph.taps.len() - 1);
        graph.param_values = flat.params_in_force();
        graph.params = graph.param_values.iter().map(|(name, value)| (name.clone(), value.to_string())).collect();
        graph.respellings = context.respellings.take();
        let mut formulas = context.formulas.take().finish();
        _ = automation::automate(&context, patch, &mut graph.nodes, &mut formulas);
        context.stop_on_errors()?;
        graph.formulas = vec![Arc::new(formulas)];
        if options.wants_listing {
            let compiled = listing::Compiled {
                context: &context,
                flat: &flat,
                checked: &checked,
                routes: &routes,
                built: &built,
                graph: &graph,
            };
            graph.listing = Some(Arc::new(listing::list(compiled)));
            context.stop_on_errors()?;
        }
        graph.sources = flat.sources;
        graph.warnings = context.into_warnings();
        Ok(graph)
    }
}

fn choose_clock(patch: &Patch, options: &Options) -> Result<Clock, Diagnostic> {
    let rate_hz = options.rate.or(patch.rate).unwrap_or(DEFAULT_RATE_HZ);
    let clock = options.clock.unwrap_or(Clock::new(rate_hz, patch.frame));
    if !limits::RATE_HZ.contains(&clock.rate()) {
        let (least, most) = limits::RATE_HZ.into_inner();
        return Err(Diagnostic::new(format!("{} Hz is outside the limits of {least} to {most} Hz", clock.rate())));
    }
    if !limits::FRAME.contains(&clock.frame()) {
        let (least, most) = limits::FRAME.into_inner();
        return Err(Diagnostic::new(format!("a frame has {least} to {most} samples, not {}", clock.frame())));
    }
    Ok(clock)
}
