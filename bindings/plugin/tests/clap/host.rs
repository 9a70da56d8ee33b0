//! A small host with one instance.

use std::ffi::CString;
use std::io::Read;
use std::path::Path;
use std::sync::Mutex;
use std::sync::atomic::{AtomicUsize, Ordering::SeqCst};
use std::time::{Duration, Instant};

use clack_extensions::audio_ports_config::PluginAudioPortsConfig;
use clack_extensions::latency::PluginLatency;
use clack_extensions::log::{HostLog, HostLogImpl, LogSeverity};
use clack_extensions::params::{ParamInfoBuffer, ParamInfoFlags, PluginParams};
use clack_extensions::render::{PluginRender, RenderMode};
use clack_extensions::state::PluginState;
use clack_host::events::EventFlags;
use clack_host::events::event_types::{ParamValueEvent, TransportEvent, TransportFlags};
use clack_host::prelude::*;
use clack_host::utils::FixedPoint;
use melisma_host::Chain;
use melisma_plugin::MelismaEntry;
use melisma_plugin::state::State;

pub const RATE: usize = 48000;

#[derive(Default)]
pub struct Requests {
    pub restarts: AtomicUsize,
    pub log: Mutex<String>,
}

impl SharedHandler<'_> for Requests {
    fn request_restart(&self) {
        self.restarts.fetch_add(1, SeqCst);
    }

    fn request_process(&self) {}

    fn request_callback(&self) {}
}

impl HostLogImpl for Requests {
    fn log(&self, _: LogSeverity, message: &str) {
        self.log.lock().unwrap().push_str(message);
    }
}

/// As in Cubase, a read that passes the end fails.
struct StrictStream<'a>(&'a [u8]);

impl Read for StrictStream<'_> {
    fn read(&mut self, buffer: &mut [u8]) -> std::io::Result<usize> {
        self.0.read_exact(buffer).map(|()| buffer.len())
    }
}

pub struct Handlers;

impl HostHandlers for Handlers {
    type Shared<'a> = Requests;
    type MainThread<'a> = ();
    type AudioProcessor<'a> = ();

    fn declare_extensions(builder: &mut HostExtensions<Self>, _: &Requests) {
        builder.register::<HostLog>();
    }
}

pub struct Host {
    processor: Option<StartedPluginAudioProcessor<Handlers>>,
    pub instance: PluginInstance<Handlers>,
    /// For the next callback.
    pub events: EventBuffer,
    /// In samples, while the transport runs.
    pub position: Option<usize>,
    pub output_channels: usize,
    /// What both channels of the side chain carry.
    pub side_chain_level: f32,
    is_offline: bool,
}

/// One second at 220 Hz, with harmonics that fall as a saw's.
pub fn take() -> Vec<f32> {
    let phase = |n: usize| std::f64::consts::TAU * 220.0 * n as f64 / RATE as f64;
    (0..RATE).map(|n| (1..30).map(f64::from).map(|k| 0.2 * (k * phase(n)).sin() / k).sum::<f64>() as f32).collect()
}

pub fn gain_patch(default: f64) -> String {
    format!(
        "[params]\ngain = {{ default = {default}, min = 0, max = 4 }}\n[nodes]\nvoice.type = 'input'\n\
        level = {{ type = 'gain', in = 'voice', gain = '$gain' }}\nout = {{ type = 'output', in = 'level' }}\n"
    )
}

pub fn state_of(named: impl AsRef<Path>) -> State {
    let bundle = Chain::open(&named).unwrap().bundle().unwrap();
    State { named: named.as_ref().display().to_string(), bundle, ..State::default() }
}

impl Host {
    pub fn new() -> Self {
        let entry = PluginEntry::load_from_clack::<MelismaEntry>(c"Melisma.clap").unwrap();
        let info = HostInfo::new("Test", "", "", "1").unwrap();
        let instance = PluginInstance::new(|_| Requests::default(), |_| (), &entry, c"melisma", &info).unwrap();
        Self {
            processor: None,
            instance,
            events: EventBuffer::new(),
            position: None,
            output_channels: 2,
            side_chain_level: 0.0,
            is_offline: false,
        }
    }

