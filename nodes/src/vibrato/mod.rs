//! Vibrato measured, reshaped and sung (Maher and Beauchamp, 1990).

mod analysis;
mod extract_wavetables;
mod formant_wavetables;
mod lfo;
mod measure_swing;
mod melody;
mod note_splitter;
mod phrasing;
mod retune_wavetables;
mod split;
mod wavetable;
mod wavetables;

use crate::family::family;

family![
    split::SplitVibrato,
    measure_swing::MeasureSwing,
    analysis::VibratoAnalysis,
    lfo::VibratoLfo,
    melody::Melody,
    phrasing::Phrasing,
    wavetables::WrittenWavetables,
    formant_wavetables::FormantWavetables,
    extract_wavetables::ExtractWavetables,
    retune_wavetables::RetuneWavetables,
    wavetable::Wavetable,
];
