//! Mixing, panning and delaying audio.

mod crossfade;
mod delay;
mod gain;
mod mix;
mod mono;
mod multiply;
mod pan;
mod subtract;

use crate::family::family;

family![
    gain::Gain,
    mix::Mix,
    pan::Pan,
    mono::Mono,
    subtract::Subtract,
    multiply::Multiply,
    crossfade::Crossfade,
    delay::Delay
];
