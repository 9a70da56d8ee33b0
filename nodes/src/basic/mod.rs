//! The nodes that every chain needs.

mod biquad;
mod calculate;
mod compare;
mod confine;
mod constant;
mod crossfade;
mod curve;
mod delay;
mod exponential;
mod follower;
mod gain;
mod level_meter;
mod lfo;
mod lookup;
mod mix;
mod mono;
mod multiply;
mod noise;
mod oscillator;
mod pan;
mod points;
mod random;
pub(crate) mod range;
mod sample_hold;
mod scale;
mod sine;
mod smooth;
mod subtract;
mod to_audio;

use crate::family::family;

family![
    constant::Constant,
    sine::Sine,
    oscillator::Oscillator,
    noise::Noise,
    gain::Gain,
    mix::Mix,
    pan::Pan,
    mono::Mono,
    subtract::Subtract,
    multiply::Multiply,
    crossfade::Crossfade,
    delay::Delay,
    biquad::Biquad,
    follower::Follower,
    level_meter::LevelMeter,
    to_audio::ToAudio,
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
];
