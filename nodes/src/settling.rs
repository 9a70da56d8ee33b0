//! How long a node needs, when a reload builds it afresh, before it may be faded in.

use melisma_engine::FieldKind;
use melisma_engine::prelude::*;

/// A one-pole smoother has come nine tenths of its way after this many time constants.
pub(crate) const TIME_CONSTANTS: f64 = 2.3;
/// An edit is heard after this long even if a slow smoother has not caught up.
pub(crate) const LONGEST_SECONDS: f64 = 2.0;

/// Declares a settling time that comes from a node's keys, which may be extreme.
pub(crate) fn settle_within_limit(setup: &mut Setup, seconds: f64) {
    setup.set_settling(seconds.min(LONGEST_SECONDS));
}

/// A knob's written value. A wire's values cannot be known yet, so the default stands in for them.
pub(crate) fn expected(setup: &Setup, knob: Knob) -> f64 {
    match (setup.written(knob), knob.field("").kind) {
        (Some(value), _) => value,
        (None, FieldKind::Knob(range)) => range.default,
        (None, _) => unreachable!("a knob's field is a knob"),
    }
}

/// The longest wait for a fresh value on an input.
pub(crate) fn wait_seconds<T>(setup: &mut Setup, input: Input<T>) -> f64 {
    (setup.hop_of(input) - 1) as f64 * setup.clock().frame_seconds()
}

/// For a node that gives nothing until its input is fresh, and is then right at once.
pub(crate) fn settle_on_first_value<T>(setup: &mut Setup, input: Input<T>) {
    let seconds = wait_seconds(setup, input);
    if seconds > 0.0 {
        setup.set_settling(seconds);
    }
}

/// The longest that a new `PitchGlide` takes to be voiced: it waits for a fresh value, and takes
/// that up halfway through the hop.
pub(crate) fn pitch_wait_seconds<T>(setup: &mut Setup, pitch: Input<T>) -> f64 {
    1.5 * wait_seconds(setup, pitch)
}
