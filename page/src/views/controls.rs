//! Params and keys, each with the kind of control that suits it.

use melisma_engine::{KeyValue, ListedKey, NameId, Param, ParamValue, Quantity};
use serde::Serialize;

use super::scale::Scale;
use melisma_host::diagram::value_in_words;
use melisma_host::live::Reloader;

#[derive(Serialize)]
#[serde(rename_all = "camelCase")]
pub(super) struct Control {
    name: String,
    doc: String,
    value: String,
    /// What the patch says.
    written: String,
    is_changed: bool,
    /// If not, a slider sends its value only when it is let go.
    glides: bool,
    input: Input,
}

#[derive(Serialize)]
#[serde(tag = "kind", rename_all = "camelCase", rename_all_fields = "camelCase")]
enum Input {
    Slider {
        number: f64,
        unit: String,
        scale: Scale,
        is_whole: bool,
    },
    Choice {
        choices: Vec<String>,
    },
    Flag,
    Text,
    /// It follows a wire, a param or automation, or is changed only in the file.
    None,
}

impl Input {
    fn slider(value: Quantity, scale: Scale, is_whole: bool) -> Self {
        let unit = value.with_value(0.0).to_string().trim_start_matches(['0', ' ']).to_owned();
        Self::Slider { number: value.value(), unit, scale, is_whole }
    }
}

impl Control {
    pub fn of_key(key: &ListedKey) -> Self {
        let mut control = Self {
            name: key.name.clone(),
            doc: key.doc.to_string(),
            value: value_in_words(key),
            written: key.written.clone().unwrap_or_default(),
            is_changed: false,
            glides: false,
            input: Input::None,
        };
        if let KeyValue::Number(number) = &key.value
            && let Some(range) = number.range
        {
            let scale = Scale::around(range.written, range.min, range.max, range.is_whole);
            control.input = Input::slider(number.value, scale, range.is_whole);
            control.value = number.value.to_string();
            control.written = key.written.clone().unwrap_or(range.written.to_string());
            control.is_changed = number.is_set_by_host();
            control.glides = range.glides;
        }
        control
    }

    /// `given` is the value that has been set, if one has.
    pub fn of_param(
        reloader: &Reloader,
        live_params: &[(NameId, Quantity)],
        (name, param): (&str, &Param),
        given: Option<&ParamValue>,
    ) -> Self {
        let setup = reloader.setup();
        let written = param.default_value();
        // A default may follow from other params.
        let derived = param.is_derived().then(|| setup.listing().param_number(name, live_params)).flatten();
        let value = given.cloned().or(derived.map(ParamValue::Number)).unwrap_or(written.clone());
        let is_automated = setup.chain.is_automated(name);
        let input = match param.choices() {
            _ if is_automated => Input::None,
            choices if !choices.is_empty() => Input::Choice { choices },
            _ if param.is_flag() => Input::Flag,
            _ => param_slider(param, &value, setup.graph.is_whole_param(name)).unwrap_or(Input::Text),
        };
        Self {
            name: name.to_owned(),
            doc: param.doc().to_owned(),
            is_changed: given.is_some_and(|given| *given != written),
            value: if is_automated { "automated".to_owned() } else { value.to_string() },
            written: param.default(),
            glides: setup.graph.live_params().any(|live| live == name),
            input,
        }
    }
}

fn param_slider(param: &Param, value: &ParamValue, is_whole: bool) -> Option<Input> {
    let value = value.number()?;
    let (min, max) = param.bounds();
    // A melody of one note reads as a number too.
    let is_text = param.usual().is_none() && !param.is_derived();
    if is_text {
        return None;
    }
    // A default that follows from other params moves, and the scale must not. So the value lends only its unit.
    let usual = param.default_value().number().unwrap_or(value.with_value(0.0));
    let in_unit = |bound: Option<Quantity>| bound?.in_unit_of(usual);
    let scale = match (in_unit(min), in_unit(max)) {
        (Some(min), Some(max)) => Scale::spanning(min, max, is_whole),
        (min, max) => Scale::around(usual, min.unwrap_or(f64::NEG_INFINITY), max.unwrap_or(f64::INFINITY), is_whole),
    };
    Some(Input::slider(usual.with_value(value.in_unit_of(usual)?), scale, is_whole))
}
