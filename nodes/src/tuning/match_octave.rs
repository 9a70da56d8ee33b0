use melisma_engine::prelude::*;

use crate::settling::settle_on_first_value;
use crate::signals::Pitch;

declare! {
    /// Brings a guide melody to the octave that it is sung in, or warns if it lies in another.
    MatchOctave as "match_octave";
    /// The guide.
    IN = Input<Pitch>("in");
    /// The singer's pitch.
    LIKE = Input<Pitch>("like");
    /// `nearest` moves the guide by whole octaves, and `written` leaves it. So does `auto`, but with a
    /// warning if it lies in another octave.
    OCTAVE = Choice("octave", &["auto", "written", "nearest"]);
    /// The guide.
    OUT = Output<Pitch>("out");
}

/// Places among the words of `octave`.
const AUTO: usize = 0;
const NEAREST: usize = 2;
/// The distance is averaged over this long, so that a leap which is sung late does not turn the guide over.
const MEMORY_SECONDS: f32 = 1.0;
/// A guide that is in another octave for this share of the time gets a warning.
const DOUBTFUL_SHARE: f64 = 0.5;

pub struct MatchOctave {
    choice: usize,
    /// How far the guide has lately been above the singer, and for how long that has been heard.
    octaves_above: f32,
    heard_seconds: f32,
    frames_heard: u64,
    frames_in_another_octave: u64,
}

impl Node for MatchOctave {
    fn build(setup: &mut Setup) -> Result<Self, Refusal> {
        settle_on_first_value(setup, IN);
        settle_on_first_value(setup, LIKE);
        setup.set_hop(1);
        let choice = setup.choice(OCTAVE);
        Ok(Self { choice, octaves_above: 0.0, heard_seconds: 0.0, frames_heard: 0, frames_in_another_octave: 0 })
    }

    fn process(&mut self, io: Io) {
        let guide = io.read(IN);
        let singer = io.read(LIKE);
        let mut output = io.write(OUT);
        let frame_seconds = io.clock().frame_seconds() as f32;
        for frame in 0..io.frames() {
            let guide_hz = guide.at(frame).hz();
            if let (Some(guide_hz), Some(sung_hz)) = (guide_hz, singer.at(frame).hz()) {
                self.heard_seconds = (self.heard_seconds + frame_seconds).min(MEMORY_SECONDS);
                let share = frame_seconds / self.heard_seconds;
                self.octaves_above += share * ((guide_hz / sung_hz).log2() - self.octaves_above);
                self.frames_heard += 1;
                self.frames_in_another_octave += u64::from(self.octaves_above.round() != 0.0);
            }
            let octaves_down = if self.choice == NEAREST { self.octaves_above.round() } else { 0.0 };
            *output.emit(frame) = Pitch::from_hz(guide_hz.map_or(0.0, |hz| hz / octaves_down.exp2()));
        }
    }

    fn remark(&self) -> Option<Remark> {
        let is_elsewhere = self.frames_in_another_octave as f64 > DOUBTFUL_SHARE * self.frames_heard as f64;
        let text = "the guide lies in another octave than the singer, who was moved there; set `octave` to \
            `nearest` to stay in the singer's octave, or to `written` if that was meant";
        (self.choice == AUTO && is_elsewhere).then(|| Remark::Warning(text.to_owned()))
    }
}
