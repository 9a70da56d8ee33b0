use melisma_engine::prelude::*;

use std::f32::consts::{LOG2_E, TAU};

use super::harmonic_levels::HarmonicLevels;
use super::rotation::Rotation;
use crate::dsp::simd::*;
use crate::dsp::smoothing::smoothing_share;
use crate::signals::{Harmonics, Partial, Pitch, PitchGlide};

declare! {
    /// Shifts the pitch and the formants of harmonics, each on its own, and keeps their power.
    ///
    /// It is made for wide shifts: the new harmonics fill the band that the old ones did, and a
    /// weak one that lands on a formant leaves its noise behind. For vibrato, use `transpose`.
    ShiftHarmonics as "shift_harmonics";
    /// The harmonics.
    IN = Input<Harmonics>("in");
    /// Their pitch, from `common_pitch`. One pitch for all channels keeps a stereo image.
    PITCH = Input<Pitch>("pitch");
    /// The shift of pitch.
    TRANSPOSE = Knob("transpose", Unit::Semitones, 0.0, -24.0..=24.0);
    /// The shift of the formants.
    FORMANTS = Knob("formants", Unit::Semitones, 0.0, -24.0..=24.0);
    /// Where the first harmonic stands above the second, this share of the difference is taken to come
    /// from the glottal pulse. It moves with the pitch, while the rest stays with the first formant.
    FUNDAMENTAL = Setting("fundamental", Unit::Plain, 0.4, 0.0..=1.0);
    /// The same for how far any other harmonic stands out from its neighbours.
    DETAIL = Setting("detail", Unit::Plain, 0.0, 0.0..=0.5);
    /// The shifted harmonics. With no shift they are as they came.
    OUT = Output<Harmonics>("out");
}

/// The most that `detail` moves a log amplitude: 6 dB.
const MOST_DETAIL: f32 = 0.7;
/// A harmonic's phase is averaged over this time to tell it from its noise.
const STEADY_SECONDS: f64 = 0.02;
/// Harmonics count as low under the first of these, and as high over the second.
const LOW_HZ: f32 = 1500.0;
const HIGH_HZ: f32 = 2800.0;
const MOST_HIGH_GAIN: f32 = 1.2;

pub struct ShiftHarmonics {
    hop: Hop,
    pitch: PitchGlide,
    /// The old fundamental, and what the new one has gained on it.
    fundamental: Rotation,
    lead: Rotation,
    envelope: HarmonicLevels,
    /// The glottis's part in the log amplitude of each sung harmonic.
    source_levels: Vec<f32>,
    fundamental_share: f32,
    detail_share: f32,
    /// The recent mean of each harmonic, as seen from a frame that turns with it.
    steady_phasors: Vec<Phasors>,
    steady_share: f32,
}

#[derive(Clone, Copy, Default)]
struct Phasors {
    real: [f32; LANES],
    imaginary: [f32; LANES],
}

/// For each of a vector of new harmonics: the log of its amplitude, and the sung one that it takes after.
#[derive(Default)]
struct Models {
    level: [f32; LANES],
    /// 1, or 0 where nothing was sung.
    presence: [f32; LANES],
    number: [f32; LANES],
    hz: [f32; LANES],
    amplitude: [f32; LANES],
    phase: [f32; LANES],
}

impl Node for ShiftHarmonics {
    fn build(setup: &mut Setup) -> Result<Self, Refusal> {
        setup.reserve(IN.name(), 2 * HarmonicLevels::HEAP_BYTES + Partial::MOST / LANES * size_of::<Phasors>())?;
        let hop = setup.wait_out_hop(IN);
        let hop_seconds = hop.frames() as f64 * setup.clock().frame_seconds();
        Ok(Self {
            hop,
            pitch: PitchGlide::new(setup.hop_of(PITCH)),
            fundamental: Rotation::default(),
            lead: Rotation::default(),
            envelope: HarmonicLevels::new(),
            fundamental_share: setup.number(FUNDAMENTAL) as f32,
            detail_share: setup.number(DETAIL) as f32,
            source_levels: Vec::with_capacity(Partial::MOST),
            steady_phasors: Vec::with_capacity(Partial::MOST / LANES),
            steady_share: smoothing_share(hop_seconds, STEADY_SECONDS) as f32,
        })
    }

    fn process(&mut self, io: Io) {
        let input = io.read(IN);
        let pitch = io.read(PITCH);
        let by = io.knob(TRANSPOSE);
        let formants = io.knob(FORMANTS);
        let mut output = io.write(OUT);
        let hop_seconds = self.hop.frames() as f64 * io.clock().frame_seconds();
        for frame in 0..io.frames() {
            let common_hz = self.pitch.advance(pitch.fresh(frame)).hz();
            if !self.hop.ends(input.fresh(frame).is_some()) {
                continue;
            }
            let sung = input.at(frame);
            let shifted = output.emit(frame);
            let is_sounding = sung.power().is_normal();
            let ratio = (by.at(frame) / 12.0).exp2();
            self.turn(common_hz.or(is_sounding.then_some(sung.f0)), ratio, hop_seconds);
            shifted.copy_from(sung);
            if is_sounding {
                self.rebuild(shifted, sung, ratio, (formants.at(frame) / 12.0).exp2());
            } else {
                self.steady_phasors.clear();
            }
        }
    }
}

impl ShiftHarmonics {
    /// Goes one hop on. Between notes the phases start afresh, in step with the residual.
    fn turn(&mut self, hz: Option<f32>, ratio: f32, hop_seconds: f64) {
        if let Some(hz) = hz {
            self.fundamental.advance(hz, hop_seconds);
            self.lead.advance(hz * (ratio - 1.0), hop_seconds);
        } else {
            self.fundamental = Rotation::default();
            self.lead = Rotation::default();
        }
    }

