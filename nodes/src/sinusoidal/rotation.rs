use std::f64::consts::TAU;

use crate::dsp::oscillator_bank::nearest_whole;

/// A phase that follows a frequency from hop to hop.
#[derive(Clone, Copy, Default)]
pub(super) struct Rotation {
    turns: f64,
    pub hz: f32,
}

impl Rotation {
    pub fn advance(&mut self, hz: f32, seconds: f64) {
        self.turns += 0.5 * (f64::from(self.hz) + f64::from(hz)) * seconds;
        self.turns -= nearest_whole(self.turns);
        self.hz = hz;
    }

    /// Its phase, within half a turn of zero.
    pub fn turns(self) -> f32 {
        self.turns as f32
    }

    /// The phase of a harmonic of it, in radians.
    pub fn phase_of(self, number: u32) -> f32 {
        let turns = f64::from(number) * self.turns;
        (TAU * (turns - nearest_whole(turns))) as f32
    }
}
