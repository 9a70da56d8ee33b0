//! What we cannot decode ourselves, through an installed ffmpeg.

use std::ffi::OsString;
use std::fmt;
use std::fs::File;
use std::io::{BufRead, BufReader, ErrorKind, Read, Seek};
use std::path::Path;
use std::process::{Child, Command, Stdio};

use anyhow::{Context, Result, bail, ensure};
use melisma_formats::audio::decoder::{Decoder, Format};
use melisma_formats::audio::{Metadata, TrackChoice, open_pipe, other_tracks_warning};

/// Formats that hold their own audio. Playlists and scripts, which name other files, are left out.
const FORMATS: &str = "aac,ac3,aiff,amr,ape,asf,au,avi,caf,dsf,dss,dts,eac3,flac,flv,gsm,iff,ircam,loas,matroska,mov,\
    mp3,mpc,mpc8,mpeg,mpegts,mxf,nistsphere,nsp,ogg,oma,rm,shn,sox,tak,truehd,tta,voc,w64,wav,wv";
/// Where the system has a name for standard input, ffmpeg can seek in a file that it finds there.
const STANDARD_INPUT: &str = if cfg!(unix) { "file:/dev/stdin" } else { "pipe:0" };
const MOST_LOG_BYTES: u64 = 1 << 20;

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
    output: Box<dyn Decoder>,
    is_track_chosen: bool,
    log: Log,
}

impl Ffmpeg {
    /// `path` names `file`, if it has a name.
    pub fn start(file: File, path: Option<&Path>, track: TrackChoice) -> Result<Self> {
        // Behind `file:`, no name can be taken for an option or another protocol.
        let mut input = OsString::from(if path.is_some() { "file:" } else { STANDARD_INPUT });
        input.push(path.unwrap_or(Path::new("")));
        let log = tempfile::tempfile()?;
        let started = Command::new("ffmpeg")
            .args(["-nostdin", "-hide_banner", "-nostats", "-loglevel", "level+info"])
            .args(["-protocol_whitelist", "file,pipe", "-format_whitelist", FORMATS])
            .arg("-i")
            .arg(input)
            .args(track.iter().flat_map(|number| ["-map".to_owned(), format!("0:a:{}", number.saturating_sub(1))]))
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
        let mut pipe = BufReader::new(process.child.stdout.take().context("it has no output")?);
        if pipe.fill_buf()?.is_empty() {
            bail!(process.finish()?.complaint.unwrap_or("it finds no audio".to_owned()));
        }
        Ok(Self { process, output: open_pipe(pipe, None)?, is_track_chosen: track.is_some(), log: Log::default() })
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
            self.log = self.process.finish().context("ffmpeg failed part of the way through")?;
        }
        Ok(())
    }

    fn warnings(&self) -> Vec<String> {
        let warning = |complaint| format!("ffmpeg found it damaged, so sound may be missing or early: {complaint}");
        let of_tracks = self.log.tracks_warning.clone().filter(|_| !self.is_track_chosen);
        self.log.complaint.iter().map(warning).chain(of_tracks).collect()
    }
}

/// It is ended on drop.
struct Process {
    child: Child,
    /// Its messages. A file, unlike a pipe, cannot fill up and stall it.
    log: File,
}

impl Process {
    /// Waits for its end.
    fn finish(&mut self) -> Result<Log> {
        let status = self.child.wait()?;
        let mut bytes = Vec::new();
        self.log.rewind()?;
        self.log.by_ref().take(MOST_LOG_BYTES).read_to_end(&mut bytes)?;
        let log = Log::parse(&String::from_utf8_lossy(&bytes));
        ensure!(status.success(), "{}", log.complaint.unwrap_or(status.to_string()));
        Ok(log)
    }
}

impl Drop for Process {
    fn drop(&mut self) {
        _ = self.child.kill();
        _ = self.child.wait();
    }
}

/// What ffmpeg's messages tell.
#[derive(Default)]
struct Log {
    /// Its first error.
    complaint: Option<String>,
    tracks_warning: Option<String>,
}

impl Log {
    fn parse(text: &str) -> Self {
        let mut log = Self::default();
        let mut audio_streams: Vec<&str> = Vec::new();
        for line in text.lines() {
            let Some(information) = line.strip_prefix("[info]") else {
                log.complaint = log.complaint.or_else(|| error_in(line));
                continue;
            };
            // A line such as `Stream #0:1(eng): Audio: aac`, and later `Stream #0:1 -> #0:0`.
            let Some(stream) = information.trim_start().strip_prefix("Stream #0:") else { continue };
            let (number, rest) = stream.split_at(stream.find(|c: char| !c.is_ascii_digit()).unwrap_or(0));
            if rest.starts_with(" -> ") {
                let position = audio_streams.iter().position(|known| *known == number).unwrap_or(0);
                log.tracks_warning = other_tracks_warning(position, audio_streams.len());
            } else if rest.contains(": Audio: ") {
                audio_streams.push(number);
            }
        }
        log
    }
}

fn error_in(line: &str) -> Option<String> {
    let (_, message) = line.split_once("[error] ").or_else(|| line.split_once("[fatal] "))?;
    let without_name = message.rsplit_once(": ").filter(|_| message.starts_with("file:"));
    Some(without_name.map_or(message, |(_, cause)| cause).to_owned())
}
