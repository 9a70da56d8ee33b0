//! Keeps what was played, away from the audio thread.
//!
//! The frames go into a draft, which is a whole stereo WAV at every moment. So a kill or a full disk
//! loses nothing that was written. Edits can turn mono into stereo and change the params, so the
//! channels and the tag are known only at the end, when the file is written again with them.

use std::fs::{self, File};
use std::io::{self, BufReader, Read, Seek, SeekFrom, Write};
use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};
use std::thread::JoinHandle;
use std::time::Duration;

use anyhow::{Context, Result, anyhow};
use melisma_formats::audio::wav_writer::{Bits, WavWriter};
use rtrb::{Consumer, Producer, RingBuffer};

use super::paths::free_name;
use super::pending::Pending;

/// How long the disk may stall before frames are lost.
const SLACK_SECONDS: usize = 8;
const PAUSE: Duration = Duration::from_millis(20);
const FRAME_BYTES: usize = size_of::<[f32; 2]>();
const BYTES_A_READ: usize = 8192 * FRAME_BYTES;
const DRAFT_COMMENT: &str = "a live recording that was not finished";

pub struct Recorder {
    path: PathBuf,
    /// The same path, unless a file was there already.
    draft_path: PathBuf,
    rate_hz: u32,
    is_over: Arc<AtomicBool>,
    /// Until it is finished.
    thread: Option<JoinHandle<(Draft, io::Result<()>)>>,
}

struct Draft {
    file: File,
    writer: WavWriter,
    header_bytes: u64,
    has_frames: bool,
    sides_differ: bool,
}

impl Recorder {
    /// Gives the queue for the audio thread to put its frames in.
    pub fn start(path: &Path, rate_hz: u32) -> Result<(Self, Producer<[f32; 2]>)> {
        // What would stop the last step is told before anybody sings.
        drop(Pending::create(path)?);
        let draft_path = if path.symlink_metadata().is_ok() { free_name(path, "unfinished") } else { path.to_owned() };
        let mut draft =
            Draft::create(&draft_path, rate_hz).with_context(|| format!("cannot write {}", path.display()))?;
        let (producer, mut consumer) = RingBuffer::new(SLACK_SECONDS * rate_hz as usize);
        let is_over = Arc::new(AtomicBool::new(false));
        let thread = std::thread::spawn({
            let is_over = is_over.clone();
            move || {
                let outcome = draft.follow(&mut consumer, &is_over);
                (draft, outcome)
            }
        });
        Ok((Self { path: path.to_owned(), draft_path, rate_hz, is_over, thread: Some(thread) }, producer))
    }

    pub fn has_failed(&self) -> bool {
        self.thread.as_ref().is_some_and(JoinHandle::is_finished)
    }

    /// Writes the file and puts it in its place. It is mono unless it `is_stereo` or has been.
    pub fn finish(mut self, is_stereo: bool, comment: String) -> Result<()> {
        let (draft, outcome) = self.stop().ok_or_else(|| anyhow!("the recording failed"))?;
        let channels = if is_stereo || draft.sides_differ { 2 } else { 1 };
        let writer = WavWriter::new(self.rate_hz, channels, Bits::Float, comment);
        let written = outcome.map_err(anyhow::Error::from).and_then(|()| draft.copy_to(&self.path, writer, channels));
        if let Err(error) = written {
            let (path, draft_path) = (self.path.display(), self.draft_path.display());
            return Err(anyhow!("cannot finish {path}: {}; what was recorded is in {draft_path}", error.root_cause()));
        }
        if self.draft_path != self.path {
            _ = fs::remove_file(&self.draft_path);
        }
        Ok(())
    }

    fn stop(&mut self) -> Option<(Draft, io::Result<()>)> {
        self.is_over.store(true, Ordering::Release);
        self.thread.take()?.join().ok()
    }
}

impl Drop for Recorder {
    fn drop(&mut self) {
        if self.stop().is_some_and(|(draft, _)| !draft.has_frames) {
            _ = fs::remove_file(&self.draft_path);
        }
    }
}

impl Draft {
    fn create(path: &Path, rate_hz: u32) -> io::Result<Self> {
        let mut file = File::create_new(path)?;
        let writer = WavWriter::new(rate_hz, 2, Bits::Float, DRAFT_COMMENT.to_owned());
        let header = writer.header(true);
        file.write_all(&header)?;
        Ok(Self { file, writer, header_bytes: header.len() as u64, has_frames: false, sides_differ: false })
    }

    fn follow(&mut self, queue: &mut Consumer<[f32; 2]>, is_over: &AtomicBool) -> io::Result<()> {
        loop {
            // Read before the queue is emptied, so that the last frames are not missed.
            let is_last_round = is_over.load(Ordering::Acquire);
            let frames: Vec<[f32; 2]> = queue.read_chunk(queue.slots()).into_iter().flatten().collect();
            if !frames.is_empty() {
                self.append(&frames)?;
            }
            if is_last_round {
                return Ok(());
            }
            std::thread::sleep(PAUSE);
        }
    }

    /// The header counts the frames only once they are written.
    fn append(&mut self, frames: &[[f32; 2]]) -> io::Result<()> {
        self.sides_differ |= frames.iter().any(|[left, right]| left != right);
        let good_bytes = self.file.seek(SeekFrom::End(0))?;
        self.writer.write(frames.as_flattened(), &mut self.file).inspect_err(|_| _ = self.file.set_len(good_bytes))?;
        self.has_frames = true;
        self.file.rewind()?;
        self.file.write_all(&self.writer.header(true))
    }

    fn copy_to(mut self, path: &Path, mut writer: WavWriter, channels: usize) -> Result<()> {
        let mut file = Pending::create(path)?;
        file.write_all(&writer.header(false))?;
        self.file.seek(SeekFrom::Start(self.header_bytes))?;
        let mut draft = BufReader::new(self.file);
        let mut bytes = Vec::new();
        while draft.by_ref().take(BYTES_A_READ as u64).read_to_end(&mut bytes)? > 0 {
            let mut samples = Vec::new();
            for frame in bytes.chunks_exact(FRAME_BYTES) {
                let (sides, _) = frame.as_chunks();
                samples.extend(sides[..channels].iter().map(|&side| f32::from_le_bytes(side)));
            }
            writer.write(&samples, &mut file)?;
            bytes.clear();
        }
        // Windows replaces no file that is open.
        drop(draft);
        file.rewrite_start(&writer.header(true))?;
        Pending::commit_all(vec![file])
    }
}
