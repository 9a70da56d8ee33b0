use melisma_engine::{Clock, Signal};

use super::fixed_capacity::refill;
use super::table::headings;

/// A spectrum in bands of equal width, from 0 Hz up.
#[derive(Debug)]
#[non_exhaustive]
pub struct BandLevels {
    /// The width of a band.
    pub band_hz: f32,
    /// The power for each Hz in each band, in dB of full scale. A silent band has none.
    pub levels_db: Vec<Option<f32>>,
}

impl BandLevels {
    /// The most bands.
    pub const MOST: usize = 512;
}

impl Signal for BandLevels {
    const NAME: &'static str = "band_levels";

    fn new(_: Clock) -> Self {
        Self { band_hz: 1.0, levels_db: Vec::with_capacity(Self::MOST) }
    }

    fn heap_bytes(_: Clock) -> usize {
        Self::MOST * size_of::<Option<f32>>()
    }

    fn copy_from(&mut self, other: &Self) {
        self.band_hz = other.band_hz;
        refill(&mut self.levels_db, &other.levels_db);
    }

    fn columns(&self) -> Vec<String> {
        headings(["freq", "level"])
    }

    fn rows(&self, _: f64, row: &mut dyn FnMut(&[f64])) {
        for (band, level_db) in self.levels_db.iter().enumerate() {
            let centre_hz = (band as f64 + 0.5) * f64::from(self.band_hz);
            row(&[centre_hz, level_db.map_or(f64::NAN, f64::from)]);
        }
    }
}
