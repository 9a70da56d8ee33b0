//! A chain that takes its sound a block at a time.

use std::sync::{Arc, Mutex, MutexGuard};

use melisma_engine::Graph;
use melisma_host::stored::live_notes::event_in;
use numpy::{PyArray1, PyReadonlyArray1};
use pyo3::exceptions::{PyRuntimeError, PyValueError};
use pyo3::prelude::*;

use crate::chain::Chain;
use crate::errors::{raised, warning_text};

#[pyclass(frozen, module = "melisma._native")]
pub struct Processor {
    stream: Mutex<Stream>,
    warnings: Arc<Mutex<Vec<String>>>,
}

struct Stream {
    chain: melisma_host::Chain,
    rate_hz: u32,
    channels: usize,
    processor: melisma_engine::Processor,
    /// The graph of the chain as it is now, until the processor is free to take it.
    waiting_graph: Option<Graph>,
    is_swapping: bool,
}

impl Processor {
    /// Waiting for another thread would hold up the interpreter, and blocks have an order anyway.
    fn stream(&self) -> PyResult<MutexGuard<'_, Stream>> {
        self.stream.try_lock().map_err(|_| PyRuntimeError::new_err("this processor is in use by another thread"))
    }
}

#[pymethods]
impl Processor {
    #[new]
    fn new(chain: &Chain, rate_hz: u32, channels: usize) -> PyResult<Self> {
        let warnings: Arc<Mutex<Vec<String>>> = Arc::default();
        let collected = warnings.clone();
        let chain = chain.0.clone().on_warning(move |warning| {
            if let Ok(mut collected) = collected.lock() {
                collected.push(warning_text(&warning));
            }
        });
        let processor = chain.processor(rate_hz, channels).map_err(raised)?;
        if processor.output_channels() == 0 {
            return Err(PyValueError::new_err("the patch's first output is a table, and not audio; use `render`"));
        }
        let stream = Stream { chain, rate_hz, channels, processor, waiting_graph: None, is_swapping: false };
        Ok(Self { stream: Mutex::new(stream), warnings })
    }

    fn take_warnings(&self) -> Vec<String> {
        self.warnings.lock().map(|mut warnings| std::mem::take(&mut *warnings)).unwrap_or_default()
    }

    fn input_channels(&self) -> PyResult<usize> {
        Ok(self.stream()?.processor.input_channels())
    }

    fn latency(&self) -> PyResult<usize> {
        Ok(self.stream()?.processor.latency())
    }

    fn process<'py>(
        &self,
        py: Python<'py>,
        channels: Vec<PyReadonlyArray1<f32>>,
        length: usize,
    ) -> PyResult<Vec<Bound<'py, PyArray1<f32>>>> {
        let inputs: Vec<Vec<f32>> = channels.iter().map(|samples| samples.as_array().to_vec()).collect();
        let outputs = py.detach(|| self.stream()?.process(&inputs, length))?;
        Ok(outputs.into_iter().map(|samples| PyArray1::from_vec(py, samples)).collect())
    }

    fn set(&self, name: &str, value: &str) -> PyResult<()> {
        self.stream()?.set(name, value)
    }

    fn send(&self, message: Vec<u8>) -> PyResult<()> {
        let event = event_in(&message).ok_or_else(|| PyValueError::new_err("this is no note, controller or bend"))?;
        if self.stream()?.processor.send(event) {
            return Ok(());
        }
        Err(PyValueError::new_err("too many messages are waiting; process a block first"))
    }

    fn seek(&self, sample: i64) -> PyResult<()> {
        self.stream()?.processor.seek(sample);
        Ok(())
    }

    fn reset(&self) -> PyResult<()> {
        let mut stream = self.stream()?;
        stream.processor = stream.chain.processor(stream.rate_hz, stream.channels).map_err(raised)?;
        stream.waiting_graph = None;
        stream.is_swapping = false;
        Ok(())
    }
}

impl Stream {
    fn process(&mut self, inputs: &[Vec<f32>], length: usize) -> PyResult<Vec<Vec<f32>>> {
        self.begin_waiting_swap();
        let mut outputs = vec![vec![0.0; length]; self.processor.output_channels()];
        let outcome = self.processor.process_and_probe(inputs, &mut outputs, &[], |_| {});
        outcome.map_err(|error| PyValueError::new_err(error.to_string()))?;
        Ok(outputs)
    }

    fn set(&mut self, name: &str, value: &str) -> PyResult<()> {
        let chain = self.chain.clone().set(name, value).map_err(raised)?;
        let number = chain.patch().param(name).and_then(|param| param.counts_as(value));
        let is_set =
            self.waiting_graph.is_none() && number.is_some_and(|number| self.processor.set(name, number).is_ok());
        if !is_set {
            self.waiting_graph = Some(chain.graph(self.rate_hz, self.channels).map_err(raised)?);
        }
        self.chain = chain;
        self.begin_waiting_swap();
        Ok(())
    }

    fn begin_waiting_swap(&mut self) {
        if self.processor.take_spent().is_some() {
            self.is_swapping = false;
        }
        let Some(graph) = self.waiting_graph.take_if(|_| !self.is_swapping) else { return };
        if let Some(mut swap) = melisma_engine::Processor::prepare_swap(self.processor.graph(), &graph) {
            // The new graph was compiled with every value that was set.
            swap.forget_set_params();
            self.is_swapping = self.processor.begin_swap(swap).is_ok();
        }
        if !self.is_swapping {
            let position = self.processor.position();
            self.processor = melisma_engine::Processor::new(&graph);
            self.processor.seek(position);
        }
    }
}
