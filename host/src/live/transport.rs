//! How the take is to be played.

#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Transport {
    /// The take stands still and nothing is heard. The patch runs on, so that saves still load.
    pub is_paused: bool,
    /// The start and the end of a part of the take that goes round in place of the whole.
    pub loop_seconds: Option<[f64; 2]>,
}
