//! From a [`Patch`] to a [`Graph`], in passes that each report all the mistakes they can see:
//!
//! 1. [`scope`] lays out subpatches and gives params their values.
//! 2. [`draft`] checks each node's keys against its declaration and finds its wires.
//! 3. [`route`] orders the nodes, and resolves routing nodes and missing optional inputs.
//! 4. [`build`] checks types, builds the nodes and compensates latency.
//! 5. [`study`] runs the reference inputs.

mod argument;
mod build;
mod draft;
mod host;
mod route;
mod scope;
mod study;

use std::hash::{DefaultHasher, Hash, Hasher};
use std::sync::Arc;

use crate::diagnostic::Diagnostic;
use crate::{Clock, Graph, Patch, Registry, Report, limits};
pub use host::{Binding, Library, NoLibrary, Options, Recording, SampleStream};

const DEFAULT_RATE_HZ: u32 = 48000;

/// Checks patches against a registry. It remembers what it learnt from reference inputs, so
/// that a reload need not study them again.
pub struct Compiler<'a> {
    registry: &'a Registry,
    studies: study::Cache,
}

impl<'a> Compiler<'a> {
    /// A compiler that knows these node types.
    pub fn new(registry: &'a Registry) -> Self {
        Self { registry, studies: study::Cache::default() }
    }

    /// The graph of a patch, or all of its mistakes.
    pub fn compile(&mut self, patch: &Arc<Patch>, library: &dyn Library, options: &Options) -> Result<Graph, Report> {
        let rate = options.rate.or(patch.rate).unwrap_or(DEFAULT_RATE_HZ);
        let clock = options.clock.unwrap_or(Clock::new(rate, patch.frame));
        if !limits::RATE_HZ.contains(&clock.rate()) || !limits::FRAME.contains(&clock.frame()) {
            let (least, most) = limits::RATE_HZ.into_inner();
            return Err(Diagnostic::new(format!("{rate} Hz is outside the limits of {least} to {most} Hz")).into());
        }
        let mut notes = Notes::default();
        let layout = scope::lay_out(patch, self.registry, library, options, clock, &mut notes);
        if notes.is_hopeless {
            return Err(Report::new(notes.errors));
        }
        let (drafts, taps) = draft::check(&layout, self.registry, options, clock, &mut notes);
        if notes.is_hopeless {
            return Err(Report::new(notes.errors));
        }
        let routes = route::resolve(&layout, &drafts, options, &mut notes);
        let mut builder = build::Builder::new(&layout, &drafts, &routes, self.registry, options, clock, &mut notes);
        let taps = builder.build(&taps);
        let (mut nodes, summaries) = (builder.nodes, builder.summaries);
        if notes.errors.is_empty() {
            self.studies.fill(&mut nodes, &summaries, &taps, options, clock, &mut notes);
        }
        if !notes.errors.is_empty() {
            return Err(Report::new(notes.errors));
        }
        let warnings = Report::new(notes.warnings).diagnostics().to_vec();
        let (sources, params) = (layout.sources.clone(), layout.params_in_force());
        Ok(Graph { warnings, sources, params, ..Graph::reaching(clock, &nodes, taps) })
    }
}

/// What the passes have found so far.
#[derive(Default)]
struct Notes {
    errors: Vec<Diagnostic>,
    warnings: Vec<Diagnostic>,
    /// A limit was passed, so that going on would only take time.
    is_hopeless: bool,
}

impl Notes {
    fn add(&mut self, diagnostic: Diagnostic) {
        if diagnostic.is_error() { self.errors.push(diagnostic) } else { self.warnings.push(diagnostic) }
    }

    fn give_up(&mut self, diagnostic: Diagnostic) {
        if !std::mem::replace(&mut self.is_hopeless, true) {
            self.errors.push(diagnostic);
        }
    }

    /// Searching for near names is slow, and nobody reads the thousandth hint.
    fn hint<'n>(&self, name: &str, names: impl IntoIterator<Item = &'n str>) -> Option<String> {
        const MOST_HINTS: usize = 100;
        (self.errors.len() < MOST_HINTS).then(|| crate::did_you_mean(name, names)).flatten()
    }
}

/// A number that stands for a value within one process.
pub(crate) fn fingerprint(value: &impl Hash) -> u64 {
    let mut hasher = DefaultHasher::new();
    value.hash(&mut hasher);
    hasher.finish()
}
