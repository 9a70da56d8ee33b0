//! Holds a wire back by whole frames, so that it arrives together with a slower one.

use super::closure::{FROM, OUT, control_input, input, node, output};
use crate::clock::Clock;
use crate::node::Node;
use crate::signal::{AnySignal, HeldType, PortType, Storage};

pub(crate) fn delay(signal: PortType, clock: Clock, frames: usize) -> Box<dyn Node> {
    match signal.storage {
        Storage::Audio => audio_delay(frames * clock.frame()),
        Storage::Control => control_delay(frames),
        Storage::Held(held) => held_delay(held, clock, frames),
    }
}

fn audio_delay(samples: usize) -> Box<dyn Node> {
    let mut ring = vec![0.0; samples];
    let mut oldest = 0;
    node(move |io| {
        let input = io.audio(input(FROM));
        let mut output = io.audio_out(output());
        let mut done = 0;
        while done < input.len() {
            let count = (input.len() - done).min(samples - oldest);
            let stretch = &mut ring[oldest..oldest + count];
            output[done..done + count].copy_from_slice(stretch);
            stretch.copy_from_slice(&input[done..done + count]);
            done += count;
            oldest = (oldest + count) % samples;
        }
    })
}

fn control_delay(frames: usize) -> Box<dyn Node> {
    let mut ring = vec![0.0; frames];
    let mut oldest = 0;
    let mut has_started = false;
    node(move |io| {
        let values = io.knob(control_input(FROM));
        if !has_started {
            // Zeros would be a jump that smoothing nodes downstream remember.
            ring.fill(values.at(0));
            has_started = true;
        }
        for (frame, out) in io.control_out(output()).iter_mut().enumerate() {
            *out = std::mem::replace(&mut ring[oldest], values.at(frame));
            oldest = (oldest + 1) % frames;
        }
    })
}

fn held_delay(held: &'static HeldType, clock: Clock, frames: usize) -> Box<dyn Node> {
    // Only fresh values are queued, so the sparse ones of a long hop cost few copies.
    let mut queue: Vec<Box<dyn AnySignal>> = (0..frames).map(|_| (held.new_value)(clock)).collect();
    let mut queue_front = 0;
    let mut queue_back = 0;
    let mut was_fresh = vec![false; frames];
    let mut oldest = 0;
    let mut has_started = false;
    node(move |io| {
        let input = io.held_buffer(FROM);
        let mut output = io.held_buffer_mut(OUT);
        for frame in io.block_frames() {
            // A delay added by a reload must not wait for an update that may never come.
            if !has_started && !input.is_fresh(frame) && io.position(0) > 0 {
                (held.copy)(output.emit_any(frame), input.value(frame));
            }
            has_started = true;
            if was_fresh[oldest] {
                (held.exchange)(output.emit_any(frame), &mut *queue[queue_front]);
                queue_front = (queue_front + 1) % frames;
            }
            was_fresh[oldest] = input.is_fresh(frame);
            if input.is_fresh(frame) {
                (held.copy)(&mut *queue[queue_back], input.value(frame));
                queue_back = (queue_back + 1) % frames;
            }
            oldest = (oldest + 1) % frames;
        }
    })
}
