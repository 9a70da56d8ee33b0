//! Writes what was played, away from the audio thread.

use std::io::Write;
use std::path::Path;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};
use std::thread::JoinHandle;
use std::time::Duration;

use anyhow::{Context, Result, anyhow};
use rtrb::{Producer, RingBuffer};

use crate::audio::wav_writer::{Bits, WavWriter};
use crate::files::pending::Pending;
use crate::render::Sink;

/// How long the disk may stall before frames are lost.
const SLACK_SECONDS: u32 = 8;

pub struct Recorder {
    is_over: Arc<AtomicBool>,
    thread: JoinHandle<Result<Pending>>,
}

impl Recorder {
    pub fn start(path: &Path, rate_hz: u32, channels: usize, provenance: String) -> Result<(Self, Producer<[f32; 2]>)> {
        let (mut file, mut writer) =
            (Pending::create(path)?, WavWriter::new(rate_hz, channels, Bits::Float, provenance));
        let ((producer, mut consumer), is_over) =
            (RingBuffer::<[f32; 2]>::new((SLACK_SECONDS * rate_hz) as usize), Arc::new(AtomicBool::new(false)));
        let (told, label) = (is_over.clone(), file.label.clone());
        let write_all = move || {
            file.write_all(&writer.header(false))?;
            loop {
                let is_last = told.load(Ordering::Acquire);
                let frames = std::iter::from_fn(|| consumer.pop().ok());
                writer.write(
                    &frames.flat_map(|frame| frame.into_iter().take(channels)).collect::<Vec<f32>>(),
                    &mut file,
                )?;
                if is_last {
                    return writer.finish(0.0, &mut file).map(|_| file);
                }
                std::thread::sleep(Duration::from_millis(20));
            }
        };
        let thread = std::thread::spawn(move || write_all().with_context(|| format!("cannot write {label}")));
        Ok((Self { is_over, thread }, producer))
    }

    pub fn has_failed(&self) -> bool {
        self.thread.is_finished()
    }

    /// Completes the file, and puts it in its place if it is to be kept.
    pub fn finish(self, keeps: bool) -> Result<()> {
        self.is_over.store(true, Ordering::Release);
        let file = self.thread.join().map_err(|_| anyhow!("the recording failed"))??;
        if keeps { Pending::commit_all(vec![file]) } else { Ok(()) }
    }
}
