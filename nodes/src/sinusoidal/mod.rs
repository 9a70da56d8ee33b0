//! Sinusoidal analysis, editing and synthesis (Maher and Beauchamp, 1990).

mod additive;
mod blend_harmonics;
mod common_pitch;
mod composite;
mod freeze_amplitudes;
mod harmonic_comb;
mod harmonic_levels;
mod harmonics;
mod maxima;
mod peak_claims;
mod peaks;
mod rotation;
mod scale_deviation;
mod schroeder;
mod shift_harmonics;
mod spectrum;
mod tracks;
mod transpose;

use crate::family::family;

family![
    spectrum::SpectrumNode,
    peaks::PeakPicker,
    tracks::TrackLinker,
    schroeder::Schroeder,
    harmonics::HarmonicPicker,
    composite::Composite,
    common_pitch::CommonPitch,
    freeze_amplitudes::FreezeAmplitudes,
    scale_deviation::ScaleDeviation,
    transpose::Transpose,
    shift_harmonics::ShiftHarmonics,
    blend_harmonics::BlendHarmonics,
    additive::Additive,
    harmonic_comb::HarmonicComb
];
