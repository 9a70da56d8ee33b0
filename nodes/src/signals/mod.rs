//! The port types of the voice. Each [`Signal`](melisma_engine::Signal) is made with room for
//! its largest value, and a node must stay within that room so as not to allocate.

mod band_levels;
mod chord;
mod envelope;
mod events;
mod filter;
mod fixed_capacity;
mod formants;
mod gain_curve;
mod gauge;
mod intervals;
mod key;
mod notes;
mod partials;
mod periods;
mod pitch;
mod pitch_glide;
mod readings;
mod report;
mod spectrum;
mod table;
mod wavetables;

pub use crate::dsp::lf::Pulse;
pub use band_levels::BandLevels;
pub use chord::Chord;
pub use envelope::Envelope;
pub use events::Events;
pub use filter::Filter;
pub(crate) use fixed_capacity::push_within;
pub use formants::{Formant, Formants};
pub use gain_curve::GainCurve;
pub(crate) use gauge::Gauge;
pub use intervals::{Interval, Intervals};
pub use key::Key;
pub use notes::{Note, NoteReport};
pub use partials::{Harmonics, Partial, Peaks, Tracks};
pub use periods::{Period, Periods};
pub use pitch::Pitch;
pub(crate) use pitch_glide::PitchGlide;
pub use readings::Readings;
pub(crate) use readings::{Average, Heading, Reading};
pub use report::Report;
pub use spectrum::Spectrum;
pub use wavetables::Wavetables;
