use std::collections::VecDeque;

use melisma_engine::prelude::*;

use crate::dsp::decibels::db_to_ratio;
use crate::dsp::history::History;
use crate::dsp::smoothing::smoothing_share;

declare! {
    /// Turns a sound down just before each peak, so that none passes a ceiling. Under it, nothing changes.
    Limiter as "limiter";
    /// The sound.
    IN = Input<Audio>("in");
    /// Its `true_peak`, which gives all channels one gain. Without it, the samples themselves count.
    PEAK = Input<Audio>("peak").optional();
    /// The highest peak, in dB of full scale.
    CEILING = Knob("ceiling", Unit::Db, -1.0, -60.0..=24.0);
    /// The time constant with which the gain comes back.
    RELEASE = Knob("release", Unit::Seconds, 0.06, 0.001..=5.0);
    /// The time over which it turns down. It adds as much latency.
    LOOKAHEAD = Setting("lookahead", Unit::Seconds, 0.003, 0.001..=0.05);
    /// The limited sound.
    OUT = Output<Audio>("out");
}

/// Cuts are counted in whole steps of so many to full scale, so that their running sum cannot drift.
const FULL_CUT: f64 = (1 << 30) as f64;

pub struct Limiter {
    sound: History,
    /// The cuts that the peaks in sight need, each deeper than all later ones, with their times.
    deepest: VecDeque<(u64, f64)>,
    samples_done: u64,
    released_cut: f64,
    cuts: History<u32>,
    sum_of_cuts: u64,
}

impl Node for Limiter {
    fn build(setup: &mut Setup) -> Result<Self, Refusal> {
        let clock = setup.clock();
        let latency_frames = clock.frames_in(setup.number(LOOKAHEAD));
        let span = latency_frames * clock.frame() + 1;
        setup.set_latency(latency_frames);
        let bytes = 2 * History::<f32>::heap_bytes(span) + (span + 2) * size_of::<(u64, f64)>();
        setup.reserve(LOOKAHEAD.name(), size_of::<Self>() + bytes)?;
        Ok(Self {
            sound: History::new(span),
            deepest: VecDeque::with_capacity(span + 2),
            samples_done: 0,
            released_cut: 0.0,
            cuts: History::filled(span, 0),
            sum_of_cuts: 0,
        })
    }

    fn process(&mut self, io: Io) {
        let peaks = io.audio(if io.is_wired(PEAK) { PEAK } else { IN });
        let ceiling = io.knob(CEILING);
        let release = io.knob(RELEASE);
        io.each_frame(IN, OUT, |frame, input, output| {
            let ceiling = db_to_ratio(ceiling.at(frame));
            let release_share = smoothing_share(1.0 / io.clock().hz(), release.at(frame).into());
            for ((out, &sample), peak) in output.iter_mut().zip(input).zip(&peaks[io.clock().samples_of(frame)]) {
                self.sound.push(sample);
                let needed_cut = 1.0 - f64::from(ceiling / peak.abs().max(ceiling));
                *out = self.sound.all()[0] * self.next_gain(needed_cut, release_share);
            }
        });
    }
}

impl Limiter {
    /// Each cut is held for the lookahead, and then averaged over it, so it is whole when its peak comes out.
    fn next_gain(&mut self, needed_cut: f64, release_share: f64) -> f32 {
        let span = self.cuts.all().len() as u64;
        self.samples_done += 1;
        while self.deepest.pop_back_if(|(_, cut)| *cut <= needed_cut).is_some() {}
        self.deepest.push_back((self.samples_done, needed_cut));
        self.deepest.pop_front_if(|(time, _)| *time + span < self.samples_done);
        let held_cut = self.deepest.front().map_or(0.0, |&(_, cut)| cut);
        let released_cut = held_cut.max(self.released_cut * (1.0 - release_share));
        let steps = (released_cut * FULL_CUT) as u32;
        self.released_cut = if steps == 0 { 0.0 } else { released_cut };
        self.sum_of_cuts = self.sum_of_cuts + u64::from(steps) - u64::from(self.cuts.all()[0]);
        self.cuts.push(steps);
        (1.0 - self.sum_of_cuts as f64 / (span as f64 * FULL_CUT)) as f32
    }
}
