//! A real FFT that owns its buffers, so that it never allocates.

use std::sync::{Arc, LazyLock, Mutex};

use realfft::num_complex::Complex32;
use realfft::{ComplexToReal, RealFftPlanner, RealToComplex};

/// Plans are shared, which keeps a reload from working out the same tables again.
static PLANNER: LazyLock<Mutex<RealFftPlanner<f32>>> = LazyLock::new(Mutex::default);

fn with_planner<T>(plan: impl FnOnce(&mut RealFftPlanner<f32>) -> T) -> T {
    plan(&mut PLANNER.lock().unwrap_or_else(|poisoned| poisoned.into_inner()))
}

/// A bound on the bytes that an [`Fft`] or an [`InverseFft`] allocates, with its plan. A plan is
/// counted for each user although it is shared, since any of them may be the first.
pub(crate) fn heap_bytes(size: usize) -> usize {
    /// For the plan's own structures, whatever its size.
    const FIXED_BYTES: usize = 1024;
    // A size with a large prime factor is done by Bluestein's method, as a longer transform.
    let words_a_sample = if size.is_power_of_two() { 3 } else { 10 };
    FIXED_BYTES + words_a_sample * size * size_of::<f32>()
}

pub(crate) struct Fft {
    plan: Arc<dyn RealToComplex<f32>>,
    scratch: Vec<Complex32>,
    /// The input, which a transform spoils.
    pub samples: Vec<f32>,
}

impl Fft {
    pub fn new(size: usize) -> Self {
        let plan = with_planner(|planner| planner.plan_fft_forward(size));
        Self { scratch: plan.make_scratch_vec(), samples: plan.make_input_vec(), plan }
    }

    pub fn bins(&self) -> usize {
        self.plan.complex_len()
    }

    pub fn transform_windowed(&mut self, frame: &[f32], window: &[f32], bins: &mut [Complex32]) {
        for ((windowed, x), w) in self.samples.iter_mut().zip(frame).zip(window) {
            *windowed = x * w;
        }
        self.transform(bins);
    }

    pub fn transform(&mut self, bins: &mut [Complex32]) {
        let outcome = self.plan.process_with_scratch(&mut self.samples, bins, &mut self.scratch);
        debug_assert!(outcome.is_ok(), "the buffers have the plan's lengths");
    }
}

pub(crate) struct InverseFft {
    plan: Arc<dyn ComplexToReal<f32>>,
    scratch: Vec<Complex32>,
    samples: Vec<f32>,
}

impl InverseFft {
    pub fn new(size: usize) -> Self {
        let plan = with_planner(|planner| planner.plan_fft_inverse(size));
        Self { scratch: plan.make_scratch_vec(), samples: plan.make_output_vec(), plan }
    }

    /// The samples, times the size. It spoils the bins.
    pub fn transform(&mut self, bins: &mut [Complex32]) -> &[f32] {
        // The one complaint it can have is an imaginary part at 0 Hz, which it then takes as zero.
        _ = self.plan.process_with_scratch(bins, &mut self.samples, &mut self.scratch);
        &self.samples
    }
}
