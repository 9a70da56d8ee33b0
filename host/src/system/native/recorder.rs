//! Keeps what was played, away from the audio thread.
//!
//! Edits can turn mono into stereo and change the params, so neither the channels nor the tag are
//! known until the end. The frames wait in a nameless file, and the WAV is made from that.

use std::fs::File;
use std::io::{BufReader, BufWriter, Read, Seek, Write};
use std::path::Path;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};
use std::thread::JoinHandle;
use std::time::Duration;

use anyhow::{Context, Result, anyhow};
use rtrb::{Consumer, RingBuffer};

use super::player::Player;
use crate::audio::wav_writer::{Bits, WavWriter};
use crate::files::paths::folder_of;
use crate::files::pending::Pending;
use crate::output::FileFormat;

/// How long the disk may stall before frames are lost.
const SLACK_SECONDS: usize = 8;
const PAUSE: Duration = Duration::from_millis(20);
const FRAME_BYTES: usize = size_of::<[f32; 2]>();
const BYTES_A_READ: usize = 8192 * FRAME_BYTES;

pub struct Recorder {
    file: Pending,
    rate_hz: u32,
    is_over: Arc<AtomicBool>,
    thread: JoinHandle<std::io::Result<Spool>>,
}

struct Spool {
    file: File,
    sides_differ: bool,
}

impl Recorder {
    pub fn start(path: &Path, rate_hz: u32, player: &mut Player) -> Result<Self> {
        let file = Pending::create(path)?;
        let spool = tempfile::tempfile_in(folder_of(path)).with_context(|| format!("cannot write {}", file.label))?;
        let (producer, consumer) = RingBuffer::new(SLACK_SECONDS * rate_hz as usize);
        player.record_into(producer);
        let is_over = Arc::new(AtomicBool::new(false));
        let thread = std::thread::spawn({
            let is_over = is_over.clone();
            move || spool_until(&is_over, consumer, spool)
        });
        Ok(Self { file, rate_hz, is_over, thread })
    }

    pub fn has_failed(&self) -> bool {
        self.thread.is_finished()
    }

    /// Writes the file and puts it in its place. It is mono unless it `is_stereo` or has been.
    pub fn finish(mut self, is_stereo: bool, comment: String) -> Result<()> {
        self.is_over.store(true, Ordering::Release);
        let spool = self.thread.join().map_err(|_| anyhow!("the recording failed"))?;
        let written = spool.map_err(anyhow::Error::from).and_then(|spool| {
            let channels = if is_stereo || spool.sides_differ { 2 } else { 1 };
            let writer = WavWriter::new(self.rate_hz, channels, Bits::Float, comment);
            write_wav(spool.file, writer, channels, &mut self.file)
        });
        written.with_context(|| format!("cannot write {}", self.file.label))?;
        Pending::commit_all(vec![self.file])
    }
}

fn spool_until(is_over: &AtomicBool, mut frames: Consumer<[f32; 2]>, file: File) -> std::io::Result<Spool> {
    let mut writer = BufWriter::new(file);
    let mut sides_differ = false;
    loop {
        // Read before the queue is emptied, so that the last frames are not missed.
        let is_last_round = is_over.load(Ordering::Acquire);
        while let Ok([left, right]) = frames.pop() {
            sides_differ |= left != right;
            writer.write_all(&left.to_le_bytes())?;
            writer.write_all(&right.to_le_bytes())?;
        }
        if is_last_round {
            return Ok(Spool { file: writer.into_inner()?, sides_differ });
        }
        std::thread::sleep(PAUSE);
    }
}

fn write_wav(mut spool: File, mut writer: WavWriter, channels: usize, file: &mut Pending) -> Result<()> {
    spool.rewind()?;
    let mut spool = BufReader::new(spool);
    writer.start(file)?;
    let mut bytes = Vec::new();
    while spool.by_ref().take(BYTES_A_READ as u64).read_to_end(&mut bytes)? > 0 {
        let mut samples = Vec::new();
        for frame in bytes.chunks_exact(FRAME_BYTES) {
            let (sides, _) = frame.as_chunks();
            samples.extend(sides[..channels].iter().map(|&side| f32::from_le_bytes(side)));
        }
        writer.audio(&samples, file)?;
        bytes.clear();
    }
    // The limiter has held every sample within full scale, so there is nothing to warn of.
    FileFormat::finish(&mut writer, 0.0, file)?;
    Ok(())
}