    /// An active instance of a patch that lies in no file.
    pub fn playing(text: &str) -> Self {
        Self::with(&State { named: "/nowhere/patch.toml".to_owned(), bundle: text.to_owned(), ..State::default() })
    }

    pub fn with(state: &State) -> Self {
        let mut host = Self::new();
        assert!(host.load(&state.to_bytes().unwrap()));
        host.activate(RATE);
        host
    }

    pub fn activate(&mut self, rate: usize) {
        self.deactivate();
        let configuration =
            PluginAudioConfiguration { sample_rate: rate as f64, min_frames_count: 1, max_frames_count: 1 << 16 };
        self.processor = self.instance.activate(|_, _| (), configuration).unwrap().start_processing().ok();
    }

    pub fn deactivate(&mut self) {
        if let Some(processor) = self.processor.take() {
            self.instance.deactivate(processor.stop_processing());
        }
    }

    pub fn select_layout(&mut self, id: u32, output_channels: usize) {
        self.deactivate();
        let layouts = self.instance.plugin_handle().get_extension::<PluginAudioPortsConfig>().unwrap();
        layouts.select(&self.instance.inactive_plugin_handle().unwrap(), ClapId::new(id)).unwrap();
        self.output_channels = output_channels;
    }

    pub fn latency(&mut self) -> usize {
        let plugin = self.instance.plugin_handle();
        plugin.get_extension::<PluginLatency>().unwrap().get(&plugin) as usize
    }

    pub fn save(&mut self) -> Vec<u8> {
        let plugin = self.instance.plugin_handle();
        let mut bytes = Vec::new();
        plugin.get_extension::<PluginState>().unwrap().save(&plugin, &mut bytes).unwrap();
        bytes
    }

    pub fn load(&mut self, bytes: &[u8]) -> bool {
        let plugin = self.instance.plugin_handle();
        plugin.get_extension::<PluginState>().unwrap().load(&plugin, &mut StrictStream(bytes)).is_ok()
    }

    pub fn go_offline(&mut self) {
        let plugin = self.instance.plugin_handle();
        plugin.get_extension::<PluginRender>().unwrap().set(&plugin, RenderMode::Offline).unwrap();
        self.is_offline = true;
    }

    /// The id of the param that is shown under this name.
    pub fn find(&mut self, name: &str) -> Option<ClapId> {
        let plugin = self.instance.plugin_handle();
        let params = plugin.get_extension::<PluginParams>().unwrap();
        let mut buffer = ParamInfoBuffer::new();
        (0..params.count(&plugin)).find_map(|index| {
            let info = params.get_info(&plugin, index, &mut buffer).unwrap();
            (info.name == name.as_bytes() && !info.flags.contains(ParamInfoFlags::IS_HIDDEN)).then_some(info.id)
        })
    }

    pub fn shown(&mut self, name: &str) -> String {
        let id = self.find(name).unwrap();
        let plugin = self.instance.plugin_handle();
        let params = plugin.get_extension::<PluginParams>().unwrap();
        let value = params.get_value(&plugin, id).unwrap();
        String::from_utf8(params.value_to_text(&plugin, id, value, &mut [0; 256]).unwrap().to_vec()).unwrap()
    }

    pub fn value_of(&mut self, name: &str, text: &str) -> Option<f64> {
        let id = self.find(name).unwrap();
        let plugin = self.instance.plugin_handle();
        plugin.get_extension::<PluginParams>().unwrap().text_to_value(&plugin, id, &CString::new(text).unwrap())
    }

    /// At a sample of the next callback.
    pub fn set_at(&mut self, time: u32, name: &str, text: &str) {
        let value = self.value_of(name, text).unwrap();
        let id = self.find(name).unwrap();
        self.events.push(&ParamValueEvent::new(time, id, Pckn::match_all(), value));
    }

    pub fn set(&mut self, name: &str, text: &str) {
        self.set_at(0, name, text);
    }

    pub fn reset(&mut self) {
        without_allocating(|| self.processor.as_mut().unwrap().reset());
    }

