//! A melody from a standard MIDI file.

use anyhow::{Result, anyhow, ensure};
use melisma_nodes::signals::Note;
use midly::{Format, MetaMessage, MidiMessage, Smf, Timing, TrackEventKind};

/// General MIDI's channel 10, counted from 0.
const DRUMS: u8 = 9;
const USUAL_MICROSECONDS_A_BEAT: u32 = 500_000;
const LATEST_SECONDS: f64 = 86_400.0;

/// Each change of note, with its time in seconds; the last is a rest. One voice can sing only one
/// note, so the tracks are merged and the highest key that is down is sung.
pub fn decode(file: &[u8]) -> Result<Vec<(f64, Note)>> {
    ensure!(file.starts_with(b"MThd") || file.starts_with(b"RIFF"), "it is not a MIDI file");
    // The parser overflows on this one value of the time division, in a header anywhere in the file.
    let overflows = file.windows(13).any(|header| header.starts_with(b"MThd") && header[12] == 0x80);
    ensure!(!overflows, "it is damaged: its time division is not one that MIDI has");
    let smf = Smf::parse(file).map_err(|error| anyhow!("it is damaged: {}", error.kind().message()))?;
    let (mut events, mut tick) = (Vec::new(), 0_u64);
    for track in &smf.tracks {
        tick = if smf.header.format == Format::Sequential { tick } else { 0 };
        for event in track {
            tick += u64::from(event.delta.as_int());
            events.push((tick, event.kind));
        }
    }
    events.sort_by_key(|&(tick, _)| tick);
    let tick_seconds = |microseconds_a_beat: u32| match smf.header.timing {
        Timing::Metrical(ticks) => f64::from(microseconds_a_beat) * 1e-6 / f64::from(ticks.as_int()),
        Timing::Timecode(frames, ticks) => 1.0 / f64::from(frames.as_f32() * f32::from(ticks)),
    };
    let (mut step, mut time, mut last_tick) = (tick_seconds(USUAL_MICROSECONDS_A_BEAT), 0.0, 0);
    // For each key, how many times it is down, and the note that it last started.
    let (mut keys, mut changes) = ([(0_u32, Note::default()); 128], vec![(0.0, Note::default())]);
    for (number, (tick, kind)) in (1..).zip(events) {
        time += (tick - std::mem::replace(&mut last_tick, tick)) as f64 * step;
        ensure!(time <= LATEST_SECONDS, "it is damaged: its times do not lie within a day");
        match kind {
            TrackEventKind::Meta(MetaMessage::Tempo(tempo)) => step = tick_seconds(tempo.as_int()),
            TrackEventKind::Midi { channel, message: MidiMessage::NoteOn { key, vel } }
                if channel != DRUMS && vel > 0 =>
            {
                let (hz, level) =
                    (440.0 * ((f32::from(key.as_int()) - 69.0) / 12.0).exp2(), f32::from(vel.as_int()) / 127.0);
                let held = &mut keys[usize::from(key.as_int())];
                *held = (held.0 + 1, Note { number, hz, level });
            }
            TrackEventKind::Midi {
                channel,
                message: MidiMessage::NoteOn { key, .. } | MidiMessage::NoteOff { key, .. },
            } if channel != DRUMS => {
                let (down, _) = &mut keys[usize::from(key.as_int())];
                *down = down.saturating_sub(1);
            }
            _ => continue,
        }
        let sung = keys.iter().rfind(|(down, _)| *down > 0).map_or(Note::default(), |&(_, note)| note);
        if changes.last().is_some_and(|(_, last)| *last != sung) {
            changes.push((time, sung));
        }
    }
    ensure!(changes.len() > 1, "it holds no notes");
    if changes.last().is_some_and(|(_, last)| last.hz > 0.0) {
        changes.push((time, Note::default()));
    }
    Ok(changes)
}
