//! Cross-fades from the wire that a reader had before a reload to the one that it has after.

use super::closure::{FROM, OUT, TO, control_input, input, node, output};
use crate::block::fade_shape;
use crate::node::Node;
use crate::signal::{Audio, HeldType, PortType, Storage};

/// A cross-fade's timing, from the start of its transition.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Fade {
    pub wait_frames: usize,
    pub length_frames: usize,
}

impl Fade {
    /// The share of the new signal.
    fn share(self, elapsed_frames: f32) -> f32 {
        fade_shape((elapsed_frames - self.wait_frames as f32) / self.length_frames as f32)
    }
}

/// Exact at both ends, where the side that is not heard may not even be a number.
fn between(from: f32, to: f32, share: f32) -> f32 {
    match share {
        0.0 => from,
        1.0 => to,
        _ => from + share * (to - from),
    }
}

pub(crate) fn can_fade(signal: PortType) -> bool {
    match signal.storage {
        Storage::Audio | Storage::Control => true,
        Storage::Held(held) => held.blend.is_some(),
    }
}

/// An audio fader with nothing to fade from fades in from silence.
pub(crate) fn fader(signal: PortType, fade: Fade) -> Box<dyn Node> {
    match signal.storage {
        Storage::Audio => audio_fader(fade),
        Storage::Control => control_fader(fade),
        Storage::Held(held) => held_fader(held, fade),
    }
}

fn audio_fader(fade: Fade) -> Box<dyn Node> {
    let mut elapsed_samples = 0_usize;
    node(move |io| {
        let from = io.is_wired(input::<Audio>(FROM)).then(|| io.audio(input(FROM)));
        let to = io.audio(input(TO));
        let frame_samples = io.clock().frame() as f32;
        for (n, out) in io.audio_out(output()).iter_mut().enumerate() {
            elapsed_samples += 1;
            let from = from.as_ref().map_or(0.0, |from| from[n]);
            *out = between(from, to[n], fade.share(elapsed_samples as f32 / frame_samples));
        }
    })
}

fn control_fader(fade: Fade) -> Box<dyn Node> {
    let mut elapsed_frames = 0_usize;
    node(move |io| {
        let from = io.knob(control_input(FROM));
        let to = io.knob(control_input(TO));
        io.fill_control(output(), |frame| {
            elapsed_frames += 1;
            between(from.at(frame), to.at(frame), fade.share(elapsed_frames as f32))
        });
    })
}

fn held_fader(held: &'static HeldType, fade: Fade) -> Box<dyn Node> {
    let end = fade.wait_frames + fade.length_frames;
    let mut elapsed_frames = 0_usize;
    node(move |io| {
        let from = io.held_buffer(FROM);
        let to = io.held_buffer(TO);
        let mut output = io.held_buffer_mut(OUT);
        for frame in io.block_frames() {
            elapsed_frames += 1;
            let has_begun = elapsed_frames > fade.wait_frames;
            if let Some(blend) = held.blend
                && has_begun
                && elapsed_frames < end
            {
                blend(output.emit_any(frame), from.value(frame), to.value(frame), fade.share(elapsed_frames as f32));
                continue;
            }
            let heard = if has_begun { &to } else { &from };
            // At the first frame and at the fade's end, the value is new to the reader.
            if elapsed_frames == 1 || elapsed_frames == end || heard.is_fresh(frame) {
                (held.copy)(output.emit_any(frame), heard.value(frame));
            }
        }
    })
}
