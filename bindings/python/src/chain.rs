//! A chain, and rendering it without the interpreter's lock.

use std::path::{Path, PathBuf};
use std::time::{Duration, Instant};

use melisma_host::values::spelled;
use melisma_host::{Input, Recorded, Rendered};
use numpy::{PyArray1, PyReadonlyArray1};
use pyo3::prelude::*;
use pyo3::types::{PyDict, PyList};

use crate::catalogue::{PatchInfo, patch_info};
use crate::errors::{raised, warning_text};

/// How often a render takes the interpreter's lock to look for Ctrl-C.
const SIGNAL_INTERVAL: Duration = Duration::from_millis(100);

/// Each wire with its name, and then the warnings.
type Results<'py> = (Vec<(String, Bound<'py, PyAny>)>, Vec<String>);

/// Every change gives a new chain, so threads may share one.
#[pyclass(frozen, module = "melisma._native")]
pub struct Chain(pub melisma_host::Chain);

impl Chain {
    fn changed(
        &self,
        change: impl FnOnce(melisma_host::Chain) -> Result<melisma_host::Chain, melisma_host::Error>,
    ) -> PyResult<Self> {
        change(self.0.clone()).map(Self).map_err(raised)
    }
}

#[pymethods]
impl Chain {
    #[staticmethod]
    fn open(named: PathBuf) -> PyResult<Self> {
        melisma_host::Chain::open(named).map(Self).map_err(raised)
    }

    #[staticmethod]
    fn from_text(text: &str, name: &str) -> PyResult<Self> {
        melisma_host::Chain::from_text_named(text, Path::new(name)).map(Self).map_err(raised)
    }

    fn name(&self) -> String {
        self.0.short_name()
    }

    fn info(&self) -> PatchInfo {
        patch_info(self.0.patch())
    }

    fn check(&self) -> PyResult<()> {
        self.0.inspect().map(drop).map_err(raised)
    }

    fn bundle(&self) -> PyResult<String> {
        self.0.bundle().map_err(raised)
    }

    fn given_params(&self) -> Vec<(String, String)> {
        spelled(self.0.given_params())
    }

    fn values(&self) -> Vec<(String, String)> {
        spelled(&self.0.values())
    }

    fn with_param(&self, name: &str, value: &str) -> PyResult<Self> {
        self.changed(|chain| chain.set(name, value))
    }

    fn with_automation(&self, name: &str, file: PathBuf) -> PyResult<Self> {
        self.changed(|chain| chain.automate(name, file))
    }

    fn with_seed(&self, seed: u64) -> Self {
        Self(self.0.clone().seed(seed))
    }

    fn with_duration(&self, seconds: f64) -> Self {
        Self(self.0.clone().duration(seconds))
    }

    fn with_output(&self, wire: &str) -> Self {
        Self(self.0.clone().output(wire))
    }

    /// Without a name, these connect the first input.
    fn with_audio(&self, name: Option<&str>, channels: Vec<PyReadonlyArray1<f32>>, rate_hz: u32) -> PyResult<Self> {
        let channels = channels.iter().map(|samples| samples.as_array().to_vec()).collect();
        self.changed(|chain| chain.connect(name, Input::audio(channels, rate_hz)))
    }

    fn with_file(&self, name: Option<&str>, file: PathBuf) -> PyResult<Self> {
        self.changed(|chain| chain.connect(name, Input::file(file)))
    }

    fn with_events(&self, name: &str) -> PyResult<Self> {
        self.changed(|chain| chain.input(name, Input::events()))
    }

    /// A sound is a list of channels at `rate_hz`, and a table a dict of columns.
    fn run<'py>(&self, py: Python<'py>, rate_hz: u32, expected_length: usize) -> PyResult<Results<'py>> {
        // A take's own rate is the patch's, as with the command.
        let has_take = self.0.heard_recordings().next().is_some();
        let chain = if has_take { self.0.clone() } else { self.0.clone().rate(rate_hz) };
        let Rendered { outputs, warnings, .. } = py.detach(|| run_until_interrupted(&chain))?;
        let mut wires = Vec::new();
        for (name, recorded) in outputs {
            let value = match recorded {
                Recorded::Sound(sound) => {
                    let sound = py.detach(|| sound.at_rate(rate_hz, expected_length)).map_err(raised)?;
                    let channels = sound.channels.into_iter().map(|samples| PyArray1::from_vec(py, samples));
                    PyList::new(py, channels)?.into_any()
                }
                Recorded::Table(table) => {
                    let columns = PyDict::new(py);
                    for (heading, cells) in table.columns {
                        columns.set_item(heading, PyArray1::from_vec(py, cells))?;
                    }
                    for (heading, cells) in table.texts {
                        columns.set_item(heading, py.import("numpy")?.call_method1("array", (cells, "U"))?)?;
                    }
                    columns.into_any()
                }
            };
            wires.push((name, value));
        }
        Ok((wires, warnings.iter().map(warning_text).collect()))
    }
}

fn run_until_interrupted(chain: &melisma_host::Chain) -> PyResult<Rendered> {
    let mut last_look = Instant::now();
    let mut interruption = Ok(());
    let outcome = chain.run_unless(&mut || {
        if last_look.elapsed() >= SIGNAL_INTERVAL {
            interruption = Python::attach(|py| py.check_signals());
            last_look = Instant::now();
        }
        interruption.is_err()
    });
    interruption?;
    outcome.map_err(raised)
}
