//! Measuring and changing the level of a sound.

mod follower;
mod level_meter;
mod match_level;
mod soften_attack;

use crate::family::family;

family![follower::Follower, level_meter::LevelMeter, match_level::MatchLevel, soften_attack::SoftenAttack];
