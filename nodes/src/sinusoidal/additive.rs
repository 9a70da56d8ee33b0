use melisma_engine::prelude::*;

use crate::dsp::oscillator_bank::{Point, Segment, nearest_whole, sum_segments};
use crate::signals::{Harmonics, Partial, Tracks};

declare! {
    /// Additive synthesis: one sinusoid for each track or harmonic. Wire one of the two inputs.
    Additive as "additive";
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

pub struct Additive {
    is_free: bool,
    hop_samples: usize,
    elapsed: usize,
    /// Where each sinusoid will be at the end of this hop, and at the end of the last.
    targets: Vec<(u32, Point)>,
    reached: Vec<(u32, Point)>,
    segments: Vec<Segment>,
}

impl Node for Additive {
    fn build(setup: &mut Setup) -> Result<Self, Refusal> {
        if setup.is_wired(TRACKS) == setup.is_wired(HARMONICS) {
            return Err(Refusal::new(HARMONICS.name(), "wire either `tracks` or `harmonics`"));
        }
        let hop = setup.hop_of(TRACKS).max(setup.hop_of(HARMONICS));
        setup.set_settling(2.0 * hop as f64 * setup.clock().frame_seconds());
        let [targets, reached] = [(); 2].map(|()| Vec::with_capacity(Partial::MOST));
        let (is_free, segments) = (setup.choice(PHASE) == 1, Vec::with_capacity(2 * Partial::MOST));
        Ok(Self { is_free, hop_samples: hop * setup.clock().frame(), elapsed: 0, targets, reached, segments })
    }

    fn process(&mut self, io: Io) {
        let (tracks, harmonics, clock) = (io.read_optional(TRACKS), io.read_optional(HARMONICS), io.clock());
        for (frame, output) in io.audio_out(OUT).chunks_mut(clock.frame()).enumerate() {
            let tracks = tracks.as_ref().and_then(|tracks| Some((&tracks.fresh(frame)?.partials[..], 1.0)));
            let harmonics =
                harmonics.as_ref().and_then(|wire| wire.fresh(frame)).map(|h| (&h.partials[..], h.presence));
            let overdue = (self.elapsed >= self.hop_samples).then_some((&[][..], 0.0));
            if let Some((partials, level)) = tracks.or(harmonics).or(overdue) {
                self.aim(partials, level, clock);
            }
            sum_segments(&self.segments, self.elapsed, output);
            self.elapsed += output.len();
        }
    }
}

impl Additive {
    fn aim(&mut self, partials: &[Partial], level: f32, clock: Clock) {
        let (samples, step) = (self.hop_samples as f64, 1.0 / clock.hz());
        let silent =
            |point: Point, after: f64| Point { amplitude: 0.0, phase: point.phase + point.speed * after, ..point };
        std::mem::swap(&mut self.targets, &mut self.reached);
        self.targets.clear();
        self.segments.clear();
        self.elapsed = 0;
        let mut earlier = self.reached.iter().copied().peekable();
        let is_audible =
            |p: &&Partial| p.amplitude > 0.0 && p.hz > 0.0 && f64::from(p.hz) * step < 0.5 && p.phase.is_finite();
        for partial in partials.iter().filter(is_audible).take(Partial::MOST) {
            while let Some((_, dying)) = earlier.next_if(|(number, _)| *number < partial.number) {
                self.segments.push(Segment::new(dying, silent(dying, samples), samples));
            }
            let mut to = Partial { amplitude: partial.amplitude * level, ..*partial }.point(step);
            let from =
                earlier.next_if(|(number, _)| *number == partial.number).map_or(silent(to, -samples), |(_, from)| from);
            if self.is_free {
                to.phase = from.phase + 0.5 * (from.speed + to.speed) * samples;
                to.phase -= nearest_whole(to.phase);
            }
            self.segments.push(Segment::new(from, to, samples));
            self.targets.push((partial.number, to));
        }
        self.segments.extend(earlier.map(|(_, dying)| Segment::new(dying, silent(dying, samples), samples)));
    }
}
