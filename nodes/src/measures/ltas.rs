use melisma_engine::prelude::*;

use crate::dsp::history::History;
use crate::dsp::power_spectrum::PowerSpectrum;
use crate::dsp::window::hann;
use crate::signals::BandLevels;

declare! {
    /// The long-term average spectrum of a whole take, with its pauses. Add 94 dB for the levels of
    /// Praat's "To Ltas".
    Ltas as "ltas";
    /// The sound.
    IN = Input<Audio>("in");
    /// The width of a band. There are at most 512.
    BANDWIDTH = Setting("bandwidth", Unit::Hz, 100.0, 50.0..=1000.0);
    /// The levels, once the take has ended.
    OUT = Output<BandLevels>("out");
}

/// With so many bins in a band, little of a harmonic leaks into the next.
const BINS_A_BAND: f64 = 16.0;
/// The squares of Hann windows that overlap so many times add up to a constant.
const OVERLAP: usize = 4;
const HANN_POWER: f64 = 0.375;

pub struct Ltas {
    history: History,
    spectrum: PowerSpectrum,
    samples_until_window: usize,
    summed_powers: Vec<f64>,
    band_hz: f64,
    take_samples: u64,
    /// Once the take has ended, the frames until the last window that reaches into it has passed.
    frames_left: Option<usize>,
    latency_frames: usize,
}

impl Node for Ltas {
    fn build(setup: &mut Setup) -> Result<Self, Refusal> {
        let clock = setup.clock();
        let band_hz = setup.number(BANDWIDTH);
        let size = ((BINS_A_BAND * clock.hz() / band_hz) as usize).next_power_of_two();
        let latency_frames = size.div_ceil(clock.frame());
        setup.set_latency(latency_frames);
        setup.set_hop(1);
        let sums_bytes = (size / 2 + 1) * size_of::<f64>();
        setup.reserve(IN.name(), History::<f32>::heap_bytes(size) + PowerSpectrum::heap_bytes(size) + sums_bytes)?;
        Ok(Self {
            history: History::new(size),
            spectrum: PowerSpectrum::new(hann(size), size),
            samples_until_window: size / OVERLAP,
            summed_powers: vec![0.0; size / 2 + 1],
            band_hz,
            take_samples: 0,
            frames_left: None,
            latency_frames,
        })
    }

    fn process(&mut self, io: Io) {
        let input = io.audio(IN);
        let mut output = io.write(OUT);
        for (frame, samples) in input.chunks(io.clock().frame()).enumerate() {
            self.take_in(samples);
            if io.is_end(frame) {
                self.frames_left = Some(self.latency_frames);
            } else if self.frames_left.is_none() && io.time(frame) >= 0 {
                self.take_samples += samples.len() as u64;
            }
            if self.frames_left == Some(0) {
                self.write_levels(io.clock(), output.emit(frame));
            }
            self.frames_left = self.frames_left.map(|frames| frames.wrapping_sub(1));
        }
    }
}

impl Ltas {
    fn take_in(&mut self, mut samples: &[f32]) {
        while samples.len() >= self.samples_until_window {
            let (before, after) = samples.split_at(self.samples_until_window);
            self.history.extend(before);
            for (sum, &power) in self.summed_powers.iter_mut().zip(self.spectrum.of(self.history.all())) {
                if power.is_finite() {
                    *sum += f64::from(power);
                }
            }
            self.samples_until_window = self.spectrum.window_length() / OVERLAP;
            samples = after;
        }
        self.history.extend(samples);
        self.samples_until_window -= samples.len();
    }

    fn write_levels(&self, clock: Clock, levels: &mut BandLevels) {
        // Negative frequencies hold as much again.
        let scale = 2.0 / (OVERLAP as f64 * HANN_POWER * self.take_samples as f64 * clock.hz());
        let bins_a_band = self.band_hz / clock.hz() * self.spectrum.window_length() as f64;
        let band_count = ((clock.hz() / 2.0 / self.band_hz) as usize).min(BandLevels::MOST);
        levels.band_hz = self.band_hz as f32;
        levels.levels_db.clear();
        for band in 0..band_count {
            let [first, end] = [band, band + 1].map(|edge| (edge as f64 * bins_a_band).ceil() as usize);
            let density = scale * self.summed_powers[first..end].iter().sum::<f64>() / bins_a_band;
            levels.levels_db.push(density.is_normal().then(|| 10.0 * density.log10() as f32));
        }
    }
}
