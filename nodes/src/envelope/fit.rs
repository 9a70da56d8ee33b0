use melisma_engine::prelude::*;

use crate::dsp::decibels::ratio_to_db;
use crate::dsp::four_pole::{BAND_HZ, Parameters, Place, USUAL, frequency_index};
use crate::dsp::four_pole_fit::{Fitted, Level, Levels, MOST_LEVELS};
use crate::dsp::history::History;
use crate::signals::{Envelope, Harmonics, Spectrum, push_within};

declare! {
    /// Fits the four-pole envelope to harmonics, or to the spectrum of a residual. Wire one.
    ///
    /// The fit keeps to the bounds of table 1, with its formants in order. It takes in the last
    /// few hops too, so that vibrato fills the gaps between the harmonics of a high note, and it
    /// leans on the last fit and on a usual voice as far as the levels leave it unsure.
    EnvelopeFit as "envelope_fit", needs_an_input;
    /// Harmonics to fit.
    HARMONICS = Input<Harmonics>("harmonics").optional();
    /// A spectrum to fit, as the levels of bands 125 Hz wide.
    SPECTRUM = Input<Spectrum>("spectrum").optional();
    /// Poles in each resonator: the paper's four, or Klatt's two.
    POLES = Choice("poles", &["4", "2"]);
    /// The time between fits, rounded to whole hops of the input.
    HOP = Setting("hop", Unit::Seconds, 0.012, 0.0..=1.0);
    /// Keeps the last envelope, or at first a usual voice's, where there is nothing to fit.
    HOLD = Flag("hold", false);
    /// The envelope; there is none where the input is empty, unless it is held.
    OUT = Output<Envelope>("out");
}

const BAND_WIDTH_HZ: f32 = 125.0;
const FEWEST_POINTS: usize = 3;
/// A level outside these is no measurement.
const SILENCE_DB: f32 = -140.0;
const OVERLOAD_DB: f32 = 100.0;
/// Further under the highest point than this lies only the empty band of a filtered recording.
const RANGE_DB: f32 = 80.0;
/// Hops whose points are fitted together, as far as there is room for the points.
const REMEMBERED_HOPS: usize = 8;
const MOST_POINTS: usize = MOST_LEVELS;
/// The first two formants of the vowels that a fresh fit starts from.
const VOWELS: [[f64; 2]; 6] =
    [[700.0, 1200.0], [430.0, 1900.0], [480.0, 900.0], [300.0, 2200.0], [600.0, 1600.0], [900.0, 1450.0]];
/// Every other round of vowels starts with a lower glottal resonator and a higher fourth formant.
const OTHER_GLOTTAL_HZ: f64 = 120.0;
const OTHER_F4_HZ: f64 = 4100.0;
/// Steps of a fit from a fresh start, and from the last fit.
const FRESH_STEPS: usize = 10;
const RUNNING_STEPS: usize = 3;
/// A fresh start challenges the running fit once in this many hops, and must gain this much in score.
const CHALLENGE_EVERY: usize = 2;
const MARGIN: f64 = 4.0;

pub struct EnvelopeFit {
    hop: Hop,
    is_two_pole: bool,
    points: History<Level>,
    /// How many points each recent hop brought.
    counts: History<usize>,
    running: Option<Parameters>,
    /// The last fit, if it is to be held.
    held: Option<Parameters>,
    hops: usize,
}

impl Node for EnvelopeFit {
    fn build(setup: &mut Setup) -> Result<Self, Refusal> {
        if setup.is_wired(HARMONICS) == setup.is_wired(SPECTRUM) {
            return Err(Refusal::new(SPECTRUM.name(), "wire either `harmonics` or `spectrum`"));
        }
        let input_hop = setup.hop_of(HARMONICS).max(setup.hop_of(SPECTRUM));
        let input_hops_a_fit = ((setup.clock().frames_in(setup.number(HOP)) + input_hop / 2) / input_hop).max(1);
        let bytes = History::<Level>::heap_bytes(MOST_POINTS) + History::<usize>::heap_bytes(REMEMBERED_HOPS);
        setup.reserve(HARMONICS.name(), bytes)?;
        Ok(Self {
            hop: setup.analyse_every(input_hops_a_fit * input_hop, 0),
            is_two_pole: setup.choice(POLES) == 1,
            points: History::filled(MOST_POINTS, Level { place: Place::new(0.0), db: 0.0 }),
            counts: History::new(REMEMBERED_HOPS),
            running: None,
            held: setup.flag(HOLD).then_some(USUAL),
            hops: 0,
        })
    }

