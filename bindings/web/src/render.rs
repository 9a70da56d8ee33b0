//! Whole renders: into a file to download, or into samples for a script.

use std::collections::BTreeMap;
use std::path::Path;

use anyhow::{Context, Result};
use melisma_engine::{Audio, Wired};
use melisma_formats::audio::AudioStream;
use melisma_formats::audio::wav_writer::{Bits, WavWriter};
use melisma_host::offline::{Job, JobSettings, Observer};
use melisma_host::output::{FileFormat, OutputFile, TableFormat, TableSyntax};
use melisma_host::system::take_file;
use melisma_host::{Chain, Input, Recorded, Warning};
use serde::Deserialize;
use serde_json::{Value, json};

use crate::clock::show_progress;
use crate::inputs::Inputs;

/// No dropped file can have this name.
const RESULT: &str = "results/latest";

#[derive(Default)]
struct Progress {
    warnings: Vec<String>,
}

impl Observer for Progress {
    fn warn(&mut self, warning: Warning) {
        self.warnings.push(warning.to_string());
    }

    fn progressed(&mut self, seconds_done: f64, seconds_in_all: Option<f64>) {
        show_progress(seconds_in_all.map_or(f64::NAN, |all| seconds_done / all));
    }
}

/// A recipe's name has no line end, and a patch has.
fn chain_of(patch: &str) -> Result<Chain> {
    Ok(if patch.contains('\n') { Chain::from_text(patch)? } else { Chain::open(patch)? })
}

/// A WAV or a CSV file, as the command would write it.
pub fn to_file(patch: &str, inputs: &Inputs, wire: Option<&str>) -> Result<(Value, Vec<u8>)> {
    let chain = inputs.connect(chain_of(patch)?)?.add_output(wire);
    let mut progress = Progress::default();
    let job = Job::new(&chain, JobSettings::default(), &mut progress)?;
    let tap = &job.graph().taps()[0];
    let clock = job.graph().clock();
    let (format, extension): (Box<dyn FileFormat>, _) = if tap.signal() == Audio::TYPE {
        let comment = chain.provenance(job.graph().param_values());
        let metadata = job.take().map(AudioStream::metadata).unwrap_or_default();
        (
            Box::new(WavWriter::new(clock.rate(), tap.channels(), Bits::default(), comment).with_metadata(metadata)),
            "wav",
        )
    } else {
        (Box::new(TableFormat::new(TableSyntax::Csv, tap, clock)), "csv")
    };
    let mut files = vec![OutputFile::create(Path::new(RESULT), format, tap.channels())?];
    let finished = job.run(&mut files, &mut progress)?;
    OutputFile::commit_all(files, finished.seconds, &mut progress)?;
    let bytes = take_file(Path::new(RESULT)).context("nothing was written")?;
    Ok((json!({ "extension": extension, "warnings": progress.warnings }), bytes.to_vec()))
}

#[derive(Deserialize)]
#[serde(rename_all = "camelCase")]
pub struct SampleJob {
    patch: String,
    params: BTreeMap<String, String>,
    rate_hz: u32,
    /// Of the samples that come with it, one channel after another. With none, no input is connected.
    channels: usize,
}

impl SampleJob {
    /// Sound comes as samples in the same layout, and a table as JSON.
    pub fn run(&self, samples: &[f32]) -> Result<(Value, Vec<f32>)> {
        let mut chain = chain_of(&self.patch)?;
        for (name, value) in &self.params {
            chain = chain.set(name, value)?;
        }
        let length = samples.len() / self.channels.max(1);
        let channels = (0..self.channels).map(|channel| samples[channel * length..][..length].to_vec());
        chain = match self.channels {
            0 => chain.rate(self.rate_hz),
            _ => chain.connect(None, Input::audio(channels.collect(), self.rate_hz))?,
        };
        let mut rendered = chain.run()?;
        let warnings: Vec<String> = rendered.warnings.iter().map(ToString::to_string).collect();
        Ok(match rendered.outputs.swap_remove(0).1 {
            Recorded::Sound(sound) => {
                let channels = sound.at_rate(self.rate_hz, length)?.channels;
                (json!({ "channels": channels.len(), "warnings": warnings }), channels.concat())
            }
            Recorded::Table(table) => {
                let numbers = table.columns.into_iter().map(|(heading, cells)| (heading, json!(cells)));
                let texts = table.texts.into_iter().map(|(heading, cells)| (heading, json!(cells)));
                let columns: serde_json::Map<_, _> = numbers.chain(texts).collect();
                (json!({ "table": columns, "warnings": warnings }), Vec::new())
            }
        })
    }
}
