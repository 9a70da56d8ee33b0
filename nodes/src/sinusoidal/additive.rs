use melisma_engine::prelude::*;

use crate::dsp::oscillator_bank::{Point, Segments, nearest_whole, sum_segments};
use crate::signals::{Harmonics, Partial, Tracks};

declare! {
    /// Additive synthesis: one sinusoid for each track or harmonic. Wire one of the two inputs.
    Additive as "additive", needs_an_input;
    /// Tracks to play.
    TRACKS = Input<Tracks>("tracks").optional();
    /// Harmonics to play.
    HARMONICS = Input<Harmonics>("harmonics").optional();
    /// `cubic` meets each measured phase, and so keeps the waveform. `free` follows the
    /// frequencies alone, for partials whose frequencies have been edited.
    PHASE = Choice("phase", &["cubic", "free"]);
    /// The sum of the sinusoids.
    OUT = Output<Audio>("out");
}

/// A sinusoid with the number of its track or harmonic.
#[derive(Clone, Copy)]
struct Oscillator {
    number: u32,
    point: Point,
}

pub struct Additive {
    is_free: bool,
    hop_samples: usize,
    elapsed_samples: usize,
    /// Where each sinusoid will be at the end of this hop, and at the end of the last.
    targets: Vec<Oscillator>,
    reached: Vec<Oscillator>,
    segments: Segments,
}

/// In one hop every sinusoid may die while as many are born.
const MOST_SEGMENTS: usize = 2 * Partial::MOST;

impl Node for Additive {
    fn build(setup: &mut Setup) -> Result<Self, Refusal> {
        if setup.is_wired(TRACKS) == setup.is_wired(HARMONICS) {
            return Err(Refusal::new(HARMONICS.name(), "wire either `tracks` or `harmonics`"));
        }
        let hop_frames = setup.hop_of(TRACKS).max(setup.hop_of(HARMONICS));
        setup.set_settling(2.0 * hop_frames as f64 * setup.clock().frame_seconds());
        let bytes = 2 * Partial::MOST * size_of::<Oscillator>() + Segments::heap_bytes(MOST_SEGMENTS);
        setup.reserve(TRACKS.name(), bytes)?;
        Ok(Self {
            is_free: setup.choice(PHASE) == 1,
            hop_samples: hop_frames * setup.clock().frame(),
            elapsed_samples: 0,
            targets: Vec::with_capacity(Partial::MOST),
            reached: Vec::with_capacity(Partial::MOST),
            segments: Segments::new(MOST_SEGMENTS, hop_frames * setup.clock().frame()),
        })
    }

    fn process(&mut self, io: Io) {
        let tracks = io.read_optional(TRACKS);
        let harmonics = io.read_optional(HARMONICS);
        let clock = io.clock();
        for (frame, output) in io.audio_out(OUT).chunks_mut(clock.frame()).enumerate() {
            if let Some(tracks) = tracks.as_ref().and_then(|wire| wire.fresh(frame)) {
                self.start_hop(&tracks.partials, 1.0, clock);
            } else if let Some(harmonics) = harmonics.as_ref().and_then(|wire| wire.fresh(frame)) {
                self.start_hop(&harmonics.partials, harmonics.presence, clock);
            } else if self.elapsed_samples >= self.hop_samples {
                // No value came when one was due. A cubic must not run on past its end, so all fade out.
                self.start_hop(&[], 0.0, clock);
            }
            sum_segments(&self.segments, self.elapsed_samples, output);
            self.elapsed_samples += output.len();
        }
    }
}

impl Additive {
    /// Lays a segment from each sinusoid to the partial of its number. Both lists are in order of
    /// number; a sinusoid with no partial fades out, and a partial with no sinusoid fades in.
    fn start_hop(&mut self, partials: &[Partial], level: f32, clock: Clock) {
        let samples = self.hop_samples as f64;
        let sample_seconds = 1.0 / clock.hz();
        std::mem::swap(&mut self.targets, &mut self.reached);
        self.targets.clear();
        self.segments.clear();
        self.elapsed_samples = 0;

        let mut earlier = self.reached.iter().peekable();
        for partial in partials.iter().filter(|partial| is_playable(partial, sample_seconds)).take(Partial::MOST) {
            while let Some(dying) = earlier.next_if(|oscillator| oscillator.number < partial.number) {
                self.segments.push(dying.point, silent_after(dying.point, samples));
            }
            let mut to = Partial { amplitude: partial.amplitude * level, ..*partial }.point(sample_seconds);
            let from = match earlier.next_if(|oscillator| oscillator.number == partial.number) {
                Some(oscillator) => oscillator.point,
                None => silent_after(to, -samples),
            };
            if self.is_free {
                to.phase = from.phase + 0.5 * (from.speed + to.speed) * samples;
                to.phase -= nearest_whole(to.phase);
            }
            self.segments.push(from, to);
            self.targets.push(Oscillator { number: partial.number, point: to });
        }
        for dying in earlier {
            self.segments.push(dying.point, silent_after(dying.point, samples));
        }
    }
}

fn is_playable(partial: &Partial, sample_seconds: f64) -> bool {
    let is_in_band = partial.hz > 0.0 && f64::from(partial.hz) * sample_seconds < 0.5;
    partial.amplitude > 0.0 && is_in_band && partial.phase.is_finite()
}

/// The sinusoid so many samples later at a steady frequency, with no amplitude.
fn silent_after(point: Point, samples: f64) -> Point {
    Point { amplitude: 0.0, phase: point.phase + point.speed * samples, speed: point.speed }
}
