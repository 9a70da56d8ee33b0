//! Linear prediction and adaptive pre-emphasis (Nordstrom, Tzanetakis and Driessen, 2008).

mod adaptive_emphasis;
mod all_pole;
mod average_filter;
mod batch;
mod blend_filter;
mod bwe;
mod framer;
mod inverse_filter;
mod linear_prediction;
mod moving_filter;
mod poles;
mod pre_emphasis;

use crate::family::family;

family![
    pre_emphasis::PreEmphasis,
    adaptive_emphasis::AdaptiveEmphasis,
    linear_prediction::Lp,
    bwe::Bwe,
    inverse_filter::InverseFilter,
    all_pole::AllPole,
    poles::Poles,
    average_filter::AverageFilter,
    blend_filter::BlendFilter
];