    fn process(&mut self, io: Io) {
        let harmonics = io.read_optional(HARMONICS);
        let spectrum = io.read_optional(SPECTRUM);
        let mut output = io.write(OUT);
        for frame in 0..io.frames() {
            if !self.hop.is_due(io, frame) {
                continue;
            }
            let envelope = output.emit(frame);
            envelope.points.clear();
            if let Some(harmonics) = &harmonics {
                for partial in harmonics.at(frame).found() {
                    add_point(&mut envelope.points, partial.hz, partial.amplitude);
                }
            }
            if let Some(spectrum) = &spectrum {
                add_bands(&mut envelope.points, spectrum.at(frame));
            }
            drop_faint_points(&mut envelope.points);

            let fitted = self.fit(&envelope.points);
            self.running = fitted.map(|fitted| fitted.parameters);
            if self.held.is_some() {
                self.held = self.running.or(self.held);
            }
            envelope.is_there = fitted.is_some() || self.held.is_some();
            envelope.is_two_pole = self.is_two_pole;
            envelope.parameters = self.running.or(self.held).unwrap_or(USUAL);
            envelope.error_db = fitted.map_or(0.0, |fitted| fitted.error_db);
        }
    }
}

fn add_point(points: &mut Vec<[f32; 2]>, hz: f32, amplitude: f32) {
    if f64::from(hz) <= BAND_HZ {
        let db = ratio_to_db(amplitude);
        if (SILENCE_DB..OVERLOAD_DB).contains(&db) {
            push_within(points, [hz, db]);
        }
    }
}

/// Adds the RMS amplitude of each band, at its middle. The bin at 0 Hz is in none.
fn add_bands(points: &mut Vec<[f32; 2]>, spectrum: &Spectrum) {
    let width = ((BAND_WIDTH_HZ / spectrum.bin_hz).round() as usize).max(1);
    let bins = spectrum.bins.get(1..).unwrap_or_default();
    for (n, band) in bins.chunks_exact(width).enumerate() {
        let middle_hz = ((n * width) as f32 + (width + 1) as f32 / 2.0) * spectrum.bin_hz;
        if f64::from(middle_hz) > BAND_HZ {
            break;
        }
        let power: f32 = band.iter().map(|bin| bin.norm_sqr()).sum();
        add_point(points, middle_hz, (power / width as f32).sqrt());
    }
}

fn drop_faint_points(points: &mut Vec<[f32; 2]>) {
    let highest_db = points.iter().map(|&[_, db]| db).fold(SILENCE_DB, f32::max);
    points.retain(|&[_, db]| db > highest_db - RANGE_DB);
}

/// A fit from one of the starts, which are numbered round and round.
fn fresh_fit(levels: &Levels, number: usize) -> Fitted {
    let [f1_hz, f2_hz] = VOWELS[number % VOWELS.len()];
    let mut start = USUAL;
    start[frequency_index(1)] = f1_hz;
    start[frequency_index(2)] = f2_hz;
    let round = number / VOWELS.len();
    if round % 2 == 1 {
        start[frequency_index(0)] = OTHER_GLOTTAL_HZ;
        start[frequency_index(4)] = OTHER_F4_HZ;
    }
    levels.fit(&start, false, FRESH_STEPS)
}

impl EnvelopeFit {
    fn fit(&mut self, new: &[[f32; 2]]) -> Option<Fitted> {
        if new.len() < FEWEST_POINTS {
            // The note is over, and the next must not be fitted to its points.
            self.counts.extend(&[0; REMEMBERED_HOPS]);
            return None;
        }
        for &[hz, db] in new {
            self.points.push(Level { place: Place::new(hz.into()), db: db.into() });
        }
        self.counts.push(new.len());
        self.hops += 1;

        let count = self.points_in_whole_hops();
        let levels = Levels::new(&self.points.all()[MOST_POINTS - count..], count.min(2 * new.len()), self.is_two_pole);
        self.best_fit(&levels).filter(|best| best.error_db.is_finite())
    }

    /// How many points the latest hops brought, for as many hops as there is room.
    fn points_in_whole_hops(&self) -> usize {
        let mut total = 0;
        for count in self.counts.all().iter().rev() {
            if total + count > MOST_POINTS {
                break;
            }
            total += count;
        }
        total
    }

    fn best_fit(&self, levels: &Levels) -> Option<Fitted> {
        let Some(running) = &self.running else {
            let fits = (0..VOWELS.len()).map(|vowel| fresh_fit(levels, vowel));
            return fits.min_by(|a, b| a.score.total_cmp(&b.score));
        };
        let carried = levels.fit(running, true, RUNNING_STEPS);
        if self.hops.is_multiple_of(CHALLENGE_EVERY) {
            let challenger = fresh_fit(levels, self.hops / CHALLENGE_EVERY);
            if challenger.score < carried.score - MARGIN {
                return Some(challenger);
            }
        }
        Some(carried)
    }
}
