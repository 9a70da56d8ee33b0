//! A pipe that can be read again from its start, for when the first attempt at it fails.

use std::fs::File;
use std::io::{self, Read, Write};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

/// No header is longer.
const MOST_BYTES_KEPT: usize = 1 << 25;

/// Its clones all read the same pipe.
#[derive(Clone)]
pub struct ReplayablePipe(Arc<Mutex<State>>);

struct State {
    pipe: Box<dyn Read + Send>,
    /// All that has been read, while that may still be needed.
    kept: Option<Vec<u8>>,
}

impl ReplayablePipe {
    pub fn new(pipe: impl Read + Send + 'static) -> Self {
        Self(Arc::new(Mutex::new(State { pipe: Box::new(pipe), kept: Some(Vec::new()) })))
    }

    /// From here on it is a plain pipe.
    pub fn stop_keeping(&self) {
        self.state().kept = None;
    }

    /// The whole of the pipe in a temporary file that has no name, so that nothing can be left behind.
    pub fn into_file(self) -> io::Result<File> {
        let mut state = self.state();
        let kept =
            state.kept.take().ok_or_else(|| io::Error::other("its header is too long to come through a pipe"))?;
        let mut file = tempfile::tempfile()?;
        file.write_all(&kept)?;
        io::copy(&mut state.pipe, &mut file)?;
        Ok(file)
    }

    fn state(&self) -> MutexGuard<'_, State> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

impl Read for ReplayablePipe {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let mut state = self.state();
        let count = state.pipe.read(buffer)?;
        state.kept.take_if(|kept| kept.len() > MOST_BYTES_KEPT);
        if let Some(kept) = &mut state.kept {
            kept.extend(&buffer[..count]);
        }
        Ok(count)
    }
}
