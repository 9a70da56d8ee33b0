use melisma_engine::prelude::*;

use melisma_engine::limits;

use crate::dsp::flush::flushed;
use crate::dsp::ramp::{Line, Ramp};
use crate::dsp::simd::*;
use crate::dsp::smoothing::remembered;

declare! {
    /// Joins all channels of a sound into one, so that what follows runs once and serves them all.
    ///
    /// It gives their mean, with any channel turned over that would cancel the others. A sound of
    /// one channel passes unchanged.
    Mono as "mono", joins_channels;
    /// The sound, with any number of channels.
    IN = Inputs<Audio>("in");
    /// One channel.
    OUT = Output<Audio>("out");
}

/// How long the likeness of two channels is remembered.
const MEMORY_SECONDS: f64 = 0.5;
/// A channel is turned over, or back, once its correlation with the others is this far against it.
const CANCELLING_CORRELATION: f64 = -0.5;
const TURN_SECONDS: f64 = 0.005;

/// One channel against the sum of those before it.
#[derive(Clone)]
struct Polarity {
    cross_energy: f64,
    own_energy: f64,
    others_energy: f64,
    /// 1 or -1.
    wanted: f32,
    reached: f32,
    ramp: Ramp,
}

pub struct Mono {
    polarities: Vec<Polarity>,
    memory: f64,
    turn_a_frame: f32,
}

impl Node for Mono {
    fn build(setup: &mut Setup) -> Result<Self, Refusal> {
        let frame_seconds = setup.clock().frame_seconds();
        // How many channels there are is not known until every node is built.
        setup.reserve(IN.name(), limits::CHANNELS * size_of::<Polarity>())?;
        let upright = Polarity {
            cross_energy: 0.0,
            own_energy: 0.0,
            others_energy: 0.0,
            wanted: 1.0,
            reached: 1.0,
            ramp: Ramp::default(),
        };
        Ok(Self {
            polarities: vec![upright; limits::CHANNELS],
            memory: remembered(frame_seconds, MEMORY_SECONDS),
            turn_a_frame: (2.0 * frame_seconds / TURN_SECONDS) as f32,
        })
    }

    fn process(&mut self, io: Io) {
        let mut sum = io.audio_out(OUT);
        let mut channels = io.audio_list(IN);
        let Some(first) = channels.next() else { return };
        sum.copy_from_slice(&first);
        let frame_samples = io.clock().frame();
        let mut count = 1;
        for channel in channels {
            let polarity = &mut self.polarities[count % limits::CHANNELS];
            for (sum, samples) in sum.chunks_mut(frame_samples).zip(channel.chunks(frame_samples)) {
                polarity.listen(samples, sum, self.memory);
                polarity.add(samples, sum, self.turn_a_frame);
            }
            count += 1;
        }
        if count > 1 {
            for sample in sum.iter_mut() {
                *sample /= count as f32;
            }
        }
    }
}

fn product(a: &[f32], b: &[f32]) -> f64 {
    let sum = dot(a, b);
    if sum.is_finite() { sum.into() } else { 0.0 }
}

impl Polarity {
    fn listen(&mut self, own: &[f32], others: &[f32], memory: f64) {
        self.cross_energy = flushed(memory * self.cross_energy + product(own, others));
        self.own_energy = flushed(memory * self.own_energy + product(own, own));
        self.others_energy = flushed(memory * self.others_energy + product(others, others));
        let full_likeness = (self.own_energy * self.others_energy).sqrt();
        if f64::from(self.wanted) * self.cross_energy < CANCELLING_CORRELATION * full_likeness {
            self.wanted = -self.wanted;
        }
    }

    fn add(&mut self, own: &[f32], sum: &mut [f32], turn_a_frame: f32) {
        self.reached = self.wanted.clamp(self.reached - turn_a_frame, self.reached + turn_a_frame);
        add_along(self.ramp.towards(self.reached, own.len()), own, sum);
    }
}

vectorised! {
    fn add_along(simd, gain: Line, samples: &[f32], sum: &mut [f32]) {
        for (n, (samples, sum)) in samples.chunks(LANES).zip(sum.chunks_mut(LANES)).enumerate() {
            store(load(simd, sum) + gain.lanes(simd, n * LANES) * load(simd, samples), sum);
        }
    }
}
