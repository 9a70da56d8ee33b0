//! The microphone's polarity, settled once from how well each one lets the periods be fitted.

use crate::dsp::arx::candidates::Candidates;
use crate::dsp::arx::search::{ByPolarity, Polarity};

/// One search counts for no more than this, so that a few odd periods cannot decide.
const LARGEST_VOTE: f64 = 1.0;
/// The votes after settling must add up to this against the polarity for it to be doubted.
const DOUBT: f64 = 3.0;

#[derive(Default)]
pub(super) struct PolarityJudge {
    pub settled: Option<Polarity>,
    /// By how much the reversed fits have cost more, in all.
    votes_for_upright: f64,
}

impl PolarityJudge {
    pub fn knowing(polarity: Option<Polarity>) -> Self {
        Self { settled: polarity, votes_for_upright: 0.0 }
    }

    /// Those that may still be chosen.
    pub fn open(&self) -> impl Iterator<Item = Polarity> + use<> {
        let settled = self.settled;
        Polarity::BOTH.into_iter().filter(move |&polarity| settled.is_none_or(|settled| settled == polarity))
    }

    /// Counts a period that was searched at both polarities.
    pub fn vote(&mut self, found: &ByPolarity<Candidates>) {
        if let (Some(upright), Some(reversed)) = (found.upright.least_cost(), found.reversed.least_cost()) {
            self.votes_for_upright += (reversed - upright).clamp(-LARGEST_VOTE, LARGEST_VOTE);
        }
    }

    /// The polarity, which stays as it is from the first time that this is asked.
    pub fn settle(&mut self) -> Polarity {
        let favoured = self.favoured();
        *self.settled.get_or_insert(favoured)
    }

    /// The other polarity, if the take as a whole speaks clearly for it.
    pub fn better(&self) -> Option<Polarity> {
        let is_contrary = self.settled? != self.favoured();
        (is_contrary && self.votes_for_upright.abs() > DOUBT).then(|| self.favoured())
    }

    fn favoured(&self) -> Polarity {
        if self.votes_for_upright < 0.0 { Polarity::Reversed } else { Polarity::Upright }
    }
}
