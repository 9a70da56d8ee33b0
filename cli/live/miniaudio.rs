//! A safe face on the little of miniaudio that is used. Its usual wrapper hides the rate and the
//! period that a device has granted.
#![allow(unsafe_code, reason = "a C library")]

use std::cell::UnsafeCell;
use std::ffi::{CStr, c_void};
use std::mem::MaybeUninit;
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::ptr;
use std::rc::Rc;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};

use anyhow::{Result, bail};
use maudio_sys::ffi;

const CLIENT_NAME: &CStr = c"melisma";

/// A sound system, such as PulseAudio.
#[derive(Clone, Copy, PartialEq)]
pub struct Backend(ffi::ma_backend);

impl Backend {
    pub const JACK: Self = Self(ffi::ma_backend_ma_backend_jack);

    /// Servers come before ALSA, whose card they hold. The null back end is left out, since it
    /// would play to nobody and call it success.
    pub const BY_PREFERENCE: [Self; 10] = [
        Self(ffi::ma_backend_ma_backend_wasapi),
        Self(ffi::ma_backend_ma_backend_dsound),
        Self(ffi::ma_backend_ma_backend_winmm),
        Self(ffi::ma_backend_ma_backend_coreaudio),
        Self(ffi::ma_backend_ma_backend_pulseaudio),
        Self::JACK,
        Self(ffi::ma_backend_ma_backend_alsa),
        Self(ffi::ma_backend_ma_backend_sndio),
        Self(ffi::ma_backend_ma_backend_audio4),
        Self(ffi::ma_backend_ma_backend_oss),
    ];
}

fn checked(result: ffi::ma_result) -> Result<()> {
    if result != ffi::ma_result_MA_SUCCESS {
        // SAFETY: every description is a static C string.
        bail!("{}", unsafe { CStr::from_ptr(ffi::ma_result_description(result)) }.to_string_lossy());
    }
    Ok(())
}

/// Memory that miniaudio fills in, points to, and changes from its own threads.
struct Pinned<T>(Box<UnsafeCell<MaybeUninit<T>>>);

impl<T> Pinned<T> {
    fn zeroed() -> Self {
        Self(Box::new(UnsafeCell::new(MaybeUninit::zeroed())))
    }

    fn pointer(&self) -> *mut T {
        self.0.get().cast()
    }
}

#[derive(Clone)]
pub struct DeviceInfo {
    pub name: String,
    pub is_default: bool,
    id: ffi::ma_device_id,
}

#[derive(Default)]
pub struct DeviceLists {
    pub outputs: Vec<DeviceInfo>,
    pub inputs: Vec<DeviceInfo>,
}

/// A connection to one sound system.
pub struct Context {
    pub backend: Backend,
    raw: Pinned<ffi::ma_context>,
}

impl Context {
    pub fn connect(backend: Backend) -> Result<Rc<Self>> {
        let raw = Pinned::zeroed();
        // SAFETY: the names are static, the rest outlives the call, and the context never moves.
        checked(unsafe {
            let mut config = ffi::ma_context_config_init();
            config.pulse.pApplicationName = CLIENT_NAME.as_ptr();
            config.jack.pClientName = CLIENT_NAME.as_ptr();
            ffi::ma_context_init(&backend.0, 1, &config, raw.pointer())
        })?;
        Ok(Rc::new(Self { backend, raw }))
    }

    pub fn devices(&self) -> DeviceLists {
        let [mut outputs, mut inputs] = [ptr::null_mut(); 2];
        let [mut output_count, mut input_count] = [0; 2];
        // SAFETY: on success each list has so many entries, valid until the next such call.
        unsafe {
            let result = ffi::ma_context_get_devices(
                self.raw.pointer(),
                &mut outputs,
                &mut output_count,
                &mut inputs,
                &mut input_count,
            );
            if checked(result).is_err() {
                return DeviceLists::default();
            }
            DeviceLists { outputs: copied(outputs, output_count), inputs: copied(inputs, input_count) }
        }
    }
}

/// # Safety
/// `list` must point to `count` entries that miniaudio has filled in.
unsafe fn copied(list: *const ffi::ma_device_info, count: u32) -> Vec<DeviceInfo> {
    let copy = |position: usize| {
        // SAFETY: the entry is there, and miniaudio ends each name with a zero.
        let (info, name) = unsafe {
            let info = &*list.add(position);
            (info, CStr::from_ptr(info.name.as_ptr()))
        };
        DeviceInfo { name: name.to_string_lossy().into_owned(), is_default: info.isDefault != 0, id: info.id }
    };
    (0..count as usize).map(copy).collect()
}

impl Drop for Context {
    fn drop(&mut self) {
        // SAFETY: it was initialised, and each of its devices holds it alive.
        unsafe { ffi::ma_context_uninit(self.raw.pointer()) };
    }
}

/// One direction of a device.
#[derive(Clone, Copy, Default)]
pub struct Side<'a> {
    /// Without one, the stream follows the system's default.
    pub device: Option<&'a DeviceInfo>,
    /// Without a number, as many as the device has.
    pub channels: Option<u32>,
}

#[derive(Clone, Copy)]
pub struct Request<'a> {
    pub output: Side<'a>,
    pub input: Option<Side<'a>>,
    /// Without one, the device's own.
    pub rate_hz: Option<u32>,
    pub period_frames: u32,
}

#[derive(Clone, Copy)]
pub struct Granted {
    pub rate_hz: u32,
    pub period_frames: u32,
    pub output_channels: usize,
    pub input_channels: usize,
}

/// Writes interleaved output, given interleaved input.
type Fill = Box<dyn FnMut(&mut [f32], &[f32]) + Send>;

