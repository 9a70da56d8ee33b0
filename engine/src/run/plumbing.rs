//! The nodes that the engine adds by itself: compensating delays, faders and constants.

use std::sync::Arc;

use crate::graph::Maker;
use crate::node::Layout;
use crate::prelude::*;
use crate::{AnySignal, PortType, TapView, Wired};

pub(crate) type AnyProcess = Box<dyn Node>;

/// Fields of the plumbing: the output, the input, and for a fader the input it fades to.
pub(crate) const OUT: usize = 0;
pub(crate) const FROM: usize = 1;
pub(crate) const TO: usize = 2;

const fn input<T: Wired>(index: usize) -> Input<T> {
    Input::new(index, "")
}

const fn output<T: Wired>() -> Output<T> {
    Output::new(OUT, "")
}

const fn control(index: usize) -> Knob {
    Knob::new(index, "", Unit::Plain, 0.0, f32::MIN as f64..=f32::MAX as f64)
}

struct Closure<F>(F);

impl<F: FnMut(Io) + Send + 'static> Node for Closure<F> {
    fn build(_: &mut Setup) -> Result<Self, Refusal> {
        Err(Refusal::new("type", "only the engine makes this node"))
    }

    fn process(&mut self, io: Io) {
        (self.0)(io);
    }
}

fn node(process: impl FnMut(Io) + Send + 'static) -> AnyProcess {
    Box::new(Closure(process))
}

/// Stands in for a node that is elsewhere, and for an input that the host fills.
pub(crate) fn vacant() -> AnyProcess {
    node(|_| {})
}

pub(crate) fn delay(signal: PortType, clock: Clock, frames: usize) -> AnyProcess {
    match signal.layout {
        Layout::Audio => audio_delay(frames * clock.frame()),
        Layout::Control => control_delay(frames),
        Layout::Held(ops) => (ops.delay)(clock, frames),
    }
}

fn audio_delay(samples: usize) -> AnyProcess {
    let (mut ring, mut at) = (vec![0.0; samples], 0);
    node(move |io| {
        let (input, mut output) = (io.audio(input(FROM)), io.audio_out(output()));
        let mut done = 0;
        while done < input.len() {
            let count = (input.len() - done).min(samples - at);
            output[done..done + count].copy_from_slice(&ring[at..at + count]);
            ring[at..at + count].copy_from_slice(&input[done..done + count]);
            (done, at) = (done + count, (at + count) % samples);
        }
    })
}

fn control_delay(frames: usize) -> AnyProcess {
    let (mut ring, mut at, mut primed) = (vec![0.0; frames], 0, false);
    node(move |io| {
        let values = io.knob(control(FROM));
        // Zeros would be a jump that smoothing nodes downstream remember.
        if !std::mem::replace(&mut primed, true) {
            ring.fill(values.at(0));
        }
        for (frame, out) in io.control_out(output()).iter_mut().enumerate() {
            *out = std::mem::replace(&mut ring[at], values.at(frame));
            at = (at + 1) % frames;
        }
    })
}

pub(crate) fn held_delay<T: Signal>(clock: Clock, frames: usize) -> AnyProcess {
    // Values queue up in order, so the sparse ones of a long hop cost few copies.
    let mut queue: Vec<T> = (0..frames).map(|_| T::new(clock)).collect();
    let mut fresh = vec![false; frames];
    let (mut at, mut read, mut written, mut started) = (0, 0, 0, false);
    node(move |io| {
        let (input, mut output) = (io.read(input::<T>(FROM)), io.write(output::<T>()));
        for frame in 0..io.frames() {
            // A delay added by a reload must not wait for an update that may never come.
            if !std::mem::replace(&mut started, true) && input.fresh(frame).is_none() && io.position(frame) > 0 {
                output.emit(frame).copy_from(input.at(frame));
            }
            if fresh[at] {
                std::mem::swap(output.emit(frame), &mut queue[read]);
                read = (read + 1) % frames;
            }
            fresh[at] = input.fresh(frame).is_some();
            if fresh[at] {
                queue[written].copy_from(input.at(frame));
                written = (written + 1) % frames;
            }
            at = (at + 1) % frames;
        }
    })
}

