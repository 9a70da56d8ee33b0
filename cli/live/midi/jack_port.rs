//! A MIDI input of JACK's. The types of its functions are those of jack.h and midiport.h.
#![allow(unsafe_code, reason = "a C library")]

use std::any::Any;
use std::ffi::{CStr, CString, c_char, c_int, c_ulong, c_void};
use std::ptr;

use anyhow::{Result, ensure};

use super::queues::{Inbox, is_wanted};
use crate::live::jack::{LIBRARY, keep_quiet};

const MIDI_TYPE: &CStr = c"8 bit raw midi";
const NO_START_SERVER: c_int = 1;
const IS_INPUT: c_ulong = 1;
const IS_OUTPUT: c_ulong = 2;

type Handle = *mut c_void;

#[repr(C)]
struct RawEvent {
    time: u32,
    size: usize,
    bytes: *const u8,
}

#[derive(Clone, Copy)]
struct Functions {
    open: unsafe extern "C" fn(*const c_char, c_int, *mut c_int, ...) -> Handle,
    close: unsafe extern "C" fn(Handle) -> c_int,
    register: unsafe extern "C" fn(Handle, *const c_char, *const c_char, c_ulong, c_ulong) -> Handle,
    set_callback: unsafe extern "C" fn(Handle, unsafe extern "C" fn(u32, Handle) -> c_int, Handle) -> c_int,
    activate: unsafe extern "C" fn(Handle) -> c_int,
    ports: unsafe extern "C" fn(Handle, *const c_char, *const c_char, c_ulong) -> *mut *const c_char,
    free: unsafe extern "C" fn(*mut c_void),
    port_name: unsafe extern "C" fn(Handle) -> *const c_char,
    connect: unsafe extern "C" fn(Handle, *const c_char, *const c_char) -> c_int,
    buffer: unsafe extern "C" fn(Handle, u32) -> Handle,
    event_count: unsafe extern "C" fn(Handle) -> u32,
    event: unsafe extern "C" fn(*mut RawEvent, Handle, u32) -> c_int,
}

impl Functions {
    fn load() -> Option<Self> {
        let library = LIBRARY.as_ref()?;
        // SAFETY: each has the type of its field, and the library is never unloaded.
        unsafe {
            Some(Self {
                open: *library.get(b"jack_client_open").ok()?,
                close: *library.get(b"jack_client_close").ok()?,
                register: *library.get(b"jack_port_register").ok()?,
                set_callback: *library.get(b"jack_set_process_callback").ok()?,
                activate: *library.get(b"jack_activate").ok()?,
                ports: *library.get(b"jack_get_ports").ok()?,
                free: *library.get(b"jack_free").ok()?,
                port_name: *library.get(b"jack_port_name").ok()?,
                connect: *library.get(b"jack_connect").ok()?,
                buffer: *library.get(b"jack_port_get_buffer").ok()?,
                event_count: *library.get(b"jack_midi_get_event_count").ok()?,
                event: *library.get(b"jack_midi_event_get").ok()?,
            })
        }
    }
}

/// What JACK's thread works with.
struct Listener {
    jack: Functions,
    port: Handle,
    inbox: Inbox,
}

pub(super) struct JackClient {
    jack: Functions,
    client: Handle,
    /// Owned, once it is not null.
    listener: *mut Listener,
}

impl JackClient {
    /// Nothing if no server is running.
    pub fn connect() -> Option<Self> {
        keep_quiet();
        let jack = Functions::load()?;
        // SAFETY: with these options it takes no further arguments, and the status may be null.
        let client = unsafe { (jack.open)(c"melisma-midi".as_ptr(), NO_START_SERVER, ptr::null_mut()) };
        (!client.is_null()).then_some(Self { jack, client, listener: ptr::null_mut() })
    }

    fn outputs(&self) -> Vec<CString> {
        let mut names = Vec::new();
        // SAFETY: the list is null or ends with a null, and is ours to free.
        unsafe {
            let list = (self.jack.ports)(self.client, ptr::null(), MIDI_TYPE.as_ptr(), IS_OUTPUT);
            if !list.is_null() {
                while !(*list.add(names.len())).is_null() {
                    names.push(CStr::from_ptr(*list.add(names.len())).to_owned());
                }
                (self.jack.free)(list.cast());
            }
        }
        names
    }

    pub fn listen(mut self, wanted: &str, inbox: Inbox) -> Result<(Vec<String>, Box<dyn Any>)> {
        let text = |name: &CString| name.to_string_lossy().into_owned();
        let (chosen, others): (Vec<CString>, Vec<CString>) =
            self.outputs().into_iter().partition(|name| is_wanted(&text(name), wanted));
        let others: Vec<String> = others.iter().map(text).collect();
        let listed = if others.is_empty() { "none".to_owned() } else { others.join(", ") };
        ensure!(!chosen.is_empty(), "there is no MIDI port `{wanted}`; JACK has {listed}");
        let jack = self.jack;
        // SAFETY: the client is open. The listener is not touched here again until it has been closed.
        unsafe {
            let port = (jack.register)(self.client, c"in".as_ptr(), MIDI_TYPE.as_ptr(), IS_INPUT, 0);
            ensure!(!port.is_null(), "JACK refuses a MIDI input");
            self.listener = Box::into_raw(Box::new(Listener { jack, port, inbox }));
            let is_running = (jack.set_callback)(self.client, on_period, self.listener.cast()) == 0
                && (jack.activate)(self.client) == 0;
            ensure!(is_running, "JACK refuses to start the MIDI input");
            for name in &chosen {
                ensure!(
                    (jack.connect)(self.client, name.as_ptr(), (jack.port_name)(port)) == 0,
                    "cannot connect to {}",
                    text(name)
                );
            }
        }
        Ok((chosen.iter().map(text).collect(), Box::new(self)))
    }
}

impl Drop for JackClient {
    fn drop(&mut self) {
        // SAFETY: closing ends the callbacks, after which nothing else has the listener.
        unsafe {
            (self.jack.close)(self.client);
            if !self.listener.is_null() {
                drop(Box::from_raw(self.listener));
            }
        }
    }
}

unsafe extern "C" fn on_period(frames: u32, listener: Handle) -> c_int {
    // SAFETY: only JACK's one thread has the listener, and each event's bytes last through this call.
    unsafe {
        let Listener { jack, port, inbox } = &mut *listener.cast::<Listener>();
        let buffer = (jack.buffer)(*port, frames);
        for index in 0..(jack.event_count)(buffer) {
            let mut event = RawEvent { time: 0, size: 0, bytes: ptr::null() };
            if (jack.event)(&mut event, buffer, index) == 0 && !event.bytes.is_null() {
                inbox.receive(std::slice::from_raw_parts(event.bytes, event.size));
            }
        }
    }
    0
}
