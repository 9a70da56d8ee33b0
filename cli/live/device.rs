//! The sound card, through miniaudio. Nothing else knows of that library.

use anyhow::{Result, anyhow, bail};
use maudio::audio::sample_rate::SampleRate;
use maudio::backend::Backend;
use maudio::context::{Context, ContextBuilder, ContextOps, EnumerateControl};
use maudio::device::device_builder::{DeviceBuilder, DeviceBuilderOps};
use maudio::device::device_id::DeviceId;
use maudio::device::device_type::DeviceType;
use maudio::device::{Device, DeviceOps};
use melisma_engine::{limits, printable};

/// Every back end but the null one, which would play to nobody and call it success.
const BACKENDS: [Backend; 10] = {
    use Backend::*;
    [Wasapi, DSound, WinMm, CoreAudio, PulseAudio, Alsa, Jack, Sndio, Audio4, Oss]
};
const NO_DEVICE: &str =
    "there is no sound device here; `melisma render` writes a file instead, and with `--watch` does so on each save";
const USUAL_RATE_HZ: u32 = 48000;

struct Entry {
    id: DeviceId,
    name: String,
    is_default: bool,
}

fn entries(context: &Context, wanted: DeviceType) -> Vec<Entry> {
    let mut entries = Vec::new();
    // A back end that cannot list its devices may still have a default one.
    _ = context.enumerate_devices(|kind, device| {
        // ALSA lists a device of its own that discards everything.
        if kind == wanted && !device.name().starts_with("Discard all samples") {
            entries.push(Entry { id: device.id(), name: device.name().to_owned(), is_default: device.is_default() });
        }
        EnumerateControl::Continue
    });
    entries
}

fn context() -> Result<Context> {
    let has_output = |context: &Context| !entries(context, DeviceType::Playback).is_empty();
    let mut contexts =
        BACKENDS.into_iter().filter_map(|backend| ContextBuilder::new().preferred_backends([backend]).build().ok());
    contexts.find(has_output).ok_or(anyhow!(NO_DEVICE))
}

fn listed(entries: &[Entry]) -> String {
    let line = |(n, entry): (usize, &Entry)| {
        format!("  {}  {}{}\n", n + 1, printable(&entry.name), if entry.is_default { " (default)" } else { "" })
    };
    entries.iter().enumerate().map(line).collect()
}

pub fn list() -> Result<String> {
    let context = context()?;
    let outputs = listed(&entries(&context, DeviceType::Playback));
    let inputs = listed(&entries(&context, DeviceType::Capture));
    Ok(format!("Outputs, for --device:\n{outputs}Inputs, for --mic-device:\n{inputs}"))
}

fn choose(context: &Context, kind: DeviceType, wanted: Option<&str>) -> Result<Entry> {
    let mut entries = entries(context, kind);
    let Some(wanted) = wanted else {
        anyhow::ensure!(!entries.is_empty(), "there is no microphone here; loop a file with `-i FILE`");
        return Ok(entries.swap_remove(entries.iter().position(|entry| entry.is_default).unwrap_or(0)));
    };
    let by_number = wanted.parse().ok().filter(|n| (1..=entries.len()).contains(n)).map(|n: usize| n - 1);
    let by_name = || entries.iter().position(|entry| entry.name.to_lowercase().contains(&wanted.to_lowercase()));
    match by_number.or_else(|| entries.iter().position(|entry| entry.name == wanted)).or_else(by_name) {
        Some(position) => Ok(entries.swap_remove(position)),
        None => bail!("there is no device `{wanted}`; `melisma devices` lists them"),
    }
}

/// The devices that were chosen, not yet running.
pub struct Card {
    context: Context,
    output: Entry,
    microphone: Option<Entry>,
}

pub struct Stream(Device<f32>);

impl Card {
    /// `microphone` is nothing for none, and holds nothing for the default one.
    pub fn find(output: Option<&str>, microphone: Option<Option<&str>>) -> Result<Self> {
        let context = context()?;
        let microphone = microphone.map(|name| choose(&context, DeviceType::Capture, name)).transpose()?;
        Ok(Self { output: choose(&context, DeviceType::Playback, output)?, microphone, context })
    }

    pub fn name(&self) -> &str {
        &self.output.name
    }

    /// A rate that the device runs at, `preferred` if it can. At any other, miniaudio would
    /// resample by straight lines.
    pub fn rate_hz(&self, preferred: u32) -> u32 {
        let formats =
            self.context.device_info(DeviceType::Playback, &self.output.id).map(|about| about.device_formats());
        // maudio shows a format's rate in its debug text only.
        let rate_in = |text: String| {
            text.split_once("sample_rate")?
                .1
                .split(|c: char| !c.is_ascii_digit())
                .find_map(|digits| digits.parse().ok())
        };
        let rates = formats.unwrap_or_default().into_iter().filter_map(|format| rate_in(format!("{format:?}")));
        let rates: Vec<u32> = rates.filter(|rate| limits::RATE_HZ.contains(rate)).collect();
        let mut wishes = [preferred, USUAL_RATE_HZ].into_iter();
        wishes.find(|rate| rates.is_empty() || rates.contains(rate)).unwrap_or_else(|| rates[0])
    }

    /// Starts calling `fill` with stereo frames to write and with the microphone's samples.
    pub fn start(
        &self,
        rate_hz: u32,
        buffer: u32,
        mut fill: impl FnMut(&mut [[f32; 2]], &[f32]) + Send + 'static,
    ) -> Result<Stream> {
        // The two builders share no public trait that has these calls.
        macro_rules! set_up {
            ($builder:expr) => {
                $builder
                    .context(&self.context)
                    .playback_device_id(&self.output.id)
                    .playback_channels(2)
                    .sample_rate(SampleRate::Custom(rate_hz))
                    .period_size_frames(buffer)
            };
        }
        let device = match &self.microphone {
            None => {
                set_up!(DeviceBuilder::playback().f32()).with_callback(move |_, out| fill(out.as_chunks_mut().0, &[]))
            }
            Some(microphone) => set_up!(DeviceBuilder::duplex().new::<f32, f32>())
                .capture_device_id(&microphone.id)
                .capture_channels(1)
                .with_callback(move |_, out, heard| fill(out.as_chunks_mut().0, heard)),
        };
        let started = device.and_then(|mut device| device.device_start().map(|()| Stream(device)));
        started.map_err(|error| {
            anyhow!("cannot start `{}` ({error}); `melisma render` writes a file instead", self.name())
        })
    }
}

impl Stream {
    pub fn is_running(&self) -> bool {
        self.0.is_started() && !self.0.data_callback_panicked()
    }
}
