//! A port of the ALSA sequencer. The types of its functions are those of seq.h, seqmid.h and
//! seq_midi_event.h.
#![allow(unsafe_code, reason = "a C library")]

use std::any::Any;
use std::ffi::{c_char, c_int, c_long, c_uint, c_void};
use std::ptr;
use std::sync::mpsc;

use anyhow::{Context, Result, ensure};
use libloading::Library;

use super::queues::{Inbox, is_wanted};

const PORT_LIST: &str = "/proc/asound/seq/clients";
const OPEN_INPUT: c_int = 2;
/// Others may write to it, and subscribe for that.
const WRITABLE: c_uint = 1 << 1 | 1 << 6;
const MIDI_APPLICATION: c_uint = 1 << 1 | 1 << 20;
/// One event may stand for up to four messages of three bytes.
const EVENT_BYTES: usize = 12;

type Handle = *mut c_void;

#[derive(Debug, PartialEq)]
struct Source {
    name: String,
    client: c_int,
    port: c_int,
}

/// The ports that can be listened to, from the kernel's list of lines such as `Client 20 : "Keys" [Kernel]`
/// and `Port 0 : "Keys MIDI 1" (RWeX)`. Client 0 is the system's clock.
fn sources(list: &str) -> Vec<Source> {
    let mut sources = Vec::new();
    let mut client = (0, "");
    for line in list.lines() {
        let mut quoted = line.split('"');
        let (Some(head), Some(name), Some(tail)) = (quoted.next(), quoted.next(), quoted.next_back()) else { continue };
        let mut words = head.split_whitespace();
        match (words.next(), words.next().and_then(|number| number.parse().ok())) {
            (Some("Client"), Some(number)) => client = (number, name),
            (Some("Port"), Some(port)) if client.0 != 0 && tail.trim_start().starts_with("(R") => {
                sources.push(Source { name: format!("{}: {}", client.1.trim(), name.trim()), client: client.0, port });
            }
            _ => {}
        }
    }
    sources
}

pub(super) fn listen(wanted: &str, inbox: Inbox) -> Result<(Vec<String>, Box<dyn Any>)> {
    let list = std::fs::read_to_string(PORT_LIST)
        .ok()
        .context("there is no MIDI here: no JACK server, and no ALSA sequencer")?;
    let (chosen, others): (Vec<Source>, Vec<Source>) =
        sources(&list).into_iter().partition(|source| is_wanted(&source.name, wanted));
    let names = |sources: &[Source]| sources.iter().map(|source| source.name.clone()).collect::<Vec<_>>();
    let listed = if others.is_empty() { "none".to_owned() } else { names(&others).join(", ") };
    ensure!(!chosen.is_empty(), "there is no MIDI port `{wanted}`; ALSA has {listed}");
    let chosen_names = names(&chosen);
    // The thread waits for events until the command ends, so there is nothing to close.
    let (report, outcome) = mpsc::channel();
    std::thread::spawn(move || {
        let failure = receive(&chosen, inbox, || _ = report.send(Ok(())));
        _ = report.send(failure);
    });
    outcome.recv()?.context("cannot listen to the ALSA sequencer")?;
    Ok((chosen_names, Box::new(())))
}

fn receive(sources: &[Source], mut inbox: Inbox, on_connected: impl FnOnce()) -> Result<()> {
    // SAFETY: each function has the type that it is given here. Every handle is checked before it is
    // used, stays on this thread, and is not used once the library has been unloaded.
    unsafe {
        let alsa = Library::new("libasound.so.2")?;
        let open =
            alsa.get::<unsafe extern "C" fn(*mut Handle, *const c_char, c_int, c_int) -> c_int>(b"snd_seq_open")?;
        let new_port = alsa.get::<unsafe extern "C" fn(Handle, *const c_char, c_uint, c_uint) -> c_int>(
            b"snd_seq_create_simple_port",
        )?;
        let connect =
            alsa.get::<unsafe extern "C" fn(Handle, c_int, c_int, c_int) -> c_int>(b"snd_seq_connect_from")?;
        let next_event = alsa.get::<unsafe extern "C" fn(Handle, *mut Handle) -> c_int>(b"snd_seq_event_input")?;
        let new_decoder = alsa.get::<unsafe extern "C" fn(usize, *mut Handle) -> c_int>(b"snd_midi_event_new")?;
        let no_running_status = alsa.get::<unsafe extern "C" fn(Handle, c_int)>(b"snd_midi_event_no_status")?;
        let decode =
            alsa.get::<unsafe extern "C" fn(Handle, *mut u8, c_long, Handle) -> c_long>(b"snd_midi_event_decode")?;

        let [mut sequencer, mut decoder, mut event] = [ptr::null_mut(); 3];
        ensure!(open(&mut sequencer, c"default".as_ptr(), OPEN_INPUT, 0) == 0, "it does not open");
        let port = new_port(sequencer, c"melisma".as_ptr(), WRITABLE, MIDI_APPLICATION);
        ensure!(port >= 0 && new_decoder(EVENT_BYTES, &mut decoder) == 0, "it refuses a port");
        no_running_status(decoder, 1);
        for source in sources {
            ensure!(connect(sequencer, port, source.client, source.port) >= 0, "cannot connect to {}", source.name);
        }
        on_connected();
        let mut bytes = [0; EVENT_BYTES];
        loop {
            let status = next_event(sequencer, &mut event);
            if status >= 0 {
                let length = decode(decoder, bytes.as_mut_ptr(), EVENT_BYTES as c_long, event).max(0) as usize;
                bytes[..length].chunks(3).for_each(|message| inbox.receive(message));
            }
            // An interruption or an overrun passes.
            ensure!(status >= 0 || [libc::EINTR, libc::ENOSPC].contains(&-status), "it has stopped");
        }
    }
}

#[test]
fn only_ports_that_can_be_read_are_sources() {
    let list = "Client info\nClient   0 : \"System\" [Kernel]\n  Port   0 : \"Timer\" (Rwe-)\nClient  20 : \"Keys\" [Kernel Legacy]\n  \
        Port   1 : \"Keys MIDI 1\" (RWeX) [In/Out]\n    Connecting To: 128:0\nClient 128 : \"Synth\" [User]\n  Port   0 : \"In\" (-We-)\n";
    assert_eq!(sources(list), [Source { name: "Keys: Keys MIDI 1".to_owned(), client: 20, port: 1 }]);
}
