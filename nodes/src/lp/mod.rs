//! Linear prediction, and the stages that make a voice breathy (Nordstrom, Tzanetakis and
//! Driessen, 2008).

mod adaptive_emphasis;
mod all_pole;
mod aspiration;
mod average_filter;
mod balance;
mod balance_meter;
mod batch;
mod blend_filter;
mod bwe;
mod framer;
mod inverse_filter;
mod linear_prediction;
mod match_balance;
mod match_level;
mod moving_filter;
mod poles;
mod pre_emphasis;
mod remove_rumble;
mod soften_attack;

use crate::family::family;

family![
    remove_rumble::RemoveRumble,
    pre_emphasis::PreEmphasis,
    adaptive_emphasis::AdaptiveEmphasis,
    linear_prediction::Lp,
    bwe::Bwe,
    inverse_filter::InverseFilter,
    all_pole::AllPole,
    poles::Poles,
    average_filter::AverageFilter,
    blend_filter::BlendFilter,
    aspiration::Aspiration,
    match_level::MatchLevel,
    balance::Balance,
    match_balance::MatchBalance,
    soften_attack::SoftenAttack,
];
