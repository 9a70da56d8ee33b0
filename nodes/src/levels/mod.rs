//! Measuring and changing the level of a sound.

mod follower;
mod level_meter;
mod limiter;
mod match_level;
mod saturator;
mod soften_attack;
mod true_peak;

use crate::family::family;

family![
    follower::Follower,
    level_meter::LevelMeter,
    match_level::MatchLevel,
    soften_attack::SoftenAttack,
    true_peak::TruePeak,
    limiter::Limiter,
    saturator::Saturator
];
