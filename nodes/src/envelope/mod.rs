//! Resonators, the four-pole envelope and sung intensity (Molina, Barbancho, Barbancho and
//! Tardón, 2014).

mod correct_audio;
mod correct_harmonics;
mod correction;
mod curve_glide;
mod draw_curve;
mod envelope_formants;
mod fit;
mod formants;
mod harmonic_comb;
mod intensity;
mod keep_power;
mod lift_fundamental;
mod model;
mod resonators;
mod retuning;
mod spare_background;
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
    draw_curve::DrawCurve,
    lift_fundamental::LiftFundamental,
    keep_power::KeepPower,
    correct_harmonics::CorrectHarmonics,
    correct_audio::CorrectAudio,
    spare_background::SpareBackground,
    harmonic_comb::HarmonicComb,
];
