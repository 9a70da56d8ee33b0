use super::pitch::Pitch;

/// Follows a pitch wire between its updates.
pub(crate) struct PitchGlide {
    hop: usize,
    elapsed: usize,
    from: Pitch,
    to: Pitch,
}

impl PitchGlide {
    pub fn new(hop: usize) -> Self {
        Self { hop, elapsed: hop, from: Pitch::default(), to: Pitch::default() }
    }

    /// The pitch at the end of the next frame.
    pub fn advance(&mut self, fresh: Option<&Pitch>) -> Pitch {
        if let Some(&to) = fresh {
            (self.from, self.to, self.elapsed) = (self.now(), to, 0);
        }
        self.elapsed = self.hop.min(self.elapsed + 1);
        self.now()
    }

    fn now(&self) -> Pitch {
        self.from.towards(self.to, self.elapsed as f32 / self.hop as f32)
    }
}
