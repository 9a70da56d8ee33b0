//! The four-pole envelope, sung intensity and gain curves (Molina, Barbancho, Barbancho and Tardón, 2014).

mod correct_audio;
mod correct_harmonics;
mod correction;
mod curve_glide;
mod draw_curve;
mod envelope_formants;
mod fit;
mod intensity;
mod keep_power;
mod lift_fundamental;
mod model;

use crate::family::family;

family![
    model::EnvelopeModel,
    fit::EnvelopeFit,
    intensity::IntensityShift,
    envelope_formants::EnvelopeFormants,
    correction::EnvelopeCorrection,
    draw_curve::DrawCurve,
    lift_fundamental::LiftFundamental,
    keep_power::KeepPower,
    correct_harmonics::CorrectHarmonics,
    correct_audio::CorrectAudio
];
