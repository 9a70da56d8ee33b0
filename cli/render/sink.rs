//! The kinds of file that a wire can be written to.

use std::io::{IsTerminal, Write};
use std::path::Path;

use anyhow::{Result, bail};
use melisma_engine::{AnySignal, Audio, Clock, Control, PortType, Tap, Wired};
use melisma_nodes::signals::{Harmonics, Partial, Pitch, Tracks};

use super::table::Table;
use crate::audio::wav_writer::{Bits, WavWriter};
use crate::files::pending::Pending;
use crate::files::sdif;
use crate::plot::Plot;
use crate::terminal::Usage;

/// Turns what a wire carries into the bytes of a file.
pub trait Sink {
    /// Takes interleaved samples.
    fn audio(&mut self, _samples: &[f32], _file: &mut Pending) -> Result<()> {
        Ok(())
    }

    /// Takes a value that describes `time`.
    fn value(&mut self, _channel: usize, _time: f64, _value: &dyn AnySignal, _file: &mut Pending) -> Result<()> {
        Ok(())
    }

    /// Whether it needs the first value past the end too, to give back the sound up to the end.
    fn wants_last_hop(&self) -> bool {
        false
    }

    /// Completes the file for a render of so many seconds, and gives any warning about it.
    fn finish(&mut self, seconds: f64, file: &mut Pending) -> Result<Option<String>>;
}

pub struct About {
    pub clock: Clock,
    pub channels: usize,
    pub bits: Bits,
    pub provenance: String,
}

pub fn usual_extension(signal: PortType) -> &'static str {
    if signal == Audio::TYPE { "wav" } else { "csv" }
}

/// The kind of file that a path asks for, as its extension in lower case, if the tap suits it.
pub fn check_kind(path: &Path, tap: &Tap) -> Result<String> {
    let (signal, is_pipe) = (tap.signal(), path == Path::new("-") || path.starts_with("/dev"));
    let extension = path.extension().map(|extension| extension.to_string_lossy().to_lowercase());
    let extension = extension.unwrap_or(if is_pipe { usual_extension(signal) } else { "" }.to_owned());
    let wanted = match extension.as_str() {
        "wav" if signal != Audio::TYPE => "audio",
        "sdif" if signal != Tracks::TYPE && signal != Harmonics::TYPE => "tracks or harmonics",
        "pitchtier" if signal != Pitch::TYPE => "pitch",
        "wav" | "csv" | "json" | "png" | "svg" | "sdif" | "pitchtier" => return Ok(extension),
        _ => {
            let kinds = ".wav, .csv, .json, .png, .svg, .sdif or .PitchTier";
            return Err(
                Usage(format!("cannot tell what to write to {}; end its name with {kinds}", path.display())).into()
            );
        }
    };
    let cure =
        if signal == Control::TYPE && wanted == "audio" { "pass it through `to_audio`, or write" } else { "write" };
    bail!(
        "{} needs {wanted}, and `{}` carries {}; {cure} it as .csv, .json, .png or .svg",
        path.display(),
        tap.name(),
        signal.name()
    )
}

pub fn create(path: &Path, tap: &Tap, about: &About) -> Result<(Box<dyn Sink>, Pending)> {
    let (start, sink): (Vec<u8>, Box<dyn Sink>) = match check_kind(path, tap)?.as_str() {
        "wav" if path == Path::new("-") && std::io::stdout().is_terminal() => {
            bail!("standard output is a terminal; pipe the audio somewhere")
        }
        "wav" => {
            let writer = WavWriter::new(about.clock.rate(), about.channels, about.bits, about.provenance.clone());
            (writer.header(false), Box::new(writer))
        }
        "sdif" => (sdif::HEADER.to_vec(), Box::new(SdifSink(Vec::new()))),
        "pitchtier" if about.channels > 1 => {
            bail!("a PitchTier holds one voice; pick a channel with `FILE:1` or mix them with `FILE:mix`")
        }
        "pitchtier" => (PitchTier::header(0.0, 0).into_bytes(), Box::new(PitchTier { points: 0 })),
        kind @ ("png" | "svg") => (Vec::new(), Box::new(Plot::new(tap, kind == "svg", about.clock, about.channels))),
        kind => (Vec::new(), Box::new(Table::new(tap.signal(), kind == "json", about))),
    };
    let mut file = Pending::create(path)?;
    file.write_all(&start)?;
    Ok((sink, file))
}

impl Sink for WavWriter {
    fn audio(&mut self, samples: &[f32], file: &mut Pending) -> Result<()> {
        Ok(self.write(samples, file)?)
    }

    fn finish(&mut self, _: f64, file: &mut Pending) -> Result<Option<String>> {
        if file.rewrite_start(&self.header(true))? {
            file.write_all(self.padding())?;
        }
        Ok(self.clipping())
    }
}

/// Each channel is a stream.
struct SdifSink(Vec<u8>);

impl Sink for SdifSink {
    fn value(&mut self, channel: usize, time: f64, value: &dyn AnySignal, file: &mut Pending) -> Result<()> {
        let harmonics =
            |h: &Harmonics| h.found().map(|p| Partial { amplitude: p.amplitude * h.presence, ..*p }).collect();
        let partials = value.get().map(harmonics).or(value.get().map(|tracks: &Tracks| tracks.partials.clone()));
        self.0.clear();
        sdif::encode_frame(time, channel as u32, &partials.unwrap_or_default(), &mut self.0);
        Ok(file.write_all(&self.0)?)
    }

    fn wants_last_hop(&self) -> bool {
        true
    }

    fn finish(&mut self, _: f64, _: &mut Pending) -> Result<Option<String>> {
        Ok(None)
    }
}

/// Praat's text format, with a point for each voiced value.
struct PitchTier {
    points: u64,
}

impl PitchTier {
    /// Padded to a fixed length, so that it can be filled in at the end.
    fn header(seconds: f64, points: u64) -> String {
        format!(
            "File type = \"ooTextFile\"\nObject class = \"PitchTier\"\n\nxmin = 0\nxmax = {seconds:<18.6}\npoints: size = {points:<12}\n"
        )
    }
}

impl Sink for PitchTier {
    fn value(&mut self, _: usize, time: f64, value: &dyn AnySignal, file: &mut Pending) -> Result<()> {
        if let Some(hz) = value.get().and_then(|pitch: &Pitch| pitch.hz()) {
            self.points += 1;
            writeln!(file, "points [{}]:\n    number = {time:.6}\n    value = {hz}", self.points)?;
        }
        Ok(())
    }

    fn finish(&mut self, seconds: f64, file: &mut Pending) -> Result<Option<String>> {
        anyhow::ensure!(
            file.rewrite_start(Self::header(seconds, self.points).as_bytes())?,
            "a PitchTier cannot go down a pipe"
        );
        Ok(None)
    }
}
