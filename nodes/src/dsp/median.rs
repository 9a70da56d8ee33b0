/// The middle of some values, which it reorders. Nothing if there are none.
pub(crate) fn median(values: &mut [f32]) -> Option<f32> {
    let count = values.len();
    if count == 0 {
        return None;
    }
    let (lower, &mut upper_middle, _) = values.select_nth_unstable_by(count / 2, f32::total_cmp);
    if count % 2 == 1 {
        return Some(upper_middle);
    }
    let lower_middle = lower.iter().copied().fold(f32::MIN, f32::max);
    Some((lower_middle + upper_middle) / 2.0)
}

/// A running median is taken of at most this many values, spread evenly.
const MOST_VOTES: usize = 256;

/// The median of any number of values, in a fixed room.
#[derive(Clone)]
pub(crate) struct RunningMedian {
    votes: [f32; MOST_VOTES],
    vote_count: usize,
    value_count: usize,
    /// One value in this many is a vote.
    stride: usize,
}

impl RunningMedian {
    pub const EMPTY: Self = Self { votes: [0.0; MOST_VOTES], vote_count: 0, value_count: 0, stride: 1 };

    pub fn add(&mut self, value: f32) {
        if self.value_count.is_multiple_of(self.stride) {
            if self.vote_count == MOST_VOTES {
                self.keep_every_other_vote();
            }
            self.votes[self.vote_count] = value;
            self.vote_count += 1;
        }
        self.value_count += 1;
    }

    fn keep_every_other_vote(&mut self) {
        self.vote_count /= 2;
        self.stride *= 2;
        for vote in 0..self.vote_count {
            self.votes[vote] = self.votes[2 * vote];
        }
    }

    /// Nothing if there has been no value.
    pub fn value(&self) -> Option<f32> {
        let mut votes = self.votes;
        median(&mut votes[..self.vote_count])
    }
}
