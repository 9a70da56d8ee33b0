/// A graph's sample rate and frame size.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Clock {
    rate: u32,
    frame: usize,
}

impl Clock {
    /// A clock whose frame is `frame` samples, or else the power of two nearest 1.4 ms.
    pub fn new(rate: u32, frame: Option<usize>) -> Self {
        let usual = || 1 << (f64::from(rate) * 0.0014).log2().round() as u32;
        Self { rate, frame: frame.unwrap_or_else(usual) }
    }

    /// Samples a second.
    pub fn rate(self) -> u32 {
        self.rate
    }

    /// Samples a second, for arithmetic.
    pub fn hz(self) -> f64 {
        f64::from(self.rate)
    }

    /// Samples in a frame.
    #[inline]
    pub fn frame(self) -> usize {
        self.frame
    }

    /// Where the samples of a frame lie in a block.
    #[inline]
    pub fn samples_of(self, frame: usize) -> std::ops::Range<usize> {
        frame * self.frame..(frame + 1) * self.frame
    }

    /// The length of a frame in seconds.
    pub fn frame_seconds(self) -> f64 {
        self.frame as f64 / self.hz()
    }

    /// The whole number of frames nearest to a duration, and at least one.
    pub fn frames_in(self, seconds: f64) -> usize {
        ((seconds / self.frame_seconds()).round() as usize).max(1)
    }
}
