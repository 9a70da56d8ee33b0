//! What we cannot decode ourselves, through an installed ffmpeg.

use std::ffi::OsString;
use std::fmt;
use std::fs::File;
use std::io::{ErrorKind, Read, Seek};
use std::path::Path;
use std::process::{Child, Command, Stdio};

use anyhow::{Context, Result, bail, ensure};

use super::containers::wav;
use super::decoder::{Decoder, Format};
use super::lookahead::Lookahead;
use super::metadata::Metadata;
use super::pcm_reader::PcmReader;

/// Formats that hold their own audio. Playlists and scripts, which name other files, are left out.
const FORMATS: &str = "aac,ac3,aiff,amr,ape,asf,au,avi,caf,dsf,dss,dts,eac3,flac,flv,gsm,iff,ircam,loas,matroska,mov,\
    mp3,mpc,mpc8,mpeg,mpegts,mxf,nistsphere,nsp,ogg,oma,rm,shn,sox,tak,truehd,tta,voc,w64,wav,wv";
/// Where the system has a name for standard input, ffmpeg can seek in a file that it finds there.
const STANDARD_INPUT: &str = if cfg!(unix) { "file:/dev/stdin" } else { "pipe:0" };
const COMPLAINT_BYTES: u64 = 4096;

#[derive(Debug)]
pub struct NotInstalled;

impl fmt::Display for NotInstalled {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        f.write_str("ffmpeg is not installed")
    }
}

impl std::error::Error for NotInstalled {}

pub struct Ffmpeg {
    process: Process,
    /// The WAV that it writes.
    output: PcmReader,
    complaint: Option<String>,
}

impl Ffmpeg {
    /// `path` names `file`, if it has a name.
    pub fn start(file: File, path: Option<&Path>) -> Result<Self> {
        // Behind `file:`, no name can be taken for an option or another protocol.
        let mut input = OsString::from(if path.is_some() { "file:" } else { STANDARD_INPUT });
        input.push(path.unwrap_or(Path::new("")));
        let log = tempfile::tempfile()?;
        let started = Command::new("ffmpeg")
            .args(["-nostdin", "-loglevel", "error", "-protocol_whitelist", "file,pipe", "-format_whitelist", FORMATS])
            .arg("-i")
            .arg(input)
            .args(["-vn", "-codec:a", "pcm_f32le", "-f", "wav", "pipe:1"])
            .env_remove("FFREPORT")
            .stdin(file)
            .stdout(Stdio::piped())
            .stderr(log.try_clone()?)
            .spawn();
        let mut process = match started {
            Ok(child) => Process { child, log },
            Err(error) if error.kind() == ErrorKind::NotFound => bail!(NotInstalled),
            Err(error) => bail!(error),
        };
        let mut pipe = Lookahead::new(process.child.stdout.take().context("it has no output")?);
        let header = wav::read_header(&mut pipe, None);
        if pipe.is_at_end()? {
            let complaint = process.finish()?;
            bail!(complaint.unwrap_or("it finds no audio".to_owned()));
        }
        Ok(Self { process, output: PcmReader::new(pipe, header?, None), complaint: None })
    }
}

impl Decoder for Ffmpeg {
    fn format(&self) -> Format {
        self.output.format()
    }

    fn metadata(&self) -> Metadata {
        self.output.metadata()
    }

    fn decode(&mut self, samples: &mut Vec<f32>) -> Result<()> {
        let length_before = samples.len();
        self.output.decode(samples)?;
        if samples.len() == length_before {
            self.complaint = self.process.finish().context("ffmpeg failed part of the way through")?;
        }
        Ok(())
    }

    fn warnings(&self) -> Vec<String> {
        let warning = |complaint| format!("ffmpeg found it damaged, so sound may be missing or early: {complaint}");
        self.complaint.iter().map(warning).collect()
    }
}

/// It is ended on drop.
struct Process {
    child: Child,
    /// Its messages. A file, unlike a pipe, cannot fill up and stall it.
    log: File,
}

impl Process {
    /// Waits for its end, and gives its first complaint.
    fn finish(&mut self) -> Result<Option<String>> {
        let status = self.child.wait()?;
        let mut bytes = Vec::new();
        self.log.rewind()?;
        self.log.by_ref().take(COMPLAINT_BYTES).read_to_end(&mut bytes)?;
        let complaint = String::from_utf8_lossy(&bytes).lines().next().map(|line| without_source(line).to_owned());
        ensure!(status.success(), "{}", complaint.unwrap_or(status.to_string()));
        Ok(complaint)
    }
}

impl Drop for Process {
    fn drop(&mut self) {
        _ = self.child.kill();
        _ = self.child.wait();
    }
}

/// A message starts with `[wma @ 0x55d0] ` or with `file:NAME: `.
fn without_source(line: &str) -> &str {
    let split = if line.starts_with("file:") { line.rsplit_once(": ") } else { line.rsplit_once("] ") };
    split.map_or(line, |(_, message)| message)
}
