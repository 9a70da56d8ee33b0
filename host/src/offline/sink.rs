//! Where a job's results and remarks go.

use anyhow::Result;
use melisma_engine::{AnySignal, Clock, Signal};

use crate::error::Warning;

/// Takes what one tap carries, in the input's time.
pub trait TapSink {
    /// Takes the next samples of a channel. The channels come by turns, with as many each.
    fn audio(&mut self, channel: usize, samples: &[f32]) -> Result<()>;

    /// Takes a value that describes this time. A control's comes as a [`ControlValue`].
    fn value(&mut self, channel: usize, seconds: f64, value: &dyn AnySignal) -> Result<()>;

    /// Whether it needs the first value past the end too, to give back the sound up to the end.
    fn wants_last_hop(&self) -> bool {
        false
    }
}

/// What a job tells its caller while it runs.
pub trait Observer {
    fn warn(&mut self, warning: Warning);

    fn progressed(&mut self, _seconds_done: f64, _seconds_in_all: Option<f64>) {}

    /// Asked between blocks.
    fn wants_to_stop(&mut self) -> bool {
        false
    }
}

/// One value of a control, so that tables and pictures can treat it as any other.
pub struct ControlValue(pub f32);

impl Signal for ControlValue {
    const NAME: &'static str = "control";

    fn new(_: Clock) -> Self {
        Self(0.0)
    }

    fn copy_from(&mut self, other: &Self) {
        self.0 = other.0;
    }

    fn columns(&self) -> Vec<String> {
        vec!["time".to_owned(), "value".to_owned()]
    }

    fn rows(&self, time: f64, row: &mut dyn FnMut(&[f64])) {
        row(&[time, self.0.into()]);
    }
}
