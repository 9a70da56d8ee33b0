//! A linear recursion with two states, worked out for a vector of samples at a time.
//!
//! Each sample adds `D s + v` to the state `s`. Two such steps in a row are one step of the same
//! form, so the steps up to every lane are joined in four rounds, as in a prefix sum. `D` is kept
//! without the identity, which keeps the poles of a very low filter exact in single precision.

use super::simd::*;

const ROUNDS: usize = LANES.ilog2() as usize;

/// A state, or what is added to one, in each lane.
#[derive(Clone, Copy)]
pub(super) struct Pair<S: Simd> {
    pub first: f32x16<S>,
    pub second: f32x16<S>,
}

impl<S: Simd> Pair<S> {
    /// Each lane takes the pair of `N` lanes before it.
    #[inline(always)]
    fn delayed<const N: usize>(self) -> Self {
        Self { first: self.first.shift_elements_right::<N>(0.0), second: self.second.shift_elements_right::<N>(0.0) }
    }
}

/// The matrix `D` in each lane, by its columns.
#[derive(Clone, Copy)]
pub(super) struct Change<S: Simd> {
    pub by_first: Pair<S>,
    pub by_second: Pair<S>,
}

impl<S: Simd> Change<S> {
    /// `D s + v`.
    #[inline(always)]
    fn of(&self, state: Pair<S>, added: Pair<S>) -> Pair<S> {
        let Self { by_first, by_second } = self;
        Pair {
            first: by_second.first.mul_add(state.second, by_first.first.mul_add(state.first, added.first)),
            second: by_second.second.mul_add(state.second, by_first.second.mul_add(state.first, added.second)),
        }
    }

    /// What each lane's steps add, together with those of `N` lanes before.
    #[inline(always)]
    fn join<const N: usize>(&self, added: Pair<S>) -> Pair<S> {
        let earlier = added.delayed::<N>();
        self.of(earlier, Pair { first: added.first + earlier.first, second: added.second + earlier.second })
    }

    #[inline(always)]
    fn joined<const N: usize>(&self) -> Self {
        Self { by_first: self.join::<N>(self.by_first), by_second: self.join::<N>(self.by_second) }
    }
}

/// The change over the last 1, 2, 4, 8 and 16 samples up to each lane.
pub(super) struct Recursion<S: Simd>([Change<S>; ROUNDS + 1]);

impl<S: Simd> Recursion<S> {
    #[inline(always)]
    pub fn new(over_1: Change<S>) -> Self {
        let over_2 = over_1.joined::<1>();
        let over_4 = over_2.joined::<2>();
        let over_8 = over_4.joined::<4>();
        Self([over_1, over_2, over_4, over_8, over_8.joined::<8>()])
    }

    /// Takes `state` through the first `count` lanes of `v`. It gives the state in the middle of
    /// each sample's step.
    #[inline(always)]
    pub fn advance(&self, simd: S, v: Pair<S>, count: usize, state: &mut [f64; 2]) -> Pair<S> {
        let [over_1, over_2, over_4, over_8, over_all] = &self.0;
        let from_input = over_8.join::<8>(over_4.join::<4>(over_2.join::<2>(over_1.join::<1>(v))));
        let [first, second] = *state;
        let start = Pair { first: f32x16::splat(simd, first as f32), second: f32x16::splat(simd, second as f32) };
        let after = over_all.of(start, from_input);
        let before = after.delayed::<1>();
        *state = [first + f64::from(after.first[count - 1]), second + f64::from(after.second[count - 1])];
        Pair {
            first: (before.first + after.first).mul_add(0.5, start.first),
            second: (before.second + after.second).mul_add(0.5, start.second),
        }
    }
}

/// A recursion that does not change, as matrices that take it through a vector of samples at once.
#[derive(Clone, Copy)]
pub(super) struct StillRecursion {
    /// Zeros, and then the response to a click.
    response: [f32; 2 * LANES],
    /// What each part of the state at the start adds to the output.
    output_by_state: [[f32; LANES]; 2],
    /// What each sample adds to each part of the state at the end.
    state_by_sample: [[f32; LANES]; 2],
    state_by_state: [[f64; 2]; 2],
}

impl StillRecursion {
    /// Finds the matrices by trying `tick`, which takes one sample and gives one.
    #[inline(never)]
    pub fn new(tick: impl Fn(&mut [f64; 2], f64) -> f64) -> Self {
        let mut still = Self {
            response: [0.0; 2 * LANES],
            output_by_state: [[0.0; LANES]; 2],
            state_by_sample: [[0.0; LANES]; 2],
            state_by_state: [[1.0, 0.0], [0.0, 1.0]],
        };
        let mut clicked = [0.0; 2];
        for age in 0..LANES {
            still.response[LANES + age] = tick(&mut clicked, f64::from(age == 0)) as f32;
            for part in 0..2 {
                still.state_by_sample[part][LANES - 1 - age] = clicked[part] as f32;
                still.output_by_state[part][age] = tick(&mut still.state_by_state[part], 0.0) as f32;
            }
        }
        still
    }
}

vectorised! {
    pub(super) fn filter_still(simd, still: &StillRecursion, state: &mut [f64; 2], vectors: &mut [[f32; LANES]]) {
        const CHAINS: usize = 4;
        let [by_first, by_second] = still.state_by_state;
        let [mut first, mut second] = *state;
        for samples in vectors {
            let x = load(simd, samples);
            let mut sums = [f32x16::splat(simd, 0.0); CHAINS];
            for round in 0..LANES / CHAINS {
                for (chain, sum) in sums.iter_mut().enumerate() {
                    let n = round * CHAINS + chain;
                    *sum = load(simd, &still.response[LANES - n..]).mul_add(samples[n], *sum);
                }
            }
            let mut y = (sums[0] + sums[1]) + (sums[2] + sums[3]);
            y = load(simd, &still.output_by_state[0]).mul_add(first as f32, y);
            load(simd, &still.output_by_state[1]).mul_add(second as f32, y).store_array(samples);

            let to_first = f64::from((x * load(simd, &still.state_by_sample[0])).reduce_sum());
            let to_second = f64::from((x * load(simd, &still.state_by_sample[1])).reduce_sum());
            let next_first = to_first + by_first[0] * first + by_second[0] * second;
            second = to_second + by_first[1] * first + by_second[1] * second;
            first = next_first;
        }
        *state = [first, second];
    }
}
