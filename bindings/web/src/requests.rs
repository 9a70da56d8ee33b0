//! What a script may ask of the engine.

use std::path::Path;

use anyhow::{Context, Result};
use melisma_host::catalogue::Recipe;
use melisma_host::system::{put_file, take_file};
use serde::Deserialize;
use serde_json::{Value, json};

use crate::inputs::Inputs;
use crate::render::{self, SampleJob};
use crate::studio::Studio;

#[derive(Deserialize)]
#[serde(tag = "do", rename_all = "camelCase", rename_all_fields = "camelCase")]
enum Request {
    /// Keeps the bytes that come with it.
    PutFile {
        name: String,
    },
    ForgetFile {
        name: String,
    },
    Recipes,
    Start {
        text: String,
        inputs: Inputs,
        rate_hz: u32,
        is_paused: bool,
    },
    /// A request of the page.
    Tab {
        text: String,
    },
    Poll,
    /// It comes with the microphone's samples, or with zeros.
    Play,
    Describe,
    RenderFile {
        patch: String,
        inputs: Inputs,
        wire: Option<String>,
    },
    RenderSamples(SampleJob),
}

#[derive(Default)]
pub struct Engine {
    studio: Option<Studio>,
}

impl Engine {
    pub fn answer(&mut self, json: &[u8], bytes: &[u8]) -> Result<(Value, Vec<u8>)> {
        let mut value = Value::Null;
        let mut samples = Vec::new();
        match serde_json::from_slice(json)? {
            Request::PutFile { name } => put_file(Path::new(&name), bytes),
            Request::ForgetFile { name } => drop(take_file(Path::new(&name))),
            Request::Recipes => value = recipes(),
            Request::Start { text, inputs, rate_hz, is_paused } => {
                self.studio = Some(Studio::start(&text, inputs, rate_hz, is_paused)?);
            }
            Request::Tab { text } => value = self.studio()?.take_request(&text)?.into(),
            Request::Poll => value = self.studio()?.poll(),
            Request::Play => samples = self.studio()?.play(&floats_in(bytes)),
            Request::Describe => value = self.studio()?.describe()?,
            Request::RenderFile { patch, inputs, wire } => return render::to_file(&patch, &inputs, wire.as_deref()),
            Request::RenderSamples(job) => (value, samples) = job.run(&floats_in(bytes))?,
        }
        Ok((value, samples.into_iter().flat_map(f32::to_le_bytes).collect()))
    }

    fn studio(&mut self) -> Result<&mut Studio> {
        self.studio.as_mut().context("no patch has been started")
    }
}

fn floats_in(bytes: &[u8]) -> Vec<f32> {
    bytes.as_chunks().0.iter().copied().map(f32::from_le_bytes).collect()
}

fn recipes() -> Value {
    let view = |recipe: &Recipe| {
        let text = recipe.patch.source().text();
        json!({ "name": recipe.name, "group": recipe.group, "description": recipe.description(), "text": text })
    };
    Recipe::all(drop).iter().map(view).collect()
}
