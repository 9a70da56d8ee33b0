use melisma_engine::prelude::*;

use std::f64::consts::TAU;

use melisma_engine::limits;

use super::tape::Tape;
use crate::dsp::history::History;
use crate::dsp::interpolate::{cubic, smoothstep};
use crate::settling::{pitch_wait_seconds, settle_within_limit};
use crate::signals::{Pitch, PitchGlide};

declare! {
    /// Makes a take longer or shorter at the same pitch, holds one moment of it, or moves it along a time map.
    ///
    /// It plays at the natural speed, and keeps time by repeating or skipping whole periods. It does
    /// not splice across an onset, so that each is heard once and as it was. The result is as much
    /// longer or shorter. With a `factor` or a hold it cannot be played live.
    Retime as "retime";
    /// The voice.
    IN = Input<Audio>("in");
    /// Its pitch.
    PITCH = Input<Pitch>("pitch");
    /// The sound in which to find the splices, if not `in`. One such sound for all channels keeps their image.
    MEASURED = Input<Audio>("measured").optional();
    /// How many times as long the result is.
    FACTOR = Setting("factor", Unit::Plain, 1.0, 0.25..=4.0);
    /// The moment of the take to hold.
    HOLD_AT = Setting("hold_at", Unit::Seconds, 0.0, 0.0..=limits::LENGTH_SECONDS);
    /// How long to hold it.
    HOLD_FOR = Setting("hold_for", Unit::Seconds, 0.0, 0.0..=limits::LENGTH_SECONDS);
    /// A time map: how much later in the take the moment lies that is due now. While it falls, the take slows down.
    OFFSET = Knob("offset", Unit::Seconds, 0.0, -30.0..=30.0);
    /// The largest offset each way. It adds as much latency.
    REACH = Setting("reach", Unit::Seconds, 0.0, 0.0..=30.0);
    /// The voice in its new time.
    OUT = Output<Audio>("out");
}

/// The room that is made for a take whose length is not known beforehand, as from a pipe.
const UNKNOWN_TAKE_SECONDS: f64 = 120.0;
/// A compressed file may be a little longer than it says.
const SPARE_SECONDS: f64 = 0.5;
/// More than the furthest that a splice reads ahead of the time that is due.
const LOOKAHEAD_SECONDS: f64 = 0.3;
/// Playing keeps within a span of this length round the time that is due, or of one period if that is more.
const DRIFT_SECONDS: f64 = 0.01;
/// From this far it splices even across an onset.
const FORCING_DRIFT_SECONDS: f64 = 0.1;
/// A splice goes back at most this many times the allowed drift, so as to stay within one sound.
const LONGEST_REPEAT: f64 = 2.0;
/// An onset is found up to this long after it has begun.
const ONSET_SECONDS: f64 = 0.004;
/// For this long before an onset, it aims to play at the natural speed.
const RUN_UP_SECONDS: f64 = 0.045;
/// A hold roams this far to each side at about this rate, since one short loop would buzz.
const ROAM_SECONDS: f64 = 0.03;
const ROAM_HZ: f64 = 1.3;
/// Steps of this size through 0 to 1 never repeat, and are the same in every channel.
const GOLDEN_STEP: f64 = 0.618_033_988_749_895;

/// With no offset, the last part of a period is made up by playing this much faster or slower: 14 cents.
const CATCHING_UP_SPEED: f64 = 0.008;

/// Which moment of the take is due when.
struct TimeMap {
    factor: f64,
    hold_at_seconds: f64,
    hold_seconds: f64,
}

impl TimeMap {
    fn take_seconds(&self, result_seconds: f64) -> f64 {
        let held_seconds = (result_seconds - self.factor * self.hold_at_seconds).clamp(0.0, self.hold_seconds);
        let turns = (ROAM_HZ * self.hold_seconds).floor() * held_seconds / self.hold_seconds.max(f64::MIN_POSITIVE);
        (result_seconds - held_seconds) / self.factor + ROAM_SECONDS * (TAU * turns).sin()
    }
}

/// A fade from where the tape was playing to where it is now.
#[derive(Default)]
struct Splice {
    jump_samples: i64,
    length_samples: usize,
    samples_left: usize,
    likeness: f32,
}

pub struct Retime {
    time_map: TimeMap,
    pitch: PitchGlide,
    tape: Tape,
    tape_seconds: f64,
    latency_frames: usize,
    /// The next sample of the tape to play, once the result has begun.
    place: Option<i64>,
    /// How far past that sample it is, from 0 to 1.
    fraction: f64,
    /// For each frame of the latency.
    offsets: History,
    reach_seconds: f32,
    largest_offset_seconds: f32,
    only_follows_a_map: bool,
    splice: Splice,
    /// From 0 to 1: it varies the splices in noise, where even ones would be heard as a pitch.
    unevenness: f64,
}

