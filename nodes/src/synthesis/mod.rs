//! Oscillators, wavetables, and the melodies that they play.

mod extract_wavetables;
mod formant_wavetables;
mod melody;
mod noise;
mod oscillator;
mod phrasing;
mod retune_wavetables;
mod sine;
mod wavetable;
mod wavetables;

use crate::family::family;

family![
    sine::Sine,
    oscillator::Oscillator,
    noise::Noise,
    melody::Melody,
    phrasing::Phrasing,
    wavetables::WrittenWavetables,
    formant_wavetables::FormantWavetables,
    extract_wavetables::ExtractWavetables,
    retune_wavetables::RetuneWavetables,
    wavetable::Wavetable
];
