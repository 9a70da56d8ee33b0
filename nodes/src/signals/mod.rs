//! The port types of the voice. Each [`Signal`](melisma_engine::Signal) is made with room for
//! its largest value, and a node must stay within that room so as not to allocate.

mod envelope;
mod events;
mod filter;
mod formants;
mod gain_curve;
mod notes;
mod partials;
mod periods;
mod pitch;
mod spectrum;
mod wavetables;

pub use crate::dsp::lf::Pulse;
pub use envelope::Envelope;
pub use events::Events;
pub use filter::Filter;
pub(crate) use filter::MovingFilter;
pub use formants::{Formant, Formants};
pub(crate) use gain_curve::CurveGlide;
pub use gain_curve::GainCurve;
pub use notes::{Note, NoteReport};
pub use partials::{Harmonics, Partial, Peaks, Tracks};
pub use periods::{Period, Periods};
pub use pitch::Pitch;
pub(crate) use pitch::PitchGlide;
pub use spectrum::Spectrum;
pub use wavetables::Wavetables;

fn headings<const N: usize>(names: [&str; N]) -> Vec<String> {
    names.map(str::to_owned).into()
}

/// Copies into room that is already there.
fn refill<T: Copy>(to: &mut Vec<T>, from: &[T]) {
    to.clear();
    to.extend_from_slice(&from[..from.len().min(to.capacity())]);
}

/// Adds a value if there is room for it.
pub(crate) fn push_within<T>(values: &mut Vec<T>, value: T) {
    if values.len() < values.capacity() {
        values.push(value);
    }
}

/// The most glottal periods that can start in one frame.
fn most_periods(clock: melisma_engine::Clock) -> usize {
    (clock.frame_seconds() * f64::from(Pitch::HIGHEST_HZ)) as usize + 2
}
