use melisma_engine::prelude::*;

use realfft::num_complex::Complex32;

use crate::dsp::fft::{self, Fft, InverseFft};
use crate::dsp::history::History;
use crate::dsp::simd::vectorised;

declare! {
    /// Puts a sound in the room whose impulse response it is given.
    ///
    /// The response is an ordinary input, which the node learns as it plays from the start of the
    /// take: no part of it is needed before it has come. A node that a reload builds afresh is
    /// silent until the take starts again.
    Convolve as "convolve";
    /// The sound.
    IN = Input<Audio>("in");
    /// The impulse response.
    RESPONSE = Input<Audio>("response");
    /// How much of the response is used.
    LENGTH = Setting("length", Unit::Seconds, 4.0, 0.01..=20.0);
    /// Scales the response so far to an energy of 1, so that its own level does not matter.
    NORMALISE = Flag("normalise", true);
    /// The sound in the room.
    OUT = Output<Audio>("out");
}

/// The response is cut into blocks of about this length, which is also the latency.
const BLOCK_SECONDS: f64 = 0.0116;
/// It is said if more than this share of the response's energy is left out.
const NOTICED_SHARE: f64 = 1e-3;

/// Overlap-save convolution, with the response in blocks of one length.
pub struct Convolve {
    normalises: bool,
    block_samples: usize,
    sound: History,
    response: History,
    /// Samples since the take started, once it has.
    samples_heard: Option<usize>,
    /// The spectra of the response's blocks so far, one after another.
    response_spectra: Vec<Complex32>,
    /// The spectra of the sound's latest blocks, in a ring.
    sound_spectra: Vec<Complex32>,
    energy: f64,
    unused_energy: f64,
    fft: Fft,
    inverse: InverseFft,
    sum: Vec<Complex32>,
    /// The last block of the result.
    ready: Vec<f32>,
}

impl Node for Convolve {
    fn build(setup: &mut Setup) -> Result<Self, Refusal> {
        let clock = setup.clock();
        let block_frames = clock.frames_in(BLOCK_SECONDS);
        let block_samples = block_frames * clock.frame();
        let bins = block_samples + 1;
        let blocks = (setup.number(LENGTH) * clock.hz() / block_samples as f64).ceil() as usize;
        setup.set_latency(block_frames - 1);
        let spectra_bytes = (2 * blocks + 2) * bins * size_of::<Complex32>();
        let transform_bytes = History::<f32>::heap_bytes(2 * block_samples) + fft::heap_bytes(2 * block_samples);
        setup.reserve(LENGTH.name(), size_of::<Self>() + spectra_bytes + 2 * transform_bytes)?;
        Ok(Self {
            normalises: setup.flag(NORMALISE),
            block_samples,
            sound: History::new(2 * block_samples),
            response: History::new(block_samples),
            samples_heard: None,
            response_spectra: Vec::with_capacity(blocks * bins),
            sound_spectra: vec![Complex32::ZERO; blocks * bins],
            energy: 0.0,
            unused_energy: 0.0,
            fft: Fft::new(2 * block_samples),
            inverse: InverseFft::new(2 * block_samples),
            sum: vec![Complex32::ZERO; bins],
            ready: vec![0.0; block_samples],
        })
    }

    fn process(&mut self, io: Io) {
        let response = io.audio(RESPONSE);
        let clock = io.clock();
        io.each_frame(IN, OUT, |frame, input, output| {
            let is_start = io.time(frame) >= 0 && io.take_time(frame).seconds < clock.frame_seconds();
            let Some(earlier_samples) = self.samples_heard.or(is_start.then_some(0)) else {
                return output.fill(0.0);
            };
            let samples_heard = earlier_samples + input.len();
            self.samples_heard = Some(samples_heard);
            self.sound.extend(input);
            self.response.extend(&response[clock.samples_of(frame)]);
            let place_in_block = samples_heard % self.block_samples;
            if place_in_block == 0 {
                self.learn_block();
                self.convolve_block(samples_heard / self.block_samples);
            }
            output.copy_from_slice(&self.ready[place_in_block..][..input.len()]);
        });
    }

    fn remark(&self) -> Option<Remark> {
        let message = if self.energy == 0.0 {
            "the impulse response is silent at the start of the take, so there is no room"
        } else if self.unused_energy > NOTICED_SHARE * self.energy {
            "the impulse response goes on past `length`, and was cut there"
        } else {
            return None;
        };
        Some(Remark::Warning(message.to_owned()))
    }
}

/// One wild sample would otherwise spoil the result for as long as the response lasts, or for good.
fn copy_tame(samples: &[f32], padded: &mut [f32]) {
    const WILD: f32 = 1e6;
    padded.fill(0.0);
    for (copy, &sample) in padded.iter_mut().zip(samples) {
        *copy = if sample.abs() < WILD { sample } else { 0.0 };
    }
}

vectorised! {
    fn add_products(_simd, response: &[Complex32], sound: &[Complex32], sums: &mut [Complex32]) {
        for ((sum, response), sound) in sums.iter_mut().zip(response).zip(sound) {
            *sum += response * sound;
        }
    }
}

impl Convolve {
    fn learn_block(&mut self) {
        copy_tame(self.response.all(), &mut self.fft.samples);
        let energy: f64 = self.fft.samples.iter().map(|&sample| f64::from(sample).powi(2)).sum();
        if self.response_spectra.len() == self.sound_spectra.len() {
            self.unused_energy += energy;
            return;
        }
        self.energy += energy;
        self.fft.transform(&mut self.sum);
        self.response_spectra.extend_from_slice(&self.sum);
    }

    fn convolve_block(&mut self, block_number: usize) {
        let bins = self.sum.len();
        let blocks = self.sound_spectra.len() / bins;
        let place_of = |age: usize| (block_number + blocks - age) % blocks * bins;
        copy_tame(self.sound.all(), &mut self.fft.samples);
        self.fft.transform(&mut self.sound_spectra[place_of(0)..][..bins]);

        self.sum.fill(Complex32::ZERO);
        for (age, response) in self.response_spectra.chunks(bins).enumerate() {
            add_products(response, &self.sound_spectra[place_of(age)..], &mut self.sum);
        }
        let level = if self.normalises && self.energy > 0.0 { self.energy.sqrt() } else { 1.0 };
        let scale = 1.0 / (level * 2.0 * self.block_samples as f64);
        // The first half has wrapped round.
        let result = &self.inverse.transform(&mut self.sum)[self.block_samples..];
        for (ready, &sample) in self.ready.iter_mut().zip(result) {
            *ready = (scale * f64::from(sample)) as f32;
        }
    }
}
