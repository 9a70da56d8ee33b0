use melisma_engine::{Clock, Signal};

use super::fixed_capacity::refill;
use super::table::headings;
use crate::dsp::four_pole::{NAMES, Place, Resonances, USUAL};

/// A spectral envelope under 5 kHz: a gain, a slope and five resonators (Molina, Barbancho,
/// Barbancho and Tardón, 2014).
#[derive(Debug)]
#[non_exhaustive]
pub struct Envelope {
    /// Whether there is one; an unvoiced or unfittable moment has none.
    pub is_there: bool,
    /// Gain and slope in dB, and then frequency and bandwidth in Hz of the glottal resonator and
    /// of four formants.
    pub parameters: [f64; 12],
    /// Whether the resonators are Klatt's, of two poles, in place of the paper's four.
    pub is_two_pole: bool,
    /// The RMS error of its fit in dB.
    pub error_db: f64,
    /// The frequencies in Hz, and levels in dB, that it was fitted to at this instant.
    pub points: Vec<[f32; 2]>,
}

impl Envelope {
    /// The most points that it keeps.
    pub const MOST_POINTS: usize = 128;

    /// The level in dB at a frequency (equation 1).
    pub fn level_db(&self, hz: f64) -> f64 {
        let [gain, slope, ..] = self.parameters;
        let place = Place::new(hz);
        gain + slope * place.tilt + self.resonances().level_db(place)
    }

    pub(crate) fn resonances(&self) -> Resonances {
        Resonances::new(&self.parameters, self.is_two_pole)
    }
}

impl Signal for Envelope {
    const NAME: &'static str = "envelope";

    fn new(_: Clock) -> Self {
        Self {
            is_there: false,
            parameters: USUAL,
            is_two_pole: false,
            error_db: 0.0,
            points: Vec::with_capacity(Self::MOST_POINTS),
        }
    }

    fn heap_bytes(_: Clock) -> usize {
        Self::MOST_POINTS * size_of::<[f32; 2]>()
    }

    fn copy_from(&mut self, other: &Self) {
        self.is_there = other.is_there;
        self.parameters = other.parameters;
        self.is_two_pole = other.is_two_pole;
        self.error_db = other.error_db;
        refill(&mut self.points, &other.points);
    }

    fn columns(&self) -> Vec<String> {
        [headings(["time"]), headings(NAMES), headings(["error"])].concat()
    }

    fn rows(&self, time: f64, row: &mut dyn FnMut(&[f64])) {
        if self.is_there {
            let [gain, slope, fgp, bgp, f1, b1, f2, b2, f3, b3, f4, b4] = self.parameters;
            row(&[time, gain, slope, fgp, bgp, f1, b1, f2, b2, f3, b3, f4, b4, self.error_db]);
        }
    }
}