struct Callback {
    /// Only the audio thread reaches it.
    fill: UnsafeCell<Fill>,
    granted: Granted,
    has_panicked: AtomicBool,
}

pub struct Device {
    pub granted: Granted,
    raw: Pinned<ffi::ma_device>,
    callback: Option<Rc<Callback>>,
    _context: Rc<Context>,
}

impl Device {
    /// Opens it, and does not start it.
    pub fn open(context: &Rc<Context>, request: Request) -> Result<Self> {
        let id = |side: Side| side.device.map_or(ptr::null(), |device| &raw const device.id);
        let kind = match request.input {
            Some(_) => ffi::ma_device_type_ma_device_type_duplex,
            None => ffi::ma_device_type_ma_device_type_playback,
        };
        // SAFETY: it only makes a plain struct.
        let mut config = unsafe { ffi::ma_device_config_init(kind) };
        config.sampleRate = request.rate_hz.unwrap_or(0);
        config.periodSizeInFrames = request.period_frames;
        config.dataCallback = Some(on_data);
        // Without this, Windows leaves the audio thread at its usual priority.
        config.wasapi.usage = ffi::ma_wasapi_usage_ma_wasapi_usage_pro_audio;
        config.playback.format = ffi::ma_format_ma_format_f32;
        config.playback.pDeviceID = id(request.output);
        config.playback.channels = request.output.channels.unwrap_or(0);
        config.capture.format = ffi::ma_format_ma_format_f32;
        config.capture.pDeviceID = id(request.input.unwrap_or_default());
        config.capture.channels = request.input.and_then(|side| side.channels).unwrap_or(0);

        let raw = Pinned::<ffi::ma_device>::zeroed();
        let device = raw.pointer();
        // SAFETY: the ids are copied during the call, and the device never moves. These fields are
        // set by then, and nothing changes them while it is stopped.
        let granted = unsafe {
            checked(ffi::ma_device_init(context.raw.pointer(), &config, device))?;
            Granted {
                rate_hz: (*device).sampleRate,
                period_frames: (*device).playback.internalPeriodSizeInFrames,
                output_channels: (*device).playback.channels as usize,
                input_channels: if request.input.is_some() { (*device).capture.channels as usize } else { 0 },
            }
        };
        Ok(Self { granted, raw, callback: None, _context: context.clone() })
    }

    pub fn start(mut self, fill: Fill) -> Result<Self> {
        anyhow::ensure!(self.callback.is_none(), "it has been started");
        let callback =
            Callback { fill: UnsafeCell::new(fill), granted: self.granted, has_panicked: AtomicBool::new(false) };
        let callback = Rc::as_ptr(self.callback.insert(Rc::new(callback)));
        // SAFETY: no callback runs before the start, and `drop` ends them before their data goes.
        checked(unsafe {
            (*self.raw.pointer()).pUserData = callback.cast_mut().cast();
            ffi::ma_device_start(self.raw.pointer())
        })?;
        Ok(self)
    }

    pub fn is_running(&self) -> bool {
        // SAFETY: the device is initialised, and its state is atomic.
        let is_started = unsafe { ffi::ma_device_is_started(self.raw.pointer()) } != 0;
        is_started && self.callback.as_ref().is_some_and(|callback| !callback.has_panicked.load(Relaxed))
    }

    /// Says whether the audio thread now has real-time priority by our asking. JACK, macOS and
    /// Windows own that thread, and set its priority themselves.
    #[cfg(target_os = "linux")]
    pub fn ask_for_real_time(&self) -> bool {
        /// Under the kernel's own threads for interrupts. A system may allow only less.
        const PRIORITIES: [i32; 3] = [40, 10, 1];
        // SAFETY: the field is set once, when the device is opened.
        let thread = unsafe { (*self.raw.pointer()).thread };
        let is_granted = |sched_priority: i32| {
            // SAFETY: all zeros is a valid `sched_param`, and the thread lives as long as the device.
            unsafe {
                let mut param: libc::sched_param = std::mem::zeroed();
                param.sched_priority = sched_priority;
                libc::pthread_setschedparam(thread as libc::pthread_t, libc::SCHED_FIFO, &param) == 0
            }
        };
        thread as usize != 0 && PRIORITIES.into_iter().any(is_granted)
    }

    #[cfg(not(target_os = "linux"))]
    pub fn ask_for_real_time(&self) -> bool {
        false
    }
}

impl Drop for Device {
    fn drop(&mut self) {
        // SAFETY: it was initialised. This waits for the last callback.
        unsafe { ffi::ma_device_uninit(self.raw.pointer()) };
    }
}

unsafe extern "C" fn on_data(device: *mut ffi::ma_device, output: *mut c_void, input: *const c_void, frames: u32) {
    // SAFETY: `start` has set the pointer. Calls come one at a time, and miniaudio gives so many
    // frames of floats on each side that was opened.
    let (callback, fill, output, input) = unsafe {
        let Some(callback) = (*device).pUserData.cast::<Callback>().as_ref() else { return };
        let output = std::slice::from_raw_parts_mut(output.cast(), frames as usize * callback.granted.output_channels);
        let input_length = frames as usize * callback.granted.input_channels;
        let input = if input.is_null() { &[] } else { std::slice::from_raw_parts(input.cast(), input_length) };
        (callback, &mut *callback.fill.get(), output, input)
    };
    if !callback.has_panicked.load(Relaxed) && catch_unwind(AssertUnwindSafe(|| fill(output, input))).is_err() {
        callback.has_panicked.store(true, Relaxed);
    }
}
