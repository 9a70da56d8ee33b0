use melisma_engine::prelude::*;

use super::limits::LOWEST_HZ;
use crate::dsp::flush::flushed;
use crate::dsp::history::History;
use crate::dsp::interpolate::parabola_top;
use crate::dsp::smoothing::smoothing_share;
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
    DELAY = Output<Control>("delay");
}

/// The range of the microphone's delay: up to a metre away.
const DELAY_SECONDS: [f64; 2] = [-0.0002, 0.003];
/// The slope is taken across this time, which evens out noise.
const SLOPE_SECONDS: f64 = 0.00015;
/// A closure is the steepest edge within this share of a period on each side.
const ALONE: f32 = 0.6;
/// Closures whose distance is within this share of the voice's period agree with it.
const AGREEMENT: f32 = 0.04;
const LEAST_AGREEING: f64 = 0.4;
const FLAT: f32 = 1e-6;

pub struct Egg {
    pitch: PitchGlide,
    periods: History,
    /// Each reaches `reach` samples to both sides of the frame being decided.
    slopes: History,
    energies: History,
    reach: usize,
    raw: History,
    /// The third moment of the slope: closing is the steeper edge.
    skew: f64,
    /// The excitation's energy at each delay after the closures so far.
    profile: Vec<f64>,
    delay: isize,
    since_closure: f32,
    until_opening: Option<usize>,
    /// The recent share of closures that agree, and counts of all and of those.
    trust: f64,
    counts: [u64; 2],
    steepest: f32,
}

impl Node for Egg {
    fn build(setup: &mut Setup) -> Result<Self, Refusal> {
        let (clock, pitch) = (setup.clock(), PitchGlide::new(setup.hop_of(PITCH)));
        let latency = clock.frames_in(1.0 / LOWEST_HZ + DELAY_SECONDS[1]) + 1;
        setup.set_latency(latency);
        setup.set_hop(1);
        let reach = latency * clock.frame();
        let [slopes, energies] = [(); 2].map(|()| History::new(2 * reach + clock.frame()));
        Ok(Self {
            pitch,
            periods: History::new(latency + 1),
            slopes,
            energies,
            reach,
            raw: History::new(((SLOPE_SECONDS * clock.hz()).round() as usize).max(1) + 1),
            skew: 0.0,
            profile: vec![0.0; ((DELAY_SECONDS[1] - DELAY_SECONDS[0]) * clock.hz()) as usize],
            delay: 0,
            since_closure: 0.0,
            until_opening: None,
            trust: 0.0,
            counts: [0; 2],
            steepest: 0.0,
        })
    }

    fn process(&mut self, io: Io) {
        let (egg, excitation, pitch, clock) = (io.audio(IN), io.audio(EXCITATION), io.read(PITCH), io.clock());
        let (mut closures, mut openings, rate) = (io.write(CLOSURES), io.write(OPENINGS), clock.hz() as f32);
        io.fill_control(DELAY, |frame| {
            let period = self.pitch.advance(pitch.fresh(frame)).hz().map_or(0.0, |hz| rate / hz.max(LOWEST_HZ as f32));
            self.take_in(&egg[clock.samples_of(frame)], &excitation[clock.samples_of(frame)], period, clock);
            for n in 0..clock.frame() {
                let closure = self.closure_at(self.reach + n, clock);
                let ago = (clock.frame() - n) as f32 - self.delay as f32 + (self.raw.all().len() - 1) as f32 / 2.0;
                let is_opening = self.until_opening == Some(0);
                self.until_opening = self.until_opening.and_then(|wait| wait.checked_sub(1));
                if self.trust >= LEAST_AGREEING {
                    closure.into_iter().for_each(|offset| Events::add(&mut closures, frame, (ago - offset) / rate));
                    is_opening.then(|| Events::add(&mut openings, frame, ago / rate));
                }
            }
            self.delay as f32 / rate
        });
    }

    fn remark(&self) -> Option<Remark> {
        let [all, agreeing] = self.counts.map(|count| count as f64);
        let fault = match () {
            () if self.steepest < FLAT => "the EGG is flat".to_owned(),
            () if agreeing < LEAST_AGREEING * all => {
                format!(
                    "the EGG does not seem to belong to this audio: {:.0} % of its periods match the voice's",
                    100.0 * agreeing / all
                )
            }
            () => return None,
        };
        Some(Remark::Warning(format!("{fault}, so the voice was analysed without it")))
    }
}

impl Egg {
    fn take_in(&mut self, egg: &[f32], excitation: &[f32], period: f32, clock: Clock) {
        self.periods.push(period);
        self.skew = flushed(self.skew * (1.0 - smoothing_share(clock.frame_seconds(), 5.0)));
        for (&contact, &burst) in egg.iter().zip(excitation) {
            self.raw.push(contact);
            let slope = contact - self.raw.all()[0];
            self.slopes.push(slope);
            self.energies.push(burst * burst);
            self.skew += if period > 0.0 { f64::from(slope).powi(3) } else { 0.0 };
        }
    }

    /// The fraction of a sample by which a closure follows `at`, if there is one.
    fn closure_at(&mut self, at: usize, clock: Clock) -> Option<f32> {
        let (slopes, period, sign) = (self.slopes.all(), self.periods.all()[0], self.skew.signum() as f32);
        let (top, near) = (sign * slopes[at], (ALONE * period) as usize);
        self.since_closure += 1.0;
        // Away from the start, so that the step up to a steady offset does not count.
        self.steepest =
            if slopes[at - self.raw.all().len()] != 0.0 { self.steepest.max(top.abs()) } else { self.steepest };
        if near == 0 || top < FLAT || !(1..=near).all(|n| sign * slopes[at - n] < top && sign * slopes[at + n] <= top) {
            return None;
        }
        let offset = parabola_top([at - 1, at, at + 1].map(|n| sign * slopes[n])).offset;
        let distance = std::mem::replace(&mut self.since_closure, -offset) + offset;
        let agrees = (distance - period).abs() <= AGREEMENT * period;
        self.trust += 0.15 * (f64::from(u8::from(agrees)) - self.trust);
        self.counts = [self.counts[0] + 1, self.counts[1] + u64::from(agrees)];
        let open = (0.08 * period) as usize..(0.9 * period) as usize;
        self.until_opening = open.min_by(|&a, &b| (sign * slopes[at + a]).total_cmp(&(sign * slopes[at + b])));
        let earliest = (-DELAY_SECONDS[0] * clock.hz()) as usize;
        let bursts =
            &self.energies.all()[at - earliest - self.raw.all().len() / 2..][..self.profile.len().min(period as usize)];
        let mean = bursts.iter().sum::<f32>() / bursts.len() as f32;
        if agrees && mean.is_normal() {
            self.profile.iter_mut().zip(bursts).for_each(|(sum, burst)| *sum += f64::from(burst / mean) - 1.0);
            let best = (0..self.profile.len()).max_by(|&a, &b| self.profile[a].total_cmp(&self.profile[b]));
            self.delay = best.unwrap_or(earliest) as isize - earliest as isize;
        }
        Some(offset)
    }
}
