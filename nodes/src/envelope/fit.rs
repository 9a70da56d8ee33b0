use melisma_engine::prelude::*;

use crate::dsp::decibels::ratio_to_db;
use crate::dsp::four_pole::{BAND_HZ, Fitted, Levels, Parameters, Place, USUAL};
use crate::dsp::history::History;
use crate::signals::{Envelope, Harmonics, Spectrum, push_within};

declare! {
    /// Fits the four-pole envelope to harmonics, or to the spectrum of a residual. Wire one.
    ///
    /// The fit keeps to the bounds of table 1, with its formants in order. It takes in the last
    /// few hops too, so that vibrato fills the gaps between the harmonics of a high note, and it
    /// leans on the last fit and on a usual voice as far as the levels leave it unsure.
    EnvelopeFit as "envelope_fit";
    /// Harmonics to fit.
    HARMONICS = Input<Harmonics>("harmonics").optional();
    /// A spectrum to fit, as the levels of bands 125 Hz wide.
    SPECTRUM = Input<Spectrum>("spectrum").optional();
    /// Poles in each resonator: the paper's four, or Klatt's two.
    POLES = Choice("poles", &["4", "2"]);
    /// The time between fits, rounded to whole hops of the input.
    HOP = Setting("hop", Unit::Seconds, 0.012, 0.0..=1.0);
    /// The envelope; there is none where the input is empty.
    OUT = Output<Envelope>("out");
}

const BAND_WIDTH_HZ: f32 = 125.0;
const FEWEST_POINTS: usize = 3;
const SILENCE_DB: f32 = -140.0;
/// Further under the highest point than this lies only the empty band of a filtered recording.
const RANGE_DB: f32 = 80.0;
/// Hops whose points are fitted together, as far as there is room for the points.
const REMEMBERED_HOPS: usize = 8;
const MOST_POINTS: usize = Envelope::MOST_POINTS;
/// The first two formants of the vowels that a fresh fit starts from.
const VOWELS: [[f64; 2]; 6] =
    [[700.0, 1200.0], [430.0, 1900.0], [480.0, 900.0], [300.0, 2200.0], [600.0, 1600.0], [900.0, 1450.0]];
/// A fresh start challenges the running fit once in this many hops, and must gain this much in score.
const CHALLENGE_EVERY: usize = 2;
const MARGIN: f64 = 4.0;

pub struct EnvelopeFit {
    hop: Hop,
    is_two_pole: bool,
    points: History<(Place, f64)>,
    /// How many points each recent hop brought.
    counts: History<usize>,
    running: Option<Parameters>,
    hops: usize,
}

impl Node for EnvelopeFit {
    fn build(setup: &mut Setup) -> Result<Self, Refusal> {
        if setup.is_wired(HARMONICS) == setup.is_wired(SPECTRUM) {
            return Err(Refusal::new(SPECTRUM.name(), "wire either `harmonics` or `spectrum`"));
        }
        let input_hop = setup.hop_of(HARMONICS).max(setup.hop_of(SPECTRUM));
        let hop_frames = ((setup.clock().frames_in(setup.number(HOP)) + input_hop / 2) / input_hop).max(1) * input_hop;
        let hop = setup.analyse_every(hop_frames, 0);
        let (points, counts) = (History::filled(MOST_POINTS, (Place::new(0.0), 0.0)), History::new(REMEMBERED_HOPS));
        Ok(Self { hop, is_two_pole: setup.choice(POLES) == 1, points, counts, running: None, hops: 0 })
    }

    fn process(&mut self, io: Io) {
        let (harmonics, spectrum, mut output) =
            (io.read_optional(HARMONICS), io.read_optional(SPECTRUM), io.write(OUT));
        for frame in 0..io.frames() {
            if !self.hop.is_due(io, frame) {
                continue;
            }
            let envelope = output.emit(frame);
            envelope.points.clear();
            let mut add = |hz: f32, amplitude: f32| {
                if f64::from(hz) <= BAND_HZ
                    && let level @ SILENCE_DB..100.0 = ratio_to_db(amplitude)
                {
                    push_within(&mut envelope.points, [hz, level]);
                }
            };
            harmonics
                .iter()
                .flat_map(|wire| wire.at(frame).found())
                .for_each(|partial| add(partial.hz, partial.amplitude));
            spectrum.iter().flat_map(|wire| bands(wire.at(frame))).for_each(|(hz, amplitude)| add(hz, amplitude));
            let highest = envelope.points.iter().fold(SILENCE_DB, |highest, point| highest.max(point[1]));
            envelope.points.retain(|point| point[1] > highest - RANGE_DB);
            let fitted = self.fit(&envelope.points);
            self.running = fitted.map(|fitted| fitted.parameters);
            (envelope.is_there, envelope.is_two_pole) = (fitted.is_some(), self.is_two_pole);
            (envelope.parameters, envelope.error_db) =
                fitted.map_or((USUAL, 0.0), |fitted| (fitted.parameters, fitted.error_db));
        }
    }
}

/// The middle and the RMS amplitude of each band.
fn bands(spectrum: &Spectrum) -> impl Iterator<Item = (f32, f32)> {
    let width = ((BAND_WIDTH_HZ / spectrum.bin_hz).round() as usize).max(1);
    let bands = spectrum.bins.get(1..).unwrap_or_default().chunks_exact(width).enumerate();
    let bands = bands.map(move |(n, bins)| (((n * width) as f32 + (width + 1) as f32 / 2.0) * spectrum.bin_hz, bins));
    let bands = bands.take_while(|(hz, _)| f64::from(*hz) <= BAND_HZ);
    bands.map(move |(hz, bins)| (hz, (bins.iter().map(|bin| bin.norm_sqr()).sum::<f32>() / width as f32).sqrt()))
}

impl EnvelopeFit {
    fn fit(&mut self, new: &[[f32; 2]]) -> Option<Fitted> {
        if new.len() < FEWEST_POINTS {
            self.counts.extend(&[0; REMEMBERED_HOPS]);
            return None;
        }
        new.iter().for_each(|&[hz, level]| self.points.push((Place::new(hz.into()), level.into())));
        self.counts.push(new.len());
        let totals =
            self.counts.all().iter().rev().scan(0, |total, count| Some(*total + count).inspect(|sum| *total = *sum));
        let count = totals.take_while(|&total| total <= MOST_POINTS).last()?;
        let distinct = count.min(2 * new.len());
        let levels =
            Levels { points: &self.points.all()[MOST_POINTS - count..], distinct, is_two_pole: self.is_two_pole };
        let fresh = |vowel: usize| {
            let mut start = USUAL;
            [start[4], start[6]] = VOWELS[vowel % VOWELS.len()];
            // Every other round starts with a lower glottal resonator and a higher fourth formant.
            [start[2], start[10]] =
                if (vowel / VOWELS.len()).is_multiple_of(2) { [USUAL[2], USUAL[10]] } else { [120.0, 4100.0] };
            levels.fit(&start, false, 10)
        };
        self.hops += 1;
        let best = match self.running.map(|running| levels.fit(&running, true, 3)) {
            None => (0..VOWELS.len()).map(fresh).min_by(|a, b| a.score.total_cmp(&b.score))?,
            Some(carried) if self.hops.is_multiple_of(CHALLENGE_EVERY) => Some(fresh(self.hops / CHALLENGE_EVERY))
                .filter(|fresh| fresh.score < carried.score - MARGIN)
                .unwrap_or(carried),
            Some(carried) => carried,
        };
        best.error_db.is_finite().then_some(best)
    }
}
