use melisma_engine::prelude::*;

use crate::dsp::history::History;
use crate::dsp::timing::{FeatureMeter, Features, Match, Path};
use crate::signals::Pitch;

declare! {
    /// Finds, for each moment of a guide, the same moment in another take of the same line.
    ///
    /// It compares level, timbre and pitch by dynamic time warping. Singing that has no match keeps its
    /// place among its neighbours, and a warning says where that is.
    MatchTiming as "match_timing";
    /// The take to move.
    IN = Input<Audio>("in");
    /// Its pitch.
    PITCH = Input<Pitch>("pitch");
    /// The take whose timing is right.
    GUIDE = Input<Audio>("guide");
    /// Its pitch.
    GUIDE_PITCH = Input<Pitch>("guide_pitch");
    /// How much the words count. Use 0 if one of the two is a synthesised score.
    TIMBRE = Knob("timbre", Unit::Plain, 1.0, 0.0..=1.0);
    /// The furthest that the two may be apart. It adds as much latency.
    REACH = Setting("reach", Unit::Seconds, 0.2, 0.0..=30.0);
    /// How long each decision waits for what follows. It adds as much latency.
    LOOKAHEAD = Setting("lookahead", Unit::Seconds, 0.2, 0.0..=10.0);
    /// The time map: how much later each moment of the guide comes in the take. It suits `offset` of `retime`.
    OUT = Output<Control>("out").measures(Unit::Seconds);
}

const STEP_SECONDS: f64 = 0.005;
const STEPS_A_WINDOW: usize = 4;
/// Less singing without a match is only a longer note or a breath.
const LEAST_UNMATCHED_SECONDS: f64 = 0.5;

pub struct MatchTiming {
    step: Hop,
    step_seconds: f64,
    reach_steps: usize,
    lag_steps: usize,
    meters: [FeatureMeter; 2],
    /// The newest of each is `reach_steps` after the moment that is being matched.
    take: History<Features>,
    guide: History<Features>,
    path: Path,
    offset_steps: usize,
    unmatched_seconds: f64,
    first_unmatched_at: Option<f64>,
}

impl Node for MatchTiming {
    fn build(setup: &mut Setup) -> Result<Self, Refusal> {
        let clock = setup.clock();
        let step_frames = clock.frames_in(STEP_SECONDS);
        let step_seconds = step_frames as f64 * clock.frame_seconds();
        let [reach_steps, lag_steps] = [REACH, LOOKAHEAD].map(|key| 1 + (setup.number(key) / step_seconds) as usize);
        let window = STEPS_A_WINDOW * step_frames * clock.frame();
        let offsets = 2 * reach_steps + 1;
        let kept = offsets + lag_steps;
        let bytes = 2 * (FeatureMeter::heap_bytes(window) + History::<Features>::heap_bytes(kept));
        setup.reserve(REACH.name(), size_of::<Self>() + bytes + Path::heap_bytes(offsets, lag_steps))?;
        setup.set_latency((reach_steps + lag_steps + STEPS_A_WINDOW / 2) * step_frames);
        Ok(Self {
            step: Hop::every(step_frames),
            step_seconds,
            reach_steps,
            lag_steps,
            meters: [(); 2].map(|()| FeatureMeter::new(window, clock.hz() as f32)),
            take: History::filled(kept, Features::default()),
            guide: History::filled(kept, Features::default()),
            path: Path::new(offsets, lag_steps),
            offset_steps: reach_steps,
            unmatched_seconds: 0.0,
            first_unmatched_at: None,
        })
    }

    fn process(&mut self, io: Io) {
        let sounds = [io.audio(IN), io.audio(GUIDE)];
        let pitches = [io.read(PITCH), io.read(GUIDE_PITCH)];
        let timbre = io.knob(TIMBRE);
        io.fill_control(OUT, |frame| {
            for (meter, sound) in self.meters.iter_mut().zip(&sounds) {
                meter.take_in(&sound[io.clock().samples_of(frame)]);
            }
            if self.step.is_due(io, frame) {
                self.take.push(self.meters[0].measure(pitches[0].at(frame).semitones()));
                self.guide.push(self.meters[1].measure(pitches[1].at(frame).semitones()));
                let matched_seconds = io.seconds(frame) - self.reach_steps as f64 * self.step_seconds;
                if matched_seconds >= 0.0 {
                    self.advance(timbre.at(frame), matched_seconds);
                }
            }
            ((self.offset_steps as f64 - self.reach_steps as f64) * self.step_seconds) as f32
        });
    }

    fn remark(&self) -> Option<Remark> {
        let first = self.first_unmatched_at.filter(|_| self.unmatched_seconds >= LEAST_UNMATCHED_SECONDS)?;
        let seconds = self.unmatched_seconds;
        Some(Remark::Warning(format!(
            "{seconds:.1} s of singing have no match in the other take, first at {first:.1} s"
        )))
    }
}

impl MatchTiming {
    fn advance(&mut self, timbre_share: f32, matched_seconds: f64) {
        let [take_meter, guide_meter] = &self.meters;
        let guide_at = |age: usize| Match::new(self.guide.back(age), guide_meter, take_meter, timbre_share);
        let newest = guide_at(self.reach_steps);
        let costs = self.take.all()[self.lag_steps..].iter().map(|take| newest.cost(take));
        let last_offset = std::mem::replace(&mut self.offset_steps, self.path.advance(costs));
        // What a skip passes over has no match either.
        let decided = guide_at(self.reach_steps + self.lag_steps);
        let passed = &self.take.all()[last_offset.min(self.offset_steps)..=self.offset_steps];
        let unmatched_steps = passed.iter().filter(|take| decided.is_unmatched(take)).count();
        if unmatched_steps > 0 {
            self.unmatched_seconds += unmatched_steps as f64 * self.step_seconds;
            self.first_unmatched_at
                .get_or_insert((matched_seconds - self.lag_steps as f64 * self.step_seconds).max(0.0));
        }
    }
}
