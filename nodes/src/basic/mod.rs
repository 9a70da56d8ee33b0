//! The nodes that every chain needs.

mod biquad;
mod calculate;
mod confine;
mod constant;
mod crossfade;
mod curve;
mod delay;
mod exponential;
mod follower;
mod gain;
mod lfo;
mod lookup;
mod mix;
mod mono;
mod multiply;
mod noise;
mod pan;
mod points;
mod range;
mod scale;
mod sine;
mod smooth;
mod subtract;
mod to_audio;

use crate::family::family;

family![
    constant::Constant,
    sine::Sine,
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
    to_audio::ToAudio,
    scale::Scale,
    calculate::Calculate,
    confine::Confine,
    exponential::Exponential,
    smooth::Smooth,
    curve::Curve,
    lookup::Lookup,
    lfo::Lfo,
];
