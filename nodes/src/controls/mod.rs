//! Control wires: making them, and arithmetic on them.

mod calculate;
mod compare;
mod confine;
mod constant;
mod curve;
mod exponential;
mod lfo;
mod lookup;
mod points;
mod random;
pub(crate) mod range;
mod sample_hold;
mod scale;
mod smooth;
mod to_audio;

use crate::family::family;

family![
    constant::Constant,
    scale::Scale,
    calculate::Calculate,
    confine::Confine,
    exponential::Exponential,
    smooth::Smooth,
    curve::Curve,
    lookup::Lookup,
    lfo::Lfo,
    random::Random,
    sample_hold::SampleHold,
    compare::Compare,
    to_audio::ToAudio
];
