//! Resonators, the four-pole envelope and sung intensity (Molina, Barbancho, Barbancho and
//! Tardón, 2014).

mod correct_audio;
mod correct_harmonics;
mod correction;
mod curve_glide;
mod envelope_formants;
mod fit;
mod formants;
mod intensity;
mod model;
mod resonators;
mod retuning;
mod tract;
mod vowel;

use crate::family::family;

family![
    formants::WrittenFormants,
    vowel::Vowel,
    resonators::Resonators,
    tract::Tract,
    model::EnvelopeModel,
    fit::EnvelopeFit,
    intensity::IntensityShift,
    envelope_formants::EnvelopeFormants,
    correction::EnvelopeCorrection,
    correct_harmonics::CorrectHarmonics,
    correct_audio::CorrectAudio,
];