impl Node for Retime {
    fn build(setup: &mut Setup) -> Result<Self, Refusal> {
        let clock = setup.clock();
        let factor = setup.number(FACTOR);
        let time_map = TimeMap { factor, hold_at_seconds: setup.number(HOLD_AT), hold_seconds: setup.number(HOLD_FOR) };
        let take_seconds = setup.take_seconds();
        if let Some(seconds) = take_seconds.filter(|&seconds| time_map.hold_at_seconds > seconds) {
            return Err(Refusal::new(HOLD_AT.name(), format!("the take ends before this, at {seconds:.2} s")));
        }
        let reach_seconds = setup.number(REACH);
        let only_follows_a_map = reach_seconds > 0.0 && factor == 1.0 && time_map.hold_seconds == 0.0;
        let tape_seconds = match only_follows_a_map {
            true => 2.0 * (reach_seconds + LOOKAHEAD_SECONDS),
            false => take_seconds.unwrap_or(UNKNOWN_TAKE_SECONDS) + SPARE_SECONDS,
        };
        // A shorter result reaches the end of the take early, so it has to start late.
        let wait_seconds = (1.0 - factor).max(0.0) * tape_seconds + reach_seconds + LOOKAHEAD_SECONDS;
        if wait_seconds > limits::LATENCY_SECONDS {
            let limit = limits::LATENCY_SECONDS;
            let message = format!("a take can be shortened by {limit} s at most; cut it into parts");
            return Err(Refusal::new(FACTOR.name(), message));
        }
        let latency_frames = clock.frames_in(wait_seconds);
        let tape_frames = clock.frames_in(tape_seconds);
        let pitch_seconds = pitch_wait_seconds(setup, PITCH);
        setup.reserve(
            IN.name(),
            Tape::heap_bytes(tape_frames, clock) + History::<f32>::heap_bytes(latency_frames + 1),
        )?;
        setup.set_latency(latency_frames);
        setup.set_stretch(factor, time_map.hold_seconds);
        if !only_follows_a_map {
            setup.set_offline_only("it changes the length of the take");
        }
        settle_within_limit(setup, pitch_seconds + time_map.hold_seconds);
        Ok(Self {
            time_map,
            pitch: PitchGlide::new(setup.hop_of(PITCH)),
            tape: Tape::new(tape_frames, clock, only_follows_a_map),
            tape_seconds,
            latency_frames,
            place: None,
            fraction: 0.0,
            offsets: History::new(latency_frames + 1),
            reach_seconds: reach_seconds as f32,
            largest_offset_seconds: 0.0,
            only_follows_a_map,
            splice: Splice::default(),
            unevenness: 0.0,
        })
    }

    fn process(&mut self, io: Io) {
        let pitch = io.read(PITCH);
        let guide = io.audio(if io.is_wired(MEASURED) { MEASURED } else { IN });
        let offset = io.knob(OFFSET);
        let clock = io.clock();
        io.each_frame(IN, OUT, |frame, input, output| {
            let pitch = self.pitch.advance(pitch.fresh(frame));
            if let Ok(take_frame) = usize::try_from(io.time(frame)) {
                self.tape.record(take_frame, input, &guide[clock.samples_of(frame)], pitch);
            }
            self.largest_offset_seconds = self.largest_offset_seconds.max(offset.at(frame).abs());
            self.offsets.push(offset.at(frame).clamp(-self.reach_seconds, self.reach_seconds));
            let result_frame = io.time(frame) - self.latency_frames as i64;
            if result_frame < 0 {
                return output.fill(0.0);
            }
            let offset_seconds = f64::from(self.offsets.all()[0]);
            let due =
                (self.time_map.take_seconds(result_frame as f64 * clock.frame_seconds()) + offset_seconds) * clock.hz();
            let mut place = self.place.unwrap_or(due.round() as i64);
            if self.splice.samples_left == 0
                && let Some(splice) = self.splice_towards(due, place, clock.hz())
            {
                place += splice.jump_samples;
                self.splice = splice;
                self.unevenness = (self.unevenness + GOLDEN_STEP).fract();
            }
            let is_unmoved = self.only_follows_a_map && offset_seconds == 0.0;
            let mut behind = if is_unmoved { due.round() - place as f64 - self.fraction } else { 0.0 };
            for sample in output {
                *sample = self.play(place);
                let caught_up = behind.clamp(-CATCHING_UP_SPEED, CATCHING_UP_SPEED);
                behind -= caught_up;
                let step = 1.0 + self.fraction + caught_up;
                let step = if is_unmoved && behind == 0.0 { step.round() } else { step };
                place += step as i64;
                self.fraction = step.fract();
            }
            self.place = Some(place);
        });
    }

