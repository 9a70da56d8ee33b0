use melisma_engine::prelude::*;

use super::limits::{LONGEST_PERIOD_SECONDS, LOWEST_HZ};
use crate::dsp::flush::flushed;
use crate::dsp::history::History;
use crate::dsp::interpolate::parabola_top;
use crate::dsp::smoothing::smoothing_share;
use crate::settling::pitch_wait_seconds;
use crate::signals::{Events, Pitch, PitchGlide};

declare! {
    /// Finds glottal closures and openings in an electroglottogram, of either polarity.
    ///
    /// The instants are moved later by the time that the sound takes to reach the microphone,
    /// which is found from the bursts in the voice's excitation. An EGG that is flat, or whose
    /// periods are not the voice's, gives no instants and a warning.
    Egg as "egg";
    /// The EGG.
    IN = Input<Audio>("in");
    /// The voice after `inverse_filter`.
    EXCITATION = Input<Audio>("excitation");
    /// The voice's pitch.
    PITCH = Input<Pitch>("pitch");
    /// The closures.
    CLOSURES = Output<Events>("closures");
    /// The openings.
    OPENINGS = Output<Events>("openings");
    /// The microphone's delay in seconds, as found so far.
    DELAY = Output<Control>("delay").measures(Unit::Seconds);
}

/// The range of the microphone's delay: up to a metre away.
const EARLIEST_DELAY_SECONDS: f64 = -0.0002;
const LATEST_DELAY_SECONDS: f64 = 0.003;
/// The slope is taken across this time, which evens out noise.
const SLOPE_SECONDS: f64 = 0.00015;
/// A slope under this is no signal.
const FLAT: f32 = 1e-6;
/// The time constant with which the evidence for the polarity is forgotten.
const POLARITY_MEMORY_SECONDS: f64 = 5.0;
/// A closure is the steepest edge within this share of a period on each side.
const ALONE: f32 = 0.6;
/// The opening is the steepest edge the other way between these shares of a period after it.
const EARLIEST_OPENING: f32 = 0.08;
const LATEST_OPENING: f32 = 0.9;
/// Closures whose distance is within this share of the voice's period agree with it.
const AGREEMENT: f32 = 0.04;
/// The share of closures that must agree for the EGG to be trusted.
const LEAST_AGREEING: f64 = 0.4;
/// How much each closure counts in the recent share that agree.
const TRUST_STEP: f64 = 0.15;
/// Four closures that agree take that share from nothing past `LEAST_AGREEING`. Two more let the
/// microphone's delay get over the first, which may be found before the polarity is.
const CLOSURES_TO_SETTLE: f64 = 6.0;

pub struct Egg {
    pitch: PitchGlide,
    /// The voice's period in samples, or 0, for each frame back to the one being decided.
    periods: History,
    /// The EGG's slope and the excitation's energy, to `reach_samples` on both sides of that frame.
    slopes: History,
    energies: History,
    reach_samples: usize,
    /// The EGG as far back as a slope is taken.
    contact: History,
    slope_samples: usize,
    /// The third moment of the slope. Closing is the steeper edge, so its sign is the polarity.
    skew: f64,
    steepest_slope: f32,
    microphone: MicrophoneDelay,
    agreement: Agreement,
    samples_since_closure: f32,
    samples_until_opening: Option<usize>,
}

/// How often the EGG's closures have come one period of the voice apart.
#[derive(Default)]
struct Agreement {
    recent_share: f64,
    closures: u64,
    agreeing: u64,
}

impl Agreement {
    fn count(&mut self, agrees: bool) {
        let outcome = if agrees { 1.0 } else { 0.0 };
        self.recent_share += TRUST_STEP * (outcome - self.recent_share);
        self.closures += 1;
        if agrees {
            self.agreeing += 1;
        }
    }
}

/// Finds how long after a closure its burst reaches the microphone.
struct MicrophoneDelay {
    /// The excitation's energy at each delay, summed over the closures so far.
    profile: Vec<f64>,
    /// How far before the closure the profile starts.
    lead_samples: usize,
    samples: isize,
}

