use melisma_engine::prelude::*;

use std::collections::VecDeque;

use crate::dsp::contact::{Closing, ContactFollower, LONGEST_CYCLE_SECONDS};
use crate::dsp::flush::flushed;
use crate::dsp::history::History;
use crate::dsp::smoothing::smoothing_share;
use crate::signals::{Average, Events, Gauge, Pitch, Readings};

declare! {
    /// The closures of an electroglottogram of either polarity, each with its contact quotient. It
    /// needs no regular pitch. The times are the EGG's own, a little ahead of the sound's.
    ///
    /// Contact lasts from the steepest rise until the EGG has fallen to 3/7 of the cycle's swing. It
    /// warns of an EGG that is flat, or whose cycles are not the voice's.
    EggCycles as "egg_cycles";
    /// The EGG.
    IN = Input<Audio>("in");
    /// The closures in the voice. The EGG is read only within 50 ms of one, so its noise is left out.
    HEARD = Input<Events>("heard");
    /// The closures. Their table has a column `cq`.
    OUT = Output<Events>("out");
    /// `cq`, for a `report`.
    READINGS = Output<Readings>("readings");
}

const NEAR_VOICE_SECONDS: f64 = 0.05;
/// The polarity is learnt from this far ahead.
const POLARITY_LEAD_SECONDS: f64 = 0.1;
const POLARITY_MEMORY_SECONDS: f64 = 5.0;
const SLOPE_SECONDS: f64 = 0.0002;
/// Two cycles agree if their lengths differ by less than this share, and so many of them must.
const AGREEMENT: f64 = 0.04;
const LEAST_AGREEING: f64 = 0.3;

/// Times are in samples, as the follower counts them.
struct Waiting {
    time: f64,
    quotient: Option<f32>,
}

pub struct EggCycles {
    ahead: History,
    lead_samples: usize,
    /// The third moment of the slope. Closing is the steeper edge, so its sign is the polarity.
    skew: f64,
    follower: ContactFollower,
    /// From the follower's time back to that of the output.
    wait_samples: f64,
    waiting: VecDeque<Waiting>,
    heard: VecDeque<f64>,
    last_closure: f64,
    heard_count: u64,
    closure_count: u64,
    agreeing_count: u64,
    gauge: Gauge<1>,
}

impl Node for EggCycles {
    fn build(setup: &mut Setup) -> Result<Self, Refusal> {
        let clock = setup.clock();
        let lead_frames = clock.frames_in(POLARITY_LEAD_SECONDS);
        let wait_frames = clock.frames_in(2.0 * LONGEST_CYCLE_SECONDS) + 1;
        let kept_samples = (lead_frames + 1) * clock.frame();
        let kept_seconds = (lead_frames + wait_frames + 2) as f64 * clock.frame_seconds() + NEAR_VOICE_SECONDS;
        let most_closures = (kept_seconds * f64::from(Pitch::HIGHEST_HZ)) as usize;
        setup.set_latency(lead_frames + wait_frames);
        setup.set_hop(1);
        setup.reserve(IN.name(), History::<f32>::heap_bytes(kept_samples) + ContactFollower::heap_bytes(clock.hz()))?;
        setup.reserve(IN.name(), most_closures * (size_of::<Waiting>() + size_of::<f64>()))?;
        Ok(Self {
            ahead: History::new(kept_samples),
            lead_samples: lead_frames * clock.frame(),
            skew: 0.0,
            follower: ContactFollower::new(clock.hz()),
            wait_samples: (wait_frames * clock.frame()) as f64,
            waiting: VecDeque::with_capacity(most_closures),
            heard: VecDeque::with_capacity(most_closures),
            last_closure: f64::MIN,
            heard_count: 0,
            closure_count: 0,
            agreeing_count: 0,
            gauge: Gauge::new([("cq", Average::Median)]),
        })
    }

