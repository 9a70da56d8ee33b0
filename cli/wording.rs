//! The library's errors and warnings, with their cures in the words of the command line.

use melisma_engine::Cure;
use melisma_host::{Advice, Error, Message, Warning};

fn cure_in_words(cure: &Cure) -> String {
    match cure {
        Cure::FeedInput { name } => format!("add `-i {name}=FILE`"),
        Cure::SeeNodeTypes => "`melisma nodes` lists the types".to_owned(),
        Cure::SeeKeys { type_name } => format!("`melisma nodes {type_name}` lists its keys"),
        other => other.to_string(),
    }
}

fn advice_in_words(advice: &Advice) -> String {
    match advice {
        Advice::SeeRecipes => "`melisma recipes` lists them".to_owned(),
        Advice::NameInputs(names) => format!("say which is which with `-i NAME=FILE` ({})", names.join(", ")),
        Advice::ChooseChannel => "pick a channel with `FILE:1` or mix them with `FILE:mix`".to_owned(),
        Advice::GiveDuration => "see `--duration`".to_owned(),
        Advice::ChooseRegion => "choose a part with `--region`".to_owned(),
        Advice::WriteFloats => "or write a WAV with `--bits 32`".to_owned(),
        Advice::RenderInstead => "use `melisma render`".to_owned(),
        other => other.to_string(),
    }
}

/// A patch's mistakes with their lines, and anything else on one line.
pub fn error_in_full(error: &Error) -> String {
    match error {
        Error::Patch(report) => report.reworded(cure_in_words).to_string(),
        other => format!("error: {}", error_on_one_line(other)),
    }
}

pub fn error_on_one_line(error: &Error) -> String {
    match error {
        Error::Patch(report) => Error::Patch(report.reworded(cure_in_words)).summary(),
        Error::Usage(message) | Error::Other(message) => message.worded(advice_in_words),
        other => other.summary(),
    }
}

pub fn warning_in_full(warning: &Warning) -> String {
    match warning {
        Warning::Patch(diagnostic) => diagnostic.reworded(cure_in_words).to_string(),
        other => format!("warning: {}", warning_on_one_line(other)),
    }
}

pub fn warning_on_one_line(warning: &Warning) -> String {
    match warning {
        Warning::Patch(diagnostic) => diagnostic.reworded(cure_in_words).summary(),
        Warning::Other(message) => message.worded(advice_in_words),
        other => other.to_string(),
    }
}

/// A mistake in the command line itself.
pub fn bad_usage(text: impl Into<String>) -> anyhow::Error {
    Error::Usage(Message::new(text)).into()
}

/// A count with its noun.
pub fn counted(count: usize, noun: &str) -> String {
    format!("{count} {noun}{}", if count == 1 { "" } else { "s" })
}