impl MicrophoneDelay {
    /// Takes in the excitation's energy round the closure at `closure`, for no more than a period.
    fn take_in(&mut self, energies: &[f32], closure: usize, period_samples: f32) {
        let count = self.profile.len().min(period_samples as usize);
        let energies = &energies[closure - self.lead_samples..][..count];
        let mean = energies.iter().sum::<f32>() / count as f32;
        if !mean.is_normal() {
            return;
        }
        for (sum, energy) in self.profile.iter_mut().zip(energies) {
            *sum += f64::from(energy / mean) - 1.0;
        }
        let strongest = (0..self.profile.len()).max_by(|&a, &b| self.profile[a].total_cmp(&self.profile[b]));
        self.samples = strongest.unwrap_or(self.lead_samples) as isize - self.lead_samples as isize;
    }
}

impl Node for Egg {
    fn build(setup: &mut Setup) -> Result<Self, Refusal> {
        let clock = setup.clock();
        let latency_frames = clock.frames_in(1.0 / LOWEST_HZ + LATEST_DELAY_SECONDS) + 1;
        setup.set_latency(latency_frames);
        let wait_seconds = pitch_wait_seconds(setup, PITCH);
        setup.set_settling(wait_seconds + CLOSURES_TO_SETTLE * LONGEST_PERIOD_SECONDS);
        setup.set_hop(1);
        let reach_samples = latency_frames * clock.frame();
        let kept_samples = 2 * reach_samples + clock.frame();
        let slope_samples = ((SLOPE_SECONDS * clock.hz()).round() as usize).max(1);
        let delays = ((LATEST_DELAY_SECONDS - EARLIEST_DELAY_SECONDS) * clock.hz()) as usize;
        let histories = [latency_frames + 1, kept_samples, kept_samples, slope_samples + 1];
        let histories_bytes: usize = histories.into_iter().map(History::<f32>::heap_bytes).sum();
        setup.reserve(IN.name(), histories_bytes + delays * size_of::<f64>())?;
        Ok(Self {
            pitch: PitchGlide::new(setup.hop_of(PITCH)),
            periods: History::new(latency_frames + 1),
            slopes: History::new(kept_samples),
            energies: History::new(kept_samples),
            reach_samples,
            contact: History::new(slope_samples + 1),
            slope_samples,
            skew: 0.0,
            steepest_slope: 0.0,
            microphone: MicrophoneDelay {
                profile: vec![0.0; delays],
                lead_samples: (-EARLIEST_DELAY_SECONDS * clock.hz()) as usize,
                samples: 0,
            },
            agreement: Agreement::default(),
            samples_since_closure: 0.0,
            samples_until_opening: None,
        })
    }

    fn process(&mut self, io: Io) {
        let egg = io.audio(IN);
        let excitation = io.audio(EXCITATION);
        let pitch = io.read(PITCH);
        let clock = io.clock();
        let mut closures = io.write(CLOSURES);
        let mut openings = io.write(OPENINGS);
        let rate_hz = clock.hz() as f32;
        io.fill_control(DELAY, |frame| {
            let hz = self.pitch.advance(pitch.fresh(frame)).hz();
            let period_samples = hz.map_or(0.0, |hz| rate_hz / hz.max(LOWEST_HZ as f32));
            self.take_in(&egg[clock.samples_of(frame)], &excitation[clock.samples_of(frame)], period_samples, clock);
            for n in 0..clock.frame() {
                let closure_offset = self.examine(self.reach_samples + n);
                let is_opening = self.count_down_to_opening();
                if self.agreement.recent_share < LEAST_AGREEING {
                    continue;
                }
                // A slope belongs to the middle of the time that it is taken across.
                let samples_ago =
                    (clock.frame() - n) as f32 - self.microphone.samples as f32 + self.slope_samples as f32 / 2.0;
                if let Some(offset) = closure_offset {
                    Events::add(&mut closures, frame, (samples_ago - offset) / rate_hz);
                }
                if is_opening {
                    Events::add(&mut openings, frame, samples_ago / rate_hz);
                }
            }
            self.microphone.samples as f32 / rate_hz
        });
    }

