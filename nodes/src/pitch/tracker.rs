use melisma_engine::prelude::*;

use crate::dsp::decibels::{db_to_ratio, ratio_to_db};
use crate::dsp::decimator::Decimator;
use crate::dsp::interpolate::along;
use crate::dsp::periodicity::Periodicity;
use crate::dsp::pitch_path::PitchPath;
use crate::signals::Pitch;

declare! {
    /// Tracks the pitch of one voice, and decides where it is voiced.
    ///
    /// It finds the periods at which the sound repeats, and takes the smoothest path through
    /// them. The window is 2.6 periods of `floor`, so a higher floor means less latency.
    PitchTracker as "pitch_tracker";
    /// The voice.
    IN = Input<Audio>("in");
    /// The lowest pitch to look for.
    FLOOR = Setting("floor", Unit::Hz, 65.0, 40.0..=1000.0);
    /// The highest.
    CEILING = Setting("ceiling", Unit::Hz, 1400.0, 100.0..=2000.0);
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
    factor: usize,
    length: usize,
    /// Input samples by which a window that ended now would lie late.
    slack: usize,
    periodicity: Periodicity,
    path: PitchPath,
    peak: f32,
    peak_fall: f32,
}

impl Node for PitchTracker {
    fn build(setup: &mut Setup) -> Result<Self, Refusal> {
        let (clock, floor, ceiling) = (setup.clock(), setup.number(FLOOR), setup.number(CEILING));
        if ceiling <= floor {
            return Err(Refusal::new(CEILING.name(), format!("`ceiling` must lie above `floor`, which is {floor} Hz")));
        }
        let factor = ((clock.hz() / ANALYSIS_RATE_HZ).round() as usize).max(1);
        let (rate, hop_frames) = (clock.hz() / factor as f64, clock.frames_in(setup.number(HOP)));
        let length = (WINDOW_PERIODS * rate / floor) as usize;
        let hop_seconds = hop_frames as f64 * clock.frame_seconds();
        let steps = (setup.number(LOOKAHEAD) / hop_seconds).round() as usize;
        let reach = (length * factor + Decimator::length(factor)) / 2;
        let slack = reach.next_multiple_of(clock.frame()) - reach;
        Ok(Self {
            hop: setup.analyse_every(hop_frames, reach + steps * hop_frames * clock.frame()),
            decimator: Decimator::new(factor, CUTOFF_HZ / clock.hz(), clock.frame(), length + slack / factor),
            factor,
            length,
            slack,
            periodicity: Periodicity::new(length, (rate / ceiling) as f32, (rate / floor) as f32),
            path: PitchPath::new(hop_seconds as f32, steps),
            peak: 0.0,
            peak_fall: db_to_ratio(-PEAK_FALL_DB_A_SECOND * hop_seconds as f32),
        })
    }

    fn process(&mut self, io: Io) {
        let (input, threshold, silence, mut output) =
            (io.audio(IN), io.knob(THRESHOLD), io.knob(SILENCE), io.write(OUT));
        for (frame, samples) in input.chunks(io.clock().frame()).enumerate() {
            self.decimator.extend(samples);
            if !self.hop.is_due(io, frame) {
                continue;
            }
            let start = self.slack / self.factor - self.slack.saturating_sub(self.decimator.lag) / self.factor;
            let (candidates, level) = self.periodicity.measure(&self.decimator.output.all()[start..][..self.length]);
            self.peak = (self.peak * self.peak_fall).max(level.min(1.0)).max(db_to_ratio(LEAST_PEAK_DB));
            let headroom = ratio_to_db(level / self.peak) - silence.at(frame);
            let doubt = along(&DOUBT, headroom.into()) as f32;
            let period = self.path.advance(candidates, threshold.at(frame) + doubt).period;
            let hz = if period > 0.0 { io.clock().hz() as f32 / (period * self.factor as f32) } else { 0.0 };
            *output.emit(frame) = Pitch::from_hz(hz);
        }
    }
}