    fn remark(&self) -> Option<Remark> {
        if self.largest_offset_seconds > self.reach_seconds + DRIFT_SECONDS as f32 {
            let (wanted, reach) = (self.largest_offset_seconds, self.reach_seconds);
            return Some(Remark::Warning(format!("a move of {wanted:.2} s was cut to {reach} s; raise `reach`")));
        }
        let message = format!(
            "the take did not say how long it is, so only its first {:.0} s were kept; give it as a WAV or FLAC file",
            self.tape_seconds
        );
        self.tape.has_overflowed.then_some(Remark::Failure(message))
    }
}

impl Retime {
    fn sample(&self, place: i64) -> f32 {
        if self.fraction == 0.0 {
            return self.tape.sample(place);
        }
        cubic([-1, 0, 1, 2].map(|step| self.tape.sample(place + step)), self.fraction as f32)
    }

    fn play(&mut self, place: i64) -> f32 {
        let Splice { jump_samples, length_samples, samples_left, likeness } = self.splice;
        if samples_left == 0 {
            return self.sample(place);
        }
        self.splice.samples_left -= 1;
        let old = smoothstep(samples_left as f32 / (length_samples + 1) as f32);
        let new = 1.0 - old;
        // Like sounds add in amplitude and unlike ones in power. This keeps the level for both.
        let level = (old * old + new * new + 2.0 * old * new * likeness.max(0.0)).sqrt();
        (old * self.sample(place - jump_samples) + new * self.sample(place)) / level
    }

    /// The place to be at. The run-up to an onset cannot be spliced, so it has to start on time.
    fn aim_at_onset(&self, due: f64, place: i64, rate_hz: f64) -> f64 {
        let factor = self.time_map.factor;
        let run_up = RUN_UP_SECONDS * rate_hz;
        let horizon = due + run_up / factor.min(1.0);
        match self.tape.first_onset(place..horizon as i64).map(|onset| onset as f64) {
            Some(onset) if onset > due => {
                let samples_to_wait = (onset - due) * factor;
                if samples_to_wait < run_up { onset - samples_to_wait } else { due.min(onset - run_up) }
            }
            _ => due,
        }
    }

    /// The splice to make now, if playing has drifted too far and nothing is in the way.
    fn splice_towards(&self, due: f64, place: i64, rate_hz: f64) -> Option<Splice> {
        let period = self.tape.pitch(place).hz().map(|hz| rate_hz / f64::from(hz));
        let allowed_drift = match period {
            Some(period) => period.max(DRIFT_SECONDS * rate_hz),
            None => (1.0 + self.unevenness) * DRIFT_SECONDS * rate_hz,
        };
        let drift = self.aim_at_onset(due, place, rate_hz) - place as f64;
        // Splicing halfway, and jumping as far to the other side, keeps the mean drift at zero.
        if drift.abs() < 0.5 * allowed_drift {
            return None;
        }
        let length_samples = allowed_drift as usize;
        let wanted_jump = (drift + 0.5 * allowed_drift.copysign(drift)).max(-LONGEST_REPEAT * allowed_drift);
        let onset_samples = (ONSET_SECONDS * rate_hz) as i64;
        let is_clear = |jump: i64| {
            let end = place + jump.max(0) + length_samples as i64 + onset_samples;
            self.tape.first_onset(place + jump.min(0)..end).is_none()
        };
        let is_forced = drift.abs() > FORCING_DRIFT_SECONDS * rate_hz;
        let in_periods = |jump: f64| period.map_or(jump, |period| (jump / period).round() * period) as i64;
        // Where an onset is in the way of the whole jump, a short one may still fit.
        let jumps = [wanted_jump, allowed_drift.copysign(drift)].map(in_periods);
        let rough_jump = jumps.into_iter().find(|&jump| is_forced || is_clear(jump))?;

        let likeness_of = |jump: i64| self.tape.likeness(place, place + jump, length_samples);
        let reach = period.map_or(0, |period| (0.25 * period) as i64);
        let candidates = (rough_jump - reach..=rough_jump + reach).map(|jump| (jump, likeness_of(jump)));
        let (jump_samples, likeness) = candidates.max_by(|a, b| a.1.total_cmp(&b.1))?;
        Some(Splice { jump_samples, length_samples, samples_left: length_samples, likeness })
    }
}