    fn remark(&self) -> Option<Remark> {
        let closures = self.agreement.closures as f64;
        let agreeing = self.agreement.agreeing as f64;
        let fault = if self.steepest_slope < FLAT {
            "the EGG is flat".to_owned()
        } else if agreeing < LEAST_AGREEING * closures {
            let percent = 100.0 * agreeing / closures;
            format!("the EGG does not seem to belong to this audio: {percent:.0} % of its periods match the voice's")
        } else {
            return None;
        };
        Some(Remark::Warning(format!("{fault}, so the voice was analysed without it")))
    }
}

impl Egg {
    fn take_in(&mut self, egg: &[f32], excitation: &[f32], period_samples: f32, clock: Clock) {
        self.periods.push(period_samples);
        self.skew = flushed(self.skew * (1.0 - smoothing_share(clock.frame_seconds(), POLARITY_MEMORY_SECONDS)));
        for (&contact, &burst) in egg.iter().zip(excitation) {
            self.contact.push(contact);
            let slope = contact - self.contact.back(self.slope_samples);
            self.slopes.push(slope);
            self.energies.push(burst * burst);
            if period_samples > 0.0 {
                self.skew += f64::from(slope).powi(3);
            }
        }
    }

    /// The slope at a place in `slopes`, turned so that closing is positive.
    fn closing_slope(&self, at: usize) -> f32 {
        self.skew.signum() as f32 * self.slopes.all()[at]
    }

    /// Looks at the next sample. If it holds a closure, this learns from it, and gives the fraction
    /// of a sample by which the closure follows `at`.
    fn examine(&mut self, at: usize) -> Option<f32> {
        let period_samples = self.periods.all()[0];
        self.samples_since_closure += 1.0;
        // The step up to a steady offset at the start does not count as a signal.
        let is_past_start = self.slopes.all()[at - self.slope_samples - 1] != 0.0;
        if is_past_start {
            self.steepest_slope = self.steepest_slope.max(self.closing_slope(at).abs());
        }
        if !self.is_closure(at, period_samples) {
            return None;
        }

        let offset = parabola_top([at - 1, at, at + 1].map(|n| self.closing_slope(n))).offset;
        let distance_samples = self.samples_since_closure + offset;
        self.samples_since_closure = -offset;
        let agrees = (distance_samples - period_samples).abs() <= AGREEMENT * period_samples;
        self.agreement.count(agrees);
        self.samples_until_opening = self.samples_to_opening(at, period_samples);
        if agrees {
            let edge = at - self.slope_samples.div_ceil(2);
            self.microphone.take_in(self.energies.all(), edge, period_samples);
        }
        Some(offset)
    }

    fn is_closure(&self, at: usize, period_samples: f32) -> bool {
        let top = self.closing_slope(at);
        let near = (ALONE * period_samples) as usize;
        let is_steepest = |n: usize| self.closing_slope(at - n) < top && self.closing_slope(at + n) <= top;
        near > 0 && top >= FLAT && (1..=near).all(is_steepest)
    }

    fn samples_to_opening(&self, closure: usize, period_samples: f32) -> Option<usize> {
        let waits = (EARLIEST_OPENING * period_samples) as usize..(LATEST_OPENING * period_samples) as usize;
        waits.min_by(|&a, &b| self.closing_slope(closure + a).total_cmp(&self.closing_slope(closure + b)))
    }

    /// Passes one sample, and says whether the opening falls on it.
    fn count_down_to_opening(&mut self) -> bool {
        let Some(wait) = self.samples_until_opening else { return false };
        self.samples_until_opening = wait.checked_sub(1);
        wait == 0
    }
}
