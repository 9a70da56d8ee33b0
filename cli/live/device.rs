//! Finds and opens the sound card.

use std::rc::Rc;

use anyhow::{Context as _, Result, anyhow, bail};
use melisma_engine::{limits, printable};
use melisma_host::live::Player;

use super::jack;
use super::microphone::Microphone;
use super::miniaudio::{Backend, Context, Device, DeviceInfo, DeviceLists, Granted, Request, Side};

const NO_DEVICE: &str =
    "there is no sound device here; `melisma render` writes a file instead, and with `--watch` does so on each save";
const USUAL_RATE_HZ: u32 = 48000;
const USUAL_PERIOD_FRAMES: u32 = 1024;
/// The most frames that are rearranged at a time between the device's channels and the player's.
const CHUNK_FRAMES: usize = 16384;

/// A sound system with its devices.
struct System {
    context: Rc<Context>,
    devices: DeviceLists,
}

impl System {
    /// Those that are running here and have an output, the best first.
    fn all() -> impl Iterator<Item = Self> {
        let systems = Backend::BY_PREFERENCE.into_iter().filter_map(|backend| {
            if backend == Backend::JACK {
                jack::keep_quiet();
            }
            Some(Self::new(Context::connect(backend).ok()?))
        });
        systems.filter(|system| !system.devices.outputs.is_empty())
    }

    fn new(context: Rc<Context>) -> Self {
        let mut devices = context.devices();
        for list in [&mut devices.outputs, &mut devices.inputs] {
            // ALSA lists a device of its own that discards everything.
            list.retain(|device| !device.name.starts_with("Discard all samples"));
            if context.backend == Backend::JACK {
                for device in list {
                    "JACK".clone_into(&mut device.name);
                }
            }
        }
        Self { context, devices }
    }

    fn request<'a>(&self, output: Option<&'a DeviceInfo>, period_frames: u32) -> Request<'a> {
        // JACK's ports have no positions, so miniaudio cannot map two channels to them.
        let channels = (self.context.backend != Backend::JACK).then_some(2);
        Request { output: Side { device: output, channels }, input: None, rate_hz: None, period_frames }
    }

    /// ALSA lists devices also where there is no card behind them.
    fn can_play(&self) -> bool {
        let opens = |output: Option<&DeviceInfo>| {
            Device::open(&self.context, self.request(output, USUAL_PERIOD_FRAMES)).is_ok()
        };
        opens(None) || self.devices.outputs.iter().any(|output| opens(Some(output)))
    }
}

fn listed(devices: &[DeviceInfo]) -> String {
    let mut text = String::new();
    for (position, device) in devices.iter().enumerate() {
        let mark = if device.is_default { " (default)" } else { "" };
        text += &format!("  {}  {}{mark}\n", position + 1, printable(&device.name));
    }
    text
}

pub fn list() -> Result<String> {
    let system = System::all().find(System::can_play).context(NO_DEVICE)?;
    let outputs = listed(&system.devices.outputs);
    let inputs = listed(&system.devices.inputs);
    Ok(format!("Outputs, for --device:\n{outputs}Inputs, for --mic-device:\n{inputs}"))
}

/// By its number, its name, or a part of that.
fn find<'a>(devices: &'a [DeviceInfo], wanted: &str) -> Result<&'a DeviceInfo> {
    let by_number = wanted.parse::<usize>().ok().and_then(|number| devices.get(number.checked_sub(1)?));
    let by_name = devices.iter().find(|device| device.name == wanted);
    let by_part = devices.iter().find(|device| device.name.to_lowercase().contains(&wanted.to_lowercase()));
    by_number
        .or(by_name)
        .or(by_part)
        .with_context(|| format!("there is no device `{wanted}`; `melisma devices` lists them"))
}

/// What the user has asked for. Without a name, a side follows the system's default.
pub struct Wish<'a> {
    pub output: Option<&'a str>,
    pub has_microphone: bool,
    pub microphone: Option<&'a str>,
    pub period_frames: u32,
}

/// A device that is open, and not yet running.
pub struct Card {
    pub name: String,
    device: Device,
}

impl Card {
    pub fn open(wish: &Wish) -> Result<Self> {
        let mut systems = System::all().filter(System::can_play);
        let mut system = systems.next().context(NO_DEVICE)?;
        if let Some(wanted) = wish.output
            && let Err(error) = find(&system.devices.outputs, wanted)
        {
            // Such as JACK, while PulseAudio runs too.
            let is_a_name = wanted.parse::<usize>().is_err();
            system = systems.find(|other| is_a_name && find(&other.devices.outputs, wanted).is_ok()).ok_or(error)?;
        }
        let DeviceLists { outputs, inputs } = &system.devices;
        let output = wish.output.map(|wanted| find(outputs, wanted)).transpose()?;
        let input = wish.microphone.map(|wanted| find(inputs, wanted)).transpose()?;
        if wish.has_microphone && inputs.is_empty() {
            bail!("there is no microphone here; loop a file with `-i FILE`");
        }
        let name = output.or(outputs.iter().find(|device| device.is_default)).unwrap_or(&outputs[0]).name.clone();
        let input = wish.has_microphone.then_some(Side { device: input, channels: None });
        match open_natively(&system, output, input, wish.period_frames) {
            Ok(device) => Ok(Self { name, device }),
            Err(error) => Err(cannot_start(&name, &error)),
        }
    }

    pub fn granted(&self) -> Granted {
        self.device.granted
    }

    /// Starts calling the player.
    pub fn start(self, mut player: Player, mut microphone: Option<Microphone>) -> Result<Device> {
        let Granted { output_channels, input_channels, .. } = self.device.granted;
        let mut stereo = vec![[0.0; 2]; CHUNK_FRAMES];
        let fill = move |output: &mut [f32], input: &[f32]| {
            let mut inputs = input.chunks(CHUNK_FRAMES * input_channels.max(1));
            for output in output.chunks_mut(CHUNK_FRAMES * output_channels) {
                let stereo = &mut stereo[..output.len() / output_channels];
                let input = inputs.next().unwrap_or_default();
                player.fill(stereo, microphone.as_mut().map_or(&[], |microphone| microphone.hear(input)));
                spread(stereo, output, output_channels);
            }
        };
        self.device.start(Box::new(fill)).map_err(|error| cannot_start(&self.name, &error))
    }
}

fn cannot_start(name: &str, error: &anyhow::Error) -> anyhow::Error {
    anyhow!("cannot start `{name}` ({error}); `melisma render` writes a file instead")
}

/// Opens the output at its own rate and period. At any other rate miniaudio would resample by
/// straight lines, and with any other period its callbacks would come in bursts, or too late.
fn open_natively(
    system: &System,
    output: Option<&DeviceInfo>,
    input: Option<Side>,
    period_frames: u32,
) -> Result<Device> {
    let mut request = system.request(output, period_frames);
    let native = Device::open(&system.context, request)?.granted;
    request.rate_hz = Some(if limits::RATE_HZ.contains(&native.rate_hz) { native.rate_hz } else { USUAL_RATE_HZ });
    request.period_frames = native.period_frames;
    request.input = input;
    Device::open(&system.context, request)
}

/// Any channels past the first two stay silent.
fn spread(stereo: &[[f32; 2]], output: &mut [f32], channels: usize) {
    for (frame, &[left, right]) in output.chunks_mut(channels).zip(stereo) {
        match frame {
            [only] => *only = 0.5 * (left + right),
            _ => frame[..2].copy_from_slice(&[left, right]),
        }
    }
}
