//! The library's errors and warnings, in the words of Python.

use melisma_engine::Cure;
use melisma_host::{Advice, Error, Warning};
use pyo3::PyErr;
use pyo3::exceptions::PyValueError;

pub fn raised(error: Error) -> PyErr {
    PyValueError::new_err(match &error {
        Error::Patch(report) => report.reworded(worded_cure).to_string(),
        Error::Usage(message) | Error::Other(message) => message.worded(worded_advice),
        _ => error.to_string(),
    })
}

pub fn warning_text(warning: &Warning) -> String {
    match warning {
        Warning::Other(message) => message.worded(worded_advice),
        Warning::Patch(diagnostic) => diagnostic.reworded(worded_cure).summary(),
        _ => warning.to_string(),
    }
}

fn worded_cure(cure: &Cure) -> String {
    match cure {
        Cure::FeedInput { name } => format!("add `inputs={{\"{name}\": ...}}`"),
        Cure::SeeNodeTypes => "`melisma.nodes()` lists the types".to_owned(),
        Cure::SeeKeys { type_name } => format!("`melisma.nodes()[\"{type_name}\"]` lists its keys"),
        _ => cure.to_string(),
    }
}

fn worded_advice(advice: &Advice) -> String {
    match advice {
        Advice::SeeRecipes => "`melisma.recipes()` lists them".to_owned(),
        Advice::GiveDuration => "give `duration=` in seconds".to_owned(),
        Advice::RenderInstead => "use `render`".to_owned(),
        _ => advice.to_string(),
    }
}
