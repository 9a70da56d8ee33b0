//! Lets params follow points in the take's time.
//!
//! Each knob that depends on such a param gets a wire in place of its number, from a node that
//! works out the knob's arithmetic in every frame.

use std::sync::Arc;

use super::admit::unknown_param;
use super::budget::Cost;
use super::context::{Context, Reported};
use crate::breakpoints::Breakpoints;
use crate::built_in::control_of_time;
use crate::diagnostic::Place;
use crate::fingerprint::fingerprint;
use crate::formula::{Formulas, KnobFormula, KnobSteps};
use crate::graph::{GraphNode, Link, Wire};
use crate::patch::Patch;
use crate::signal::{Control, Wired};

#[derive(Clone)]
struct Automated {
    name: String,
    place: Place,
    /// Its position among the params of the formulas.
    param: usize,
    points: Breakpoints,
}

pub(super) fn automate(
    context: &Context,
    patch: &Patch,
    nodes: &mut Vec<GraphNode>,
    formulas: &mut Formulas,
) -> Result<(), Reported> {
    let mut automated = Vec::new();
    for (name, points) in &context.options.automation {
        automated.push(find_param(context, patch, formulas, name, points)?);
    }
    let is_automated = formulas.steps_that_read(|param| automated.iter().any(|known| known.param == param));
    for reader in 0..nodes.len() {
        for field in 0..nodes[reader].links.len() {
            let Link::Number { value, formula: Some(formula) } = nodes[reader].links[field] else { continue };
            if is_automated[formula.step] {
                let knob = AutomatedKnob::new(formulas, formula, &automated, value);
                knob.check(context, &nodes[reader], field)?;
                // The node holds the values of the other params too, so only a swap can change them.
                for &param in &knob.steps.params {
                    formulas.params[param].is_live = false;
                }
                nodes.push(knob.into_node(&nodes[reader], field, context.clock.hz()));
                nodes[reader].links[field] = Link::Wire(Wire::from_built_in(nodes.len() - 1));
            }
        }
    }
    Ok(())
}

fn find_param(
    context: &Context,
    patch: &Patch,
    formulas: &Formulas,
    name: &str,
    points: &Breakpoints,
) -> Result<Automated, Reported> {
    let name = patch.param_name(name);
    let place = patch.param(name).ok_or_else(|| context.report(unknown_param(patch, name)))?.place.clone();
    match formulas.params.iter().position(|param| param.name == name && param.is_live) {
        Some(param) => Ok(Automated { name: name.to_owned(), place, param, points: points.clone() }),
        None => {
            let error = place.error(format!("`{name}` cannot be automated: it is read only when the nodes are built"));
            let live = formulas.params.iter().filter(|param| param.is_live).map(|param| param.name.as_str());
            Err(context.report(error.with_hint(context.hint("", live))))
        }
    }
}

#[derive(Clone)]
struct AutomatedKnob {
    steps: KnobSteps,
    /// Each automated param that the steps read, with its position among their params.
    inputs: Vec<(usize, Automated)>,
    /// Held while the arithmetic has no result, as between two of a param's choices.
    last_number: f32,
}

impl AutomatedKnob {
    fn new(formulas: &Formulas, formula: KnobFormula, automated: &[Automated], compiled_number: f32) -> Self {
        let steps = KnobSteps::new(formulas, formula);
        let with_position =
            |known: &Automated| Some((steps.params.iter().position(|&param| param == known.param)?, known.clone()));
        Self { inputs: automated.iter().filter_map(with_position).collect(), steps, last_number: compiled_number }
    }

    /// Refuses points whose least or greatest value the knob cannot follow.
    fn check(&self, context: &Context, reader: &GraphNode, field: usize) -> Result<(), Reported> {
        for (position, input) in &self.inputs {
            context.spend(Cost::of_values(2 * self.steps.step_count()), &input.place)?;
            for [seconds, value] in input.points.extremes() {
                let mut steps = self.steps.clone();
                for (other_position, other) in &self.inputs {
                    steps.set_values[*other_position] = Some(other.points.quantity(other.points.at(seconds)));
                }
                let value = input.points.quantity(value);
                steps.set_values[*position] = Some(value);
                if steps.number(context.clock.hz()).is_none() {
                    let message = format!(
                        "`{}` is automated to {value} at {seconds} s, and either it or `{}` of node `{}` cannot take that",
                        input.name, reader.field_names[field], reader.name
                    );
                    return Err(context.report(input.place.error(message)));
                }
            }
        }
        Ok(())
    }

    fn into_node(self, reader: &GraphNode, field: usize, rate_hz: f64) -> GraphNode {
        let name = format!("{}.{} (automated)", reader.name, reader.field_names[field]);
        let points: Vec<u64> = self.inputs.iter().map(|(_, input)| input.points.fingerprint()).collect();
        GraphNode {
            structure: fingerprint(&(format!("{:?}", self.steps), points)),
            // It reads the take's time as its reader does, and so needs no delay.
            input_latency_frames: reader.input_latency_frames,
            factory: Arc::new(move || {
                let mut knob = self.clone();
                control_of_time(move |time| {
                    for (position, Automated { points, .. }) in &knob.inputs {
                        knob.steps.set_values[*position] =
                            Some(points.quantity(time.blend(|seconds| points.at(seconds))));
                    }
                    knob.last_number = knob.steps.number(rate_hz).unwrap_or(knob.last_number);
                    knob.last_number
                })
            }),
            ..GraphNode::built_in(&name, "automation", Control::TYPE, Vec::new())
        }
    }
}