    fn rebuild(&mut self, shifted: &mut Harmonics, sung: &Harmonics, ratio: f32, formant_ratio: f32) {
        self.envelope.measure(sung);
        self.take_out_source();
        let sung_count = self.envelope.levels.len();
        let count = ((sung_count as f32 / ratio).round() as usize).clamp(1, Partial::MOST);
        self.steady_phasors.resize(count.div_ceil(LANES), Phasors::default());
        shifted.f0 += self.lead.hz;
        shifted.partials.clear();
        for skipped in (0..count).step_by(LANES) {
            let mut models = Models::default();
            for (lane, number) in (skipped + 1..=count).take(LANES).enumerate() {
                let multiple = number as f32 * (ratio / formant_ratio);
                let nearest = &sung.partials[((multiple + 0.5) as usize).clamp(1, sung_count) - 1];
                let own = sung.partials.get(number - 1).unwrap_or(nearest);
                let model = std::hint::select_unpredictable(own.amplitude > 0.0, own, nearest);
                models.level[lane] = self.envelope.at(multiple) + self.source_levels.get(number - 1).unwrap_or(&0.0);
                models.presence[lane] = f32::from(nearest.amplitude > 0.0);
                models.number[lane] = model.number as f32;
                models.hz[lane] = model.hz;
                models.amplitude[lane] = model.amplitude;
                models.phase[lane] = model.phase;
            }
            add_harmonics(self, &models, count, &mut shifted.partials);
        }
        restore_power(shifted, sung.power(), ratio);
    }

    /// Takes the glottis's part out of the envelope.
    fn take_out_source(&mut self) {
        let levels = &mut self.envelope.levels;
        self.source_levels.clear();
        let [first, second, ..] = levels[..] else { return };
        let first_source = self.fundamental_share * (first - second).max(0.0);
        levels[0] -= first_source;
        let detail = |three: &[f32]| self.detail_share * (three[1] - 0.5 * (three[0] + three[2]));
        self.source_levels.push(first_source);
        self.source_levels.extend(levels.windows(3).map(|three| detail(three).clamp(-MOST_DETAIL, MOST_DETAIL)));
        for (level, source_level) in levels.iter_mut().zip(&self.source_levels).skip(1) {
            *level -= source_level;
        }
    }
}

/// Scales the harmonics to a power. If a strong low one has fallen between the new harmonics, its
/// power goes to the low ones alone: among the high ones it would be heard as a burst.
fn restore_power(shifted: &mut Harmonics, power: f32, ratio: f32) {
    let gain = (power / shifted.power()).sqrt();
    if !gain.is_finite() {
        return;
    }
    // Harmonics that lie further apart each stand for more of the band.
    let high_gain = gain.min(MOST_HIGH_GAIN * ratio.max(1.0).sqrt());
    for partial in &mut shifted.partials {
        let height = ((partial.hz - LOW_HZ) / (HIGH_HZ - LOW_HZ)).clamp(0.0, 1.0);
        partial.amplitude *= gain + (high_gain - gain) * height;
    }
}

vectorised! {
    /// Adds the next vector of `count` harmonics. Each wavers as its model does, but less so the more
    /// it is raised above it.
    fn add_harmonics(simd, node: &mut ShiftHarmonics, models: &Models, count: usize, partials: &mut Vec<Partial>) {
        let ShiftHarmonics { fundamental, lead, .. } = *node;
        let skipped = partials.len();
        let numbers = lane_numbers(simd) + (skipped + 1) as f32;
        let amplitude = exp2((load(simd, &models.level) * LOG2_E).max(-126.0).min(126.0)) * load(simd, &models.presence);
        let model_number = load(simd, &models.number);
        let model_amplitude = load(simd, &models.amplitude);
        let model_turns = load(simd, &models.phase) * (1.0 / TAU) - within_a_turn(model_number * fundamental.turns());
        let cosine = sin_turns(model_turns + 0.25);
        let sine = sin_turns(model_turns);

        let steady = &mut node.steady_phasors[skipped / LANES];
        let mut real = load(simd, &steady.real);
        let mut imaginary = load(simd, &steady.imaginary);
        real += (cosine * model_amplitude - real) * node.steady_share;
        imaginary += (sine * model_amplitude - imaginary) * node.steady_share;
        real.store_array(&mut steady.real);
        imaginary.store_array(&mut steady.imaginary);

        let wavering = amplitude.simd_gt(model_amplitude).select(model_amplitude / amplitude, f32x16::splat(simd, 1.0));
        let steadiness = (-wavering + 1.0) / real.mul_add(real, imaginary * imaginary).max(f32::MIN_POSITIVE).sqrt();
        let own_phase = atan2(sine.mul_add(wavering, imaginary * steadiness), cosine.mul_add(wavering, real * steadiness));
        let own_hz = wavering * (load(simd, &models.hz) - model_number * fundamental.hz);
        let turns = within_a_turn(numbers * fundamental.turns()) + within_a_turn(numbers * lead.turns());
        let hz = numbers.mul_add(fundamental.hz + lead.hz, own_hz).to_array();
        let phase = turns.mul_add(TAU, own_phase).to_array();
        let amplitude = amplitude.to_array();
        partials.extend((0..LANES.min(count - skipped)).map(|lane| Partial {
            number: (skipped + lane + 1) as u32,
            hz: hz[lane],
            amplitude: amplitude[lane],
            phase: phase[lane],
        }));
    }
}

#[inline(always)]
fn within_a_turn<S: Simd>(turns: f32x16<S>) -> f32x16<S> {
    turns - turns.round_ties_even()
}
