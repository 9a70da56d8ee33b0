/// How long a wire's sound lasts beside the take's: a multiple of it, and then some seconds more.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Stretch {
    pub factor: f64,
    pub added_seconds: f64,
}

impl Default for Stretch {
    /// As long as the take.
    fn default() -> Self {
        Self { factor: 1.0, added_seconds: 0.0 }
    }
}

impl Stretch {
    pub fn seconds(self, take_seconds: f64) -> f64 {
        self.factor * take_seconds + self.added_seconds
    }

    pub fn samples(self, take_samples: u64, rate_hz: f64) -> u64 {
        (self.factor * take_samples as f64 + self.added_seconds * rate_hz).round() as u64
    }

    pub fn followed_by(self, next: Self) -> Self {
        Self { factor: self.factor * next.factor, added_seconds: next.seconds(self.added_seconds) }
    }

    /// Where wires meet, the stretched ones decide: the others may be an `lfo`, which has no end.
    pub fn longest(stretches: impl Iterator<Item = Self>) -> Self {
        let longer = |a: Self, b: Self| Self {
            factor: a.factor.max(b.factor),
            added_seconds: a.added_seconds.max(b.added_seconds),
        };
        stretches.filter(|&stretch| stretch != Self::default()).reduce(longer).unwrap_or_default()
    }
}
