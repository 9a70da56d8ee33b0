use melisma_engine::prelude::*;

use realfft::num_complex::Complex32;

use super::harmonic_levels::HarmonicLevels;
use super::rotation::Rotation;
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
    BY = Knob("by", Unit::Semitones, 0.0, -24.0..=24.0);
    /// The shift of the formants.
    FORMANTS = Knob("formants", Unit::Semitones, 0.0, -24.0..=24.0);
    /// The shifted harmonics. With no shift they are as they came.
    OUT = Output<Harmonics>("out");
}

/// Where the first harmonic stands above the second, this share of the difference is taken to come
/// from the glottal pulse. It moves with the pitch, while the rest stays with the first formant.
const SOURCE_SHARE: f32 = 0.4;
/// A harmonic's phase is averaged over this time to tell it from its noise.
const STEADY_SECONDS: f64 = 0.02;

pub struct ShiftHarmonics {
    hop: Hop,
    pitch: PitchGlide,
    /// The old fundamental, and what the new one has gained on it.
    fundamental: Rotation,
    lead: Rotation,
    envelope: HarmonicLevels,
    /// The recent mean of each harmonic, as seen from a frame that turns with it.
    steady_phasors: Vec<Complex32>,
    steady_share: f32,
}

impl Node for ShiftHarmonics {
    fn build(setup: &mut Setup) -> Result<Self, Refusal> {
        setup.reserve(IN.name(), HarmonicLevels::HEAP_BYTES + Partial::MOST * size_of::<Complex32>())?;
        let hop = setup.wait_out_hop(IN);
        let hop_seconds = hop.frames() as f64 * setup.clock().frame_seconds();
        Ok(Self {
            hop,
            pitch: PitchGlide::new(setup.hop_of(PITCH)),
            fundamental: Rotation::default(),
            lead: Rotation::default(),
            envelope: HarmonicLevels::new(),
            steady_phasors: Vec::with_capacity(Partial::MOST),
            steady_share: smoothing_share(hop_seconds, STEADY_SECONDS) as f32,
        })
    }

    fn process(&mut self, io: Io) {
        let input = io.read(IN);
        let pitch = io.read(PITCH);
        let by = io.knob(BY);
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
        let source_level = self.take_out_source();
        let sung_count = self.envelope.levels.len();
        let count = ((sung_count as f32 / ratio).round() as usize).clamp(1, Partial::MOST);
        self.steady_phasors.resize(count, Complex32::ZERO);
        shifted.f0 += self.lead.hz;
        shifted.partials.clear();
        for number in 1..=count as u32 {
            let multiple = number as f32 * ratio / formant_ratio;
            let nearest = sung.partials[(multiple.round() as usize).clamp(1, sung_count) - 1];
            let own = sung.partials.get(number as usize - 1).filter(|own| own.amplitude > 0.0);
            let level = self.envelope.at(multiple) + if number == 1 { source_level } else { 0.0 };
            let amplitude = if nearest.amplitude > 0.0 { level.exp() } else { 0.0 };
            let partial = self.modelled_on(*own.unwrap_or(&nearest), number, amplitude);
            shifted.partials.push(partial);
        }
        shifted.scale_to_power(sung.power());
    }

    /// Takes the glottis's part out of the first harmonic's level, and gives it.
    fn take_out_source(&mut self) -> f32 {
        let [first, second, ..] = &mut self.envelope.levels[..] else { return 0.0 };
        let source_level = SOURCE_SHARE * (*first - *second).max(0.0);
        *first -= source_level;
        source_level
    }

    /// A new harmonic that wavers as a sung one does, but less so the more it is raised above it.
    fn modelled_on(&mut self, model: Partial, number: u32, amplitude: f32) -> Partial {
        let phasor = Complex32::cis(model.phase - self.fundamental.phase_of(model.number));
        let steady = &mut self.steady_phasors[number as usize - 1];
        *steady += (phasor * model.amplitude - *steady) * self.steady_share;
        let wavering = if amplitude > model.amplitude { model.amplitude / amplitude } else { 1.0 };
        let steady_direction = *steady / steady.norm().max(f32::MIN_POSITIVE);
        let own_phase = (phasor * wavering + steady_direction * (1.0 - wavering)).arg();
        let own_hz = wavering * (model.hz - model.number as f32 * self.fundamental.hz);
        Partial {
            number,
            hz: number as f32 * (self.fundamental.hz + self.lead.hz) + own_hz,
            amplitude,
            phase: own_phase + self.fundamental.phase_of(number) + self.lead.phase_of(number),
        }
    }
}