    /// Runs each channel through callbacks of so many samples.
    pub fn run(&mut self, channels: &[&[f32]], callback_samples: usize) -> Vec<Vec<f32>> {
        let length = channels[0].len();
        let mut inputs: Vec<Vec<f32>> = channels.iter().map(|channel| channel.to_vec()).collect();
        let mut outputs = vec![vec![f32::NAN; length]; self.output_channels];
        let mut sides = vec![vec![self.side_chain_level; length]; inputs.len()];
        let mut input_ports = AudioPorts::with_capacity(4, 2);
        let mut output_ports = AudioPorts::with_capacity(2, 1);
        for start in (0..length).step_by(callback_samples) {
            let range = start..length.min(start + callback_samples);
            let input = input_ports.with_input_buffers([&mut inputs, &mut sides].map(|port| {
                let channels = port.iter_mut().map(|samples| InputChannel::variable(&mut samples[range.clone()]));
                AudioPortBuffer { latency: 0, channels: AudioPortBufferType::f32_input_only(channels) }
            }));
            let channels = outputs.iter_mut().map(|samples| &mut samples[range.clone()]);
            let output = AudioPortBuffer { latency: 0, channels: AudioPortBufferType::f32_output_only(channels) };
            let mut output = output_ports.with_output_buffers([output]);
            let transport = self.position.map(transport_at);
            let events = self.events.as_input();
            let processor = self.processor.as_mut().unwrap();
            let mut process = || {
                processor
                    .process(&input, &mut output, &events, &mut OutputEvents::void(), None, transport.as_ref())
                    .unwrap();
            };
            if self.is_offline {
                process()
            } else {
                without_allocating(process)
            }
            self.events.clear();
            self.position = self.position.map(|position| position + range.len());
        }
        outputs
    }

    /// The left output for a steady input of 1 on both sides.
    pub fn levels(&mut self, samples: usize) -> Vec<f32> {
        let ones = vec![1.0; samples];
        self.run(&[&ones, &ones], samples).remove(0)
    }

    /// Plays on, and lends the main thread, until something is so. Gives all that was heard.
    pub fn play_until(&mut self, what: &str, mut is_so: impl FnMut(&mut Self, f32) -> bool) -> Vec<f32> {
        let start = Instant::now();
        let mut heard = Vec::new();
        loop {
            heard.extend(self.levels(256));
            self.instance.call_on_main_thread_callback();
            if is_so(self, heard[heard.len() - 1]) {
                return heard;
            }
            assert!(start.elapsed() < Duration::from_secs(30), "waited in vain until {what}: {}", self.shown("Status"));
            std::thread::sleep(Duration::from_millis(2));
        }
    }

    pub fn play_until_level(&mut self, wanted: f32) -> Vec<f32> {
        self.play_until(&format!("the level is {wanted}"), |_, level| (level - wanted).abs() < 1e-6)
    }
}

impl Drop for Host {
    fn drop(&mut self) {
        self.deactivate();
    }
}

fn without_allocating(work: impl FnOnce()) {
    assert_no_alloc::reset_violation_count();
    assert_no_alloc::assert_no_alloc(work);
    assert_eq!(assert_no_alloc::violation_count(), 0, "the audio thread allocated or freed");
}

fn transport_at(sample: usize) -> TransportEvent {
    let zero = FixedPoint::from_int(0);
    TransportEvent {
        header: EventHeader::new_core(0, EventFlags::empty()),
        flags: TransportFlags::IS_PLAYING | TransportFlags::HAS_SECONDS_TIMELINE,
        song_pos_beats: zero,
        song_pos_seconds: FixedPoint::from_float(sample as f64 / RATE as f64),
        tempo: 120.0,
        tempo_inc: 0.0,
        loop_start_beats: zero,
        loop_end_beats: zero,
        loop_start_seconds: zero,
        loop_end_seconds: zero,
        bar_start: zero,
        bar_number: 0,
        time_signature_numerator: 4,
        time_signature_denominator: 4,
    }
}

pub fn largest_step(samples: &[f32]) -> f32 {
    samples.windows(2).map(|pair| (pair[1] - pair[0]).abs()).fold(0.0, f32::max)
}
