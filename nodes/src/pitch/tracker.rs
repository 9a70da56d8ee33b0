use melisma_engine::prelude::*;

use crate::dsp::decibels::{db_to_ratio, ratio_to_db};
use crate::dsp::decimator::Decimator;
use crate::dsp::interpolate::along;
use crate::dsp::periodicity::Periodicity;
use crate::dsp::pitch_path::{Costs, PitchPath};
use crate::signals::Pitch;

declare! {
    /// Tracks the pitch of one voice, and decides where it is voiced.
    ///
    /// It finds the periods at which the sound repeats, and takes the smoothest path through
    /// them. The window is 2.6 periods of `lowest`, so raising that means less latency.
    /// It expects a clean take at a usual level; `voice_pitch` is the one for any take.
    PitchTracker as "pitch_tracker";
    /// The voice.
    IN = Input<Audio>("in");
    /// The lowest pitch to look for.
    LOWEST = Setting("lowest", Unit::Hz, 65.0, 40.0..=1000.0);
    /// The highest.
    HIGHEST = Setting("highest", Unit::Hz, 1400.0, 100.0..=2000.0);
    /// The time between estimates, rounded to whole frames.
    HOP = Setting("hop", Unit::Seconds, 0.004, 0.0..=0.1);
    /// How long each decision waits for what follows. It adds as much latency.
    LOOKAHEAD = Setting("lookahead", Unit::Seconds, 0.1, 0.0..=1.0);
    /// How periodic a loud sound must be to count as voiced, from 0 for noise to 1.
    THRESHOLD = Knob("threshold", Unit::Plain, 0.55, 0.0..=1.0);
    /// Sound this far below the recent peak level is unvoiced.
    SILENCE = Knob("silence", Unit::Db, -34.0, -120.0..=0.0);
    /// The pitch.
    OUT = Output<Pitch>("out");
}

const COSTS: Costs = Costs { octave_jump: 0.35, voicing_change: 0.14 };
const WINDOW_PERIODS: f64 = 2.6;
const ANALYSIS_RATE_HZ: f64 = 11025.0;
/// Above this, harmonics are too sharp for the analysis rate and too noisy to help.
const CUTOFF_HZ: f64 = 2400.0;
/// The peak level assumed at the start and after a long pause, so that hum is not a note.
const LEAST_PEAK_DB: f32 = -36.0;
const PEAK_FALL_DB_A_SECOND: f32 = 1.0;
/// What is added to the threshold at so many dB above `silence`: the quieter a sound, the more
/// periodic it must be, since a room's echo of a note is periodic too.
const DOUBT: [[f64; 2]; 3] = [[-9.0, 2.0], [2.0, 0.27], [24.0, 0.0]];

pub struct PitchTracker {
    hop: Hop,
    decimator: Decimator,
    /// Input samples to one of the analysis.
    factor: usize,
    /// In samples of the analysis.
    window_length: usize,
    /// Input samples by which a window that ended now would lie late.
    slack_samples: usize,
    periodicity: Periodicity,
    path: PitchPath,
    /// The recent peak level, and the factor by which it falls in a hop.
    peak: f32,
    peak_fall: f32,
}

impl Node for PitchTracker {
    fn build(setup: &mut Setup) -> Result<Self, Refusal> {
        let clock = setup.clock();
        let floor_hz = setup.number(LOWEST);
        let ceiling_hz = setup.number(HIGHEST);
        if ceiling_hz <= floor_hz {
            let message = format!("`highest` must lie above `lowest`, which is {floor_hz} Hz");
            return Err(Refusal::new(HIGHEST.name(), message));
        }
        let factor = ((clock.hz() / ANALYSIS_RATE_HZ).round() as usize).max(1);
        let analysis_hz = clock.hz() / factor as f64;
        let window_length = (WINDOW_PERIODS * analysis_hz / floor_hz) as usize;
        let shortest_period = (analysis_hz / ceiling_hz) as f32;
        let longest_period = (analysis_hz / floor_hz) as f32;

        let hop_frames = clock.frames_in(setup.number(HOP));
        let hop_seconds = hop_frames as f64 * clock.frame_seconds();
        let lookahead_hops = (setup.number(LOOKAHEAD) / hop_seconds).round() as usize;
        // From the middle of the window to the newest input, through the decimator's filter.
        let reach_samples = (window_length * factor + Decimator::length(factor)) / 2;
        let slack_samples = reach_samples.next_multiple_of(clock.frame()) - reach_samples;
        let kept = window_length + slack_samples / factor;
        setup.reserve(LOWEST.name(), Decimator::heap_bytes(factor, clock.frame(), kept))?;
        setup.reserve(LOWEST.name(), Periodicity::heap_bytes(window_length, longest_period))?;
        setup.reserve(LOOKAHEAD.name(), PitchPath::heap_bytes(lookahead_hops))?;
        Ok(Self {
            hop: setup.analyse_every(hop_frames, reach_samples + lookahead_hops * hop_frames * clock.frame()),
            decimator: Decimator::new(factor, CUTOFF_HZ / clock.hz(), clock.frame(), kept),
            factor,
            window_length,
            slack_samples,
            periodicity: Periodicity::new(window_length, shortest_period, longest_period),
            path: PitchPath::new(hop_seconds as f32, lookahead_hops, COSTS),
            peak: 0.0,
            peak_fall: db_to_ratio(-PEAK_FALL_DB_A_SECOND * hop_seconds as f32),
        })
    }

    fn process(&mut self, io: Io) {
        let input = io.audio(IN);
        let threshold = io.knob(THRESHOLD);
        let silence = io.knob(SILENCE);
        let mut output = io.write(OUT);
        for (frame, samples) in input.chunks(io.clock().frame()).enumerate() {
            self.decimator.extend(samples);
            if self.hop.is_due(io, frame) {
                *output.emit(frame) = self.estimate(threshold.at(frame), silence.at(frame), io.clock());
            }
        }
    }
}

impl PitchTracker {
    fn estimate(&mut self, threshold: f32, silence_db: f32, clock: Clock) -> Pitch {
        // The samples that the decimator has not yet given out already take up some of the slack.
        let unused = self.slack_samples.saturating_sub(self.decimator.lag) / self.factor;
        let start = self.slack_samples / self.factor - unused;
        let window = &self.decimator.output.all()[start..][..self.window_length];
        let (candidates, level) = self.periodicity.measure(window);

        self.peak = (self.peak * self.peak_fall).max(level.min(1.0)).max(db_to_ratio(LEAST_PEAK_DB));
        let headroom_db = ratio_to_db(level / self.peak) - silence_db;
        let doubt = along(&DOUBT, headroom_db.into()) as f32;
        let period = self.path.advance(candidates, threshold + doubt).period;
        if period > 0.0 { Pitch::from_hz(clock.hz() as f32 / (period * self.factor as f32)) } else { Pitch::default() }
    }
}
