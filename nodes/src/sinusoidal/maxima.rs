//! The local maxima of a spectrum, sifted a vector at a time.

use fearless_simd::mask32x16;
use realfft::num_complex::Complex32;

use crate::dsp::simd::*;

/// Power below which there is only rounding.
const FAINTEST: f32 = 1e-24;
/// A Blackman window's side lobes stay under this share of the main lobe's power, and beyond
/// `LOBES_FALL_FROM` bins of the window they fall by 18 dB an octave.
const SIDE_LOBES: f32 = 3e-6;
const LOBES_FALL_FROM: f32 = 6.0;

/// They are in order of frequency.
pub(super) struct Maxima {
    /// The first `count` are those of the maxima, and a vector of zeros follows them.
    powers: Vec<f32>,
    bins: Vec<f32>,
    count: usize,
    spectrum_powers: Vec<f32>,
}

impl Maxima {
    pub fn new(most_bins: usize) -> Self {
        let room = vec![0.0; most_bins + 2 * LANES];
        Self { powers: room.clone(), bins: room.clone(), count: 0, spectrum_powers: room }
    }

    /// Bytes that [`new`](Self::new) allocates.
    pub fn heap_bytes(most_bins: usize) -> usize {
        3 * (most_bins + 2 * LANES) * size_of::<f32>()
    }

    pub fn bins(&self) -> &[f32] {
        &self.bins[..self.count]
    }

    /// Finds those with more than this share of the highest bin's power.
    pub fn find(&mut self, spectrum: &[Complex32], least_share: f32) {
        find(self, spectrum, least_share);
    }

    /// Drops what may be no more than a side lobe of the strongest.
    pub fn drop_side_lobes(&mut self, window_bins_a_bin: f32) {
        drop_side_lobes(self, window_bins_a_bin);
    }

    pub fn keep_strongest(&mut self, most: usize) {
        if self.count > most {
            keep_strongest(self, most);
        }
    }

    #[inline(always)]
    fn add<S: Simd>(&mut self, powers: f32x16<S>, bins: f32x16<S>, is_kept: mask32x16<S>) {
        store(powers.compress(is_kept), &mut self.powers[self.count..][..LANES]);
        store(bins.compress(is_kept), &mut self.bins[self.count..][..LANES]);
        self.count += is_kept.to_bitmask().count_ones() as usize;
    }

    fn finish(&mut self) {
        self.powers[self.count..][..LANES].fill(0.0);
    }

    /// The powers, filled up to whole vectors.
    fn power_vectors(&self) -> &[[f32; LANES]] {
        self.powers[..self.count.next_multiple_of(LANES)].as_chunks().0
    }
}

vectorised! {
    fn find(simd, maxima: &mut Maxima, spectrum: &[Complex32], least_share: f32) {
        for (power, bin) in maxima.spectrum_powers.iter_mut().zip(spectrum) {
            *power = bin.norm_sqr();
        }
        maxima.spectrum_powers[spectrum.len()..][..LANES].fill(0.0);
        let mut most = f32x16::splat(simd, 0.0);
        for powers in maxima.spectrum_powers[..spectrum.len().next_multiple_of(LANES)].as_chunks::<LANES>().0 {
            most = most.max(load(simd, powers));
        }
        let least = (most.reduce_max() * least_share).max(FAINTEST);
        // No bin is a peak against what lies past the end.
        maxima.spectrum_powers[spectrum.len()..][..LANES + 1].fill(f32::NAN);
        maxima.count = 0;
        for first in (1..spectrum.len()).step_by(LANES) {
            let powers = &maxima.spectrum_powers[first - 1..][..LANES + 2];
            let at = load(simd, &powers[1..]);
            let is_top = at.simd_gt(load(simd, powers).max(least)) & at.simd_ge(load(simd, &powers[2..])) & at.is_finite();
            maxima.add(at, lane_numbers(simd) + first as f32, is_top);
        }
        maxima.finish();
    }
}

vectorised! {
    fn drop_side_lobes(simd, maxima: &mut Maxima, window_bins_a_bin: f32) {
        let mut most = f32x16::splat(simd, 0.0);
        for powers in maxima.power_vectors() {
            most = most.max(load(simd, powers));
        }
        let most = most.reduce_max();
        let Some(strongest) = maxima.powers[..maxima.count].iter().position(|&power| power == most) else { return };
        let strongest_bin = maxima.bins[strongest];
        for first in (0..std::mem::take(&mut maxima.count)).step_by(LANES) {
            let powers = load(simd, &maxima.powers[first..]);
            let bins = load(simd, &maxima.bins[first..]);
            let distance = ((bins - strongest_bin).abs() * (window_bins_a_bin / LOBES_FALL_FROM)).max(1.0);
            let cube = distance * distance * distance;
            maxima.add(powers, bins, (powers * cube * cube).simd_gt(SIDE_LOBES * most));
        }
        maxima.finish();
    }
}

vectorised! {
    /// Finds the weakest power to keep by bisection. Positive floats are in the order of their bits.
    fn keep_strongest(simd, maxima: &mut Maxima, most: usize) {
        let mut keeps_enough = FAINTEST.to_bits();
        let mut keeps_too_few = f32::INFINITY.to_bits();
        while keeps_too_few - keeps_enough > 1 {
            let middle = keeps_enough.midpoint(keeps_too_few);
            let mut kept = 0;
            for powers in maxima.power_vectors() {
                kept += load(simd, powers).simd_ge(f32::from_bits(middle)).to_bitmask().count_ones() as usize;
            }
            keeps_enough = std::hint::select_unpredictable(kept >= most, middle, keeps_enough);
            keeps_too_few = std::hint::select_unpredictable(kept >= most, keeps_too_few, middle);
            if kept == most {
                break;
            }
        }
        for first in (0..std::mem::take(&mut maxima.count)).step_by(LANES) {
            let powers = load(simd, &maxima.powers[first..]);
            let bins = load(simd, &maxima.bins[first..]);
            maxima.add(powers, bins, powers.simd_ge(f32::from_bits(keeps_enough)));
        }
        // Equal powers may have let too many through.
        maxima.count = maxima.count.min(most);
        maxima.finish();
    }
}
