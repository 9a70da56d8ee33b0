use melisma_engine::{Clock, Signal};

use super::table::headings;
use crate::dsp::decibels::ratio_to_db;
use crate::dsp::interpolate::lerp;

/// One resonance.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Formant {
    /// Its centre.
    pub hz: f32,
    /// Its width.
    pub bandwidth_hz: f32,
    /// Its peak amplitude in a parallel bank. A cascade has no use for it.
    pub gain: f32,
}

/// The resonances of a vocal tract, from the lowest.
#[derive(Clone, Copy, Debug, Default)]
pub struct Formants {
    all: [Formant; Formants::MOST],
    count: usize,
}

impl Formants {
    /// The most that one value holds.
    pub const MOST: usize = 8;

    /// The formants.
    pub fn all(&self) -> &[Formant] {
        &self.all[..self.count]
    }

    /// The same with factors on every frequency and every bandwidth.
    pub(crate) fn scaled(&self, shift: f32, width: f32) -> Self {
        self.all().iter().map(|f| Formant { hz: f.hz * shift, bandwidth_hz: f.bandwidth_hz * width, ..*f }).collect()
    }

    /// Formants between two sets. One that only one set has fades in gain.
    pub(crate) fn towards(&self, to: &Self, share: f32) -> Self {
        let between = |n: usize| {
            let start = self.formant_or_silent(n, to);
            let end = to.formant_or_silent(n, self);
            Formant {
                hz: lerp(start.hz, end.hz, share),
                bandwidth_hz: lerp(start.bandwidth_hz, end.bandwidth_hz, share),
                gain: lerp(start.gain, end.gain, share),
            }
        };
        (0..self.count.max(to.count)).map(between).collect()
    }

    /// Formant `n`, or where this set has none, that of `other` with no gain.
    fn formant_or_silent(&self, n: usize, other: &Self) -> Formant {
        if n < self.count { self.all[n] } else { Formant { gain: 0.0, ..other.all[n] } }
    }
}

impl PartialEq for Formants {
    /// Filters ask this in every frame, so it compares all at once, with no branch for each.
    #[inline]
    fn eq(&self, other: &Self) -> bool {
        let mut is_same = self.count == other.count;
        for (a, b) in self.all.iter().zip(&other.all) {
            is_same &= (a.hz == b.hz) & (a.bandwidth_hz == b.bandwidth_hz) & (a.gain == b.gain);
        }
        is_same
    }
}

impl FromIterator<Formant> for Formants {
    fn from_iter<I: IntoIterator<Item = Formant>>(formants: I) -> Self {
        let mut set = Self::default();
        for (place, formant) in set.all.iter_mut().zip(formants) {
            *place = formant;
            set.count += 1;
        }
        set
    }
}

impl Signal for Formants {
    const NAME: &'static str = "formants";
    const BLEND: Option<fn(&mut Self, &Self, &Self, f32)> = Some(|out, from, to, share| *out = from.towards(to, share));

    fn new(_: Clock) -> Self {
        Self::default()
    }

    fn copy_from(&mut self, other: &Self) {
        *self = *other;
    }

    fn columns(&self) -> Vec<String> {
        headings(["time", "formant", "freq", "bandwidth", "level"])
    }

    fn rows(&self, time: f64, row: &mut dyn FnMut(&[f64])) {
        for (number, formant) in (1..).zip(self.all()) {
            row(&[
                time,
                number.into(),
                formant.hz.into(),
                formant.bandwidth_hz.into(),
                ratio_to_db(formant.gain).into(),
            ]);
        }
    }
}
