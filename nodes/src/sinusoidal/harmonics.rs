use melisma_engine::prelude::*;

use std::hint::select_unpredictable;

use crate::dsp::interpolate::smoothstep;
use crate::settling::{expected, pitch_wait_seconds};
use crate::signals::{Harmonics, Partial, Pitch, PitchGlide, Tracks};

declare! {
    /// Quasi-harmonic extraction: for each multiple of the pitch, the strongest track near it.
    HarmonicPicker as "harmonics";
    /// The tracks.
    IN = Input<Tracks>("in");
    /// The pitch. Where it is unvoiced there are no harmonics, so consonants stay in the residual.
    PITCH = Input<Pitch>("pitch");
    /// The highest frequency to keep.
    TOP = Knob("top", Unit::Hz, 20000.0, 0.0..=96000.0);
    /// How far from a multiple a track may lie, as a share of the pitch.
    TOLERANCE = Knob("tolerance", Unit::Plain, 0.3, 0.0..=0.5);
    /// The time over which the harmonics of a note fade in, and fade out after it.
    EDGE = Knob("edge", Unit::Seconds, 0.01, 0.0..=1.0);
    /// The harmonics.
    OUT = Output<Harmonics>("out");
}

/// The pitch is refined on this many harmonics before the higher ones are sought.
const SUREST: f32 = 8.0;

pub struct HarmonicPicker {
    hop: Hop,
    pitch: PitchGlide,
    hz: f32,
    /// How far the note has faded in, from 0 to 1, before its edges are rounded.
    progress: f32,
}

impl Node for HarmonicPicker {
    fn build(setup: &mut Setup) -> Result<Self, Refusal> {
        let wait_seconds = pitch_wait_seconds(setup, PITCH);
        setup.set_settling(wait_seconds + expected(setup, EDGE));
        Ok(Self { hop: setup.wait_out_hop(IN), pitch: PitchGlide::new(setup.hop_of(PITCH)), hz: 0.0, progress: 0.0 })
    }

    fn process(&mut self, io: Io) {
        let input = io.read(IN);
        let pitch = io.read(PITCH);
        let clock = io.clock();
        let mut output = io.write(OUT);
        let top = io.knob(TOP);
        let tolerance = io.knob(TOLERANCE);
        let edge = io.knob(EDGE);
        for frame in 0..io.frames() {
            let hz = self.pitch.advance(pitch.fresh(frame)).hz();
            if !self.hop.ends(input.fresh(frame).is_some()) {
                continue;
            }
            let step = self.hop.frames() as f32 * clock.frame_seconds() as f32 / edge.at(frame);
            self.progress = (self.progress + if hz.is_some() { step } else { -step }).clamp(0.0, 1.0);
            self.hz = if self.progress > 0.0 { hz.unwrap_or(self.hz) } else { 0.0 };
            let harmonics = output.emit(frame);
            harmonics.f0 = self.hz;
            harmonics.presence = smoothstep(self.progress);
            harmonics.partials.clear();
            if self.hz > 0.0 {
                let all_hz = top.at(frame).min(clock.hz() as f32 / 2.0);
                let surest_hz = all_hz.min((SUREST + 0.5) * self.hz);
                for top_hz in [surest_hz, all_hz] {
                    pick(harmonics, &input.at(frame).partials, top_hz, tolerance.at(frame));
                    harmonics.f0 = harmonics.composite_hz();
                }
            }
        }
    }
}

/// Fills in the harmonics of `harmonics.f0` up to `top_hz`.
fn pick(harmonics: &mut Harmonics, tracks: &[Partial], top_hz: f32, tolerance: f32) {
    let f0 = harmonics.f0;
    let count = ((top_hz / f0) as usize).min(Partial::MOST);
    // The amplitude, and the position from 1, of the strongest track for each harmonic. It is chosen with no
    // branch, which in noise would be guessed wrong.
    let mut strongest = [(0.0, 0); Partial::MOST + 1];
    let harmonics_a_hz = 1.0 / f0;
    let beyond_hz = (count + 1) as f32 * f0;
    for (position, track) in (1_u32..).zip(tracks).filter(|(_, track)| track.hz < beyond_hz) {
        let multiple = track.hz * harmonics_a_hz;
        let number = (multiple + 0.5) as u32;
        if let Some(best) = strongest[..=count].get_mut(number as usize) {
            let is_better = ((multiple - number as f32).abs() <= tolerance) & (track.amplitude > best.0);
            *best = select_unpredictable(is_better, (track.amplitude, position), *best);
        }
    }
    harmonics.partials.clear();
    harmonics.partials.extend((1..).zip(&strongest[1..=count]).map(|(number, &(_, position))| {
        let missing = Partial { hz: number as f32 * f0, ..Partial::default() };
        let found = tracks.get((position as usize).wrapping_sub(1));
        Partial { number, ..*found.unwrap_or(&missing) }
    }));
}