/// Makes nodes that hold what a tap carried in a frame, or else the type's first value.
pub(crate) fn constant(signal: PortType, clock: Clock, source: Option<(TapView, usize)>) -> Maker {
    let number = source.and_then(|(tap, frame)| Some(tap.numbers()?[frame])).unwrap_or(0.0);
    let value = source.and_then(|(tap, frame)| tap.snapshot(frame));
    Arc::new(move || match signal.layout {
        Layout::Audio => node(|io| io.audio_out(output()).fill(0.0)),
        Layout::Control => node(move |io| io.control_out(output()).fill(number)),
        Layout::Held(ops) => (ops.frozen)(clock, value.as_deref()),
    })
}

/// Asks the host for a value every `hop_frames`.
pub(crate) fn held_source<T: Signal>(
    hop_frames: usize,
    value_at: Arc<impl Fn(f64, &mut T) + Send + Sync + 'static>,
) -> AnyProcess {
    let mut hop = Hop::new(hop_frames, 0);
    node(move |io| {
        let mut output = io.write(output::<T>());
        for frame in (0..io.frames()).filter(|&frame| hop.is_due(io, frame)) {
            value_at((io.time(frame) + hop_frames as i64) as f64 * io.clock().frame_seconds(), output.emit(frame));
        }
    })
}

pub(crate) fn held_constant<T: Signal>(clock: Clock, source: Option<&dyn AnySignal>) -> AnyProcess {
    let (mut value, mut emitted) = (T::new(clock), false);
    if let Some(source) = source.and_then(|source| source.get()) {
        value.copy_from(source);
    }
    node(move |io| {
        let mut output = io.write(output::<T>());
        for frame in 0..io.frames() {
            if std::mem::replace(&mut emitted, true) {
                output.repeat(frame);
            } else {
                output.emit(frame).copy_from(&value);
            }
        }
    })
}

/// A cross-fade's timing, in frames from the start of its transition.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Fade {
    pub wait: usize,
    pub frames: usize,
}

impl Fade {
    /// The share of the new signal after `elapsed` frames. Its first two derivatives are zero at
    /// both ends, which keeps a fade's splatter far down.
    fn share(self, elapsed: f32) -> f32 {
        let t = ((elapsed - self.wait as f32) / self.frames as f32).clamp(0.0, 1.0);
        t * t * t * (10.0 + t * (6.0 * t - 15.0))
    }
}

fn between(from: f32, to: f32, share: f32) -> f32 {
    match share {
        0.0 => from,
        1.0 => to,
        _ => from + share * (to - from),
    }
}

/// A fader for this type, if it can be blended. An audio fader with nothing to fade from fades in.
pub(crate) fn fader(signal: PortType) -> Option<fn(Fade) -> AnyProcess> {
    match signal.layout {
        Layout::Audio => Some(audio_fader),
        Layout::Control => Some(control_fader),
        Layout::Held(ops) => ops.fader,
    }
}

fn audio_fader(fade: Fade) -> AnyProcess {
    let mut elapsed = 0_usize;
    node(move |io| {
        let from = io.is_wired(input::<Audio>(FROM)).then(|| io.audio(input(FROM)));
        let (to, size) = (io.audio(input(TO)), io.clock().frame() as f32);
        for (n, out) in io.audio_out(output()).iter_mut().enumerate() {
            elapsed += 1;
            let from = from.as_ref().map_or(0.0, |from| from[n]);
            *out = between(from, to[n], fade.share(elapsed as f32 / size));
        }
    })
}

fn control_fader(fade: Fade) -> AnyProcess {
    let mut elapsed = 0_usize;
    node(move |io| {
        let (from, to) = (io.knob(control(FROM)), io.knob(control(TO)));
        for (frame, out) in io.control_out(output()).iter_mut().enumerate() {
            elapsed += 1;
            *out = between(from.at(frame), to.at(frame), fade.share(elapsed as f32));
        }
    })
}

pub(crate) fn held_fader<T: Signal>(fade: Fade) -> AnyProcess {
    let mut elapsed = 0_usize;
    node(move |io| {
        let (from, to) = (io.read(input::<T>(FROM)), io.read(input::<T>(TO)));
        let mut output = io.write(output::<T>());
        for frame in 0..io.frames() {
            elapsed += 1;
            let end = fade.wait + fade.frames;
            let side = if elapsed <= fade.wait { &from } else { &to };
            match T::BLEND {
                Some(blend) if elapsed > fade.wait && elapsed < end => {
                    blend(output.emit(frame), from.at(frame), to.at(frame), fade.share(elapsed as f32));
                }
                _ if elapsed == 1 || elapsed == end || side.fresh(frame).is_some() => {
                    output.emit(frame).copy_from(side.at(frame));
                }
                _ => {}
            }
        }
    })
}
