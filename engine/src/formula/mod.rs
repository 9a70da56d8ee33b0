//! The arithmetic between a patch's params and its knobs, kept after compiling.
//!
//! The compiler works out every value. Where one depends on a param of the top patch, it also
//! records how, as [steps](step). A param whose steps lead only to knobs is *live*: the audio
//! thread can give it a new value, go through the steps again, and let the knobs glide.

mod extract;
mod operator;
mod recorder;
mod step;

pub(crate) use extract::KnobSteps;
pub(crate) use operator::Operator;
pub(crate) use recorder::{FormulaRecorder, Formulas, KnobFormula, Term};
pub(crate) use step::{Bounds, evaluate_steps};
