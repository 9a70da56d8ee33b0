//! Filters that change the balance of a sound.

mod balance;
mod balance_meter;
mod biquad;
mod match_balance;
mod remove_rumble;
mod spare_background;

use crate::family::family;

family![
    biquad::Biquad,
    remove_rumble::RemoveRumble,
    balance::Balance,
    match_balance::MatchBalance,
    spare_background::SpareBackground
];
