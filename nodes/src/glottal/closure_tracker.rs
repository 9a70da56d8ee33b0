use melisma_engine::prelude::*;

use super::bursts::BurstFinder;
use crate::dsp::closure_path::{ClosurePath, LONGEST_CYCLE_SECONDS};
use crate::settling::pitch_wait_seconds;
use crate::signals::{Events, Pitch, PitchGlide};

declare! {
    /// Finds glottal closures in speech, song and creak, at either polarity.
    ///
    /// It takes the best train through the bursts of the excitation, and needs no regular pitch.
    /// It is surer than `closures`, and its latency of 0.3 s is too long for a microphone.
    ClosureTracker as "closure_tracker";
    /// The voice.
    IN = Input<Audio>("in");
    /// The voice after `pre_emphasis` and `inverse_filter`.
    EXCITATION = Input<Audio>("excitation");
    /// The pitch, which guides the choice where there is one.
    PITCH = Input<Pitch>("pitch");
    /// The closures.
    OUT = Output<Events>("out");
}

/// How long a burst waits for the polarity to show, and then for the bursts that follow it.
const POLARITY_LEAD_SECONDS: f64 = 0.18;
const LOOKAHEAD_SECONDS: f64 = 0.12;
/// More than the bursts of any voice.
const MOST_BURSTS_A_SECOND: f64 = 3000.0;

pub struct ClosureTracker {
    pitch: PitchGlide,
    finder: BurstFinder,
    path: ClosurePath,
    /// The end of the frame that the output describes, counted from the first input.
    described_samples: i64,
    has_found_closure: bool,
}

impl Node for ClosureTracker {
    fn build(setup: &mut Setup) -> Result<Self, Refusal> {
        let clock = setup.clock();
        let latency_frames = clock.frames_in(POLARITY_LEAD_SECONDS + LOOKAHEAD_SECONDS) + 1;
        let kept_seconds = LOOKAHEAD_SECONDS + LONGEST_CYCLE_SECONDS + 3.0 * clock.frame_seconds();
        let most_bursts = (kept_seconds * MOST_BURSTS_A_SECOND) as usize;
        setup.set_latency(latency_frames);
        setup.set_hop(1);
        let wait_seconds = pitch_wait_seconds(setup, PITCH);
        setup.set_settling(wait_seconds);
        setup.reserve(IN.name(), BurstFinder::heap_bytes(clock, POLARITY_LEAD_SECONDS))?;
        setup.reserve(IN.name(), ClosurePath::heap_bytes(most_bursts))?;
        let finder = BurstFinder::new(clock, POLARITY_LEAD_SECONDS);
        Ok(Self {
            pitch: PitchGlide::new(setup.hop_of(PITCH)),
            path: ClosurePath::new(finder.cells_a_second(), most_bursts),
            finder,
            described_samples: -((latency_frames * clock.frame()) as i64),
            has_found_closure: false,
        })
    }

    fn process(&mut self, io: Io) {
        let voice = io.audio(IN);
        let excitation = io.audio(EXCITATION);
        let pitch = io.read(PITCH);
        let clock = io.clock();
        let mut output = io.write(OUT);
        for frame in 0..io.frames() {
            let hz = self.pitch.advance(pitch.fresh(frame)).hz();
            self.finder.advance(
                &voice[clock.samples_of(frame)],
                &excitation[clock.samples_of(frame)],
                hz,
                &mut self.path,
            );
            self.described_samples += clock.frame() as i64;
            let now = self.finder.cell_of(self.described_samples);
            while let Some(closure) = self.path.next_closure_before(now) {
                Events::add(&mut output, frame, ((now - closure) / self.finder.cells_a_second()) as f32);
                self.has_found_closure = true;
            }
        }
    }

    fn remark(&self) -> Option<Remark> {
        (!self.has_found_closure).then(|| Remark::Warning("found no glottal closure".to_owned()))
    }
}