    fn process(&mut self, io: Io) {
        let egg = io.audio(IN);
        let heard = io.read(HEARD);
        let clock = io.clock();
        let mut output = io.write(OUT);
        let mut readings = io.write(READINGS);
        for frame in 0..io.frames() {
            self.ahead.extend(&egg[clock.samples_of(frame)]);
            self.follow_contact(clock);
            self.note_heard(heard.fresh(frame), clock);
            self.follow_polarity(clock);

            let now = self.follower.now() - self.wait_samples;
            while let Some(Waiting { time, quotient }) = self.waiting.pop_front_if(|closure| closure.time < now) {
                if self.check_against_voice(time, clock) {
                    Events::add_contact(&mut output, frame, ((now - time) / clock.hz()) as f32, quotient);
                    self.gauge.record([quotient], 1.0);
                }
            }
            self.gauge.finish_frame(&mut readings, frame);
        }
    }

    fn remark(&self) -> Option<Remark> {
        let cycle_count = self.closure_count.max(self.heard_count) as f64;
        let text = if self.closure_count == 0 && self.heard_count > 0 {
            "the EGG is flat, so it gave no closures; leave it out to have the voice's".to_owned()
        } else if (self.agreeing_count as f64) < LEAST_AGREEING * cycle_count {
            let percent = 100.0 * self.agreeing_count as f64 / cycle_count;
            format!("the EGG does not seem to belong to this audio: {percent:.0} % of its cycles match the voice's")
        } else {
            return None;
        };
        Some(Remark::Warning(text))
    }
}

impl EggCycles {
    fn follow_contact(&mut self, clock: Clock) {
        let sign = self.skew.signum() as f32;
        for &sample in &self.ahead.all()[..clock.frame()] {
            let Some(Closing { time, last_quotient }) = self.follower.advance(sign * sample) else { continue };
            if let Some(last) = self.waiting.back_mut() {
                last.quotient = last_quotient;
            }
            if self.waiting.len() < self.waiting.capacity() {
                self.waiting.push_back(Waiting { time, quotient: None });
            }
        }
    }

    /// The time of the end of the newest input.
    fn input_time(&self) -> f64 {
        self.follower.now() + self.lead_samples as f64
    }

    fn note_heard(&mut self, heard: Option<&Events>, clock: Clock) {
        for &seconds_ago in heard.map_or(&[][..], |events| &events.seconds_ago) {
            if self.heard.len() == self.heard.capacity() {
                self.heard.pop_front();
            }
            self.heard.push_back(self.input_time() - f64::from(seconds_ago) * clock.hz());
            self.heard_count += 1;
        }
    }

    fn follow_polarity(&mut self, clock: Clock) {
        if self.heard.back().is_none_or(|last| self.input_time() - last > NEAR_VOICE_SECONDS * clock.hz()) {
            return;
        }
        let span = (SLOPE_SECONDS * clock.hz()) as usize;
        let slope = |age: usize| f64::from(self.ahead.back(age) - self.ahead.back(age + span));
        let moment: f64 = (0..clock.frame()).map(|age| slope(age).powi(3)).sum();
        if moment.is_finite() {
            let forgotten = smoothing_share(clock.frame_seconds(), POLARITY_MEMORY_SECONDS);
            self.skew = flushed((1.0 - forgotten) * self.skew + moment);
        }
    }

    /// Says whether the voice sounds near a closure, and counts whether their cycles agree.
    fn check_against_voice(&mut self, time: f64, clock: Clock) -> bool {
        let cycle = time - std::mem::replace(&mut self.last_closure, time);
        let next = self.heard.partition_point(|&heard| heard < time);
        let around = self.heard.range(next.saturating_sub(2)..(next + 1).min(self.heard.len()));
        if around.clone().all(|heard| (heard - time).abs() > NEAR_VOICE_SECONDS * clock.hz()) {
            return false;
        }
        let mut heard_cycles = around.clone().zip(around.skip(1)).map(|(earlier, later)| later - earlier);
        self.closure_count += 1;
        if heard_cycles.any(|heard| (heard - cycle).abs() < AGREEMENT * heard) {
            self.agreeing_count += 1;
        }
        true
    }
}
