use melisma_engine::fade_shape;
use melisma_engine::prelude::*;

use crate::dsp::interpolate::lerp;
use crate::dsp::simd::vectorised;

declare! {
    /// Delays a sound. It is the one node that lets a wire lead back to an earlier node.
    ///
    /// Inside such a loop the delay is at least one frame, and a `time` of 0 means just that.
    /// The delay is heard: it is not latency, and nothing makes up for it.
    Delay as "delay", breaks_cycles;
    /// The sound.
    IN = Input<Audio>("in");
    /// The delay. A new number cross-fades to the new delay. A wire bends the pitch, as a tape would.
    TIME = Knob("time", Unit::Seconds, 0.0, 0.0..=600.0);
    /// The longest delay to make room for.
    MAX = Setting("max", Unit::Seconds, 2.0, 0.0..=600.0);
    /// The sound, later.
    OUT = Output<Audio>("out");
}

/// Samples that interpolation reads beyond the delay.
const MARGIN_SAMPLES: usize = 4;
/// A sample in a loop that is fainter than this becomes silence.
const FAINTEST: f32 = 1e-25;

const LEAST_MEANT_AS_MILLISECONDS: f64 = 3.0;
/// A reload fades in what a new delay hears, over this time.
const ONSET_SECONDS: f64 = 0.02;
const FADE_SECONDS: f64 = 0.02;

pub struct Delay {
    ring: Vec<f32>,
    /// Where the next frame goes.
    write_index: usize,
    closes_loop: bool,
    shortest_samples: f64,
    longest_samples: f64,
    /// The delay at the end of the last frame.
    last_delay_samples: Option<f64>,
    fade: Option<Fade>,
    fade_samples: usize,
}

/// From an earlier delay to the one that is in force.
struct Fade {
    from_delay_samples: f64,
    samples_done: usize,
}

impl Node for Delay {
    fn build(setup: &mut Setup) -> Result<Self, Refusal> {
        let clock = setup.clock();
        let closes_loop = setup.closes_loop();
        let shortest_samples = if closes_loop { clock.frame() as f64 } else { 0.0 };
        let longest_samples = shortest_samples.max(setup.number(MAX) * clock.hz());
        check_written_time(setup, shortest_samples)?;
        setup.limit_knob(TIME, setup.number(MAX));

        // A new delay is silent until its input has come through. A wired time may be any up to `max`.
        let seconds = setup.written(TIME).unwrap_or(setup.number(MAX));
        setup.set_settling(seconds + ONSET_SECONDS);

        let length = longest_samples as usize + clock.frame() + MARGIN_SAMPLES;
        setup.reserve(MAX.name(), length * size_of::<f32>())?;
        Ok(Self {
            ring: vec![0.0; length],
            write_index: 0,
            closes_loop,
            shortest_samples,
            longest_samples,
            last_delay_samples: None,
            fade: None,
            fade_samples: (FADE_SECONDS * clock.hz()) as usize,
        })
    }

    fn process(&mut self, io: Io) {
        let time = io.knob(TIME);
        let delay_samples = |frame: usize| f64::from(time.at(frame)) * io.clock().hz();
        let read = if io.follows_a_wire(TIME) { Self::read_bending } else { Self::read_fading };
        if self.closes_loop {
            // This frame's input has not been made yet; `close_loop` takes it in.
            read(self, delay_samples(0), self.write_index, &mut io.audio_out(OUT));
            return;
        }
        io.each_frame(IN, OUT, |frame, input, output| {
            let frame_start = self.write_index;
            self.write(input);
            read(self, delay_samples(frame), frame_start, output);
        });
    }

    fn close_loop(&mut self, io: Io) {
        self.write(&io.audio(IN));
    }
}

fn check_written_time(setup: &Setup, shortest_samples: f64) -> Result<(), Refusal> {
    let Some(seconds) = setup.written(TIME) else { return Ok(()) };
    let max_seconds = setup.number(MAX);
    if seconds > max_seconds {
        let mut message = format!("{seconds} s is longer than `max`, which is {max_seconds} s; raise that too");
        if seconds >= LEAST_MEANT_AS_MILLISECONDS {
            message += &format!(", or write \"{seconds} ms\"");
        }
        return Err(Refusal::new(TIME.name(), message));
    }
    if seconds > 0.0 && (seconds * setup.clock().hz()).round() < shortest_samples {
        let message = format!(
            "in a loop the delay is at least one frame, {shortest_samples} samples; lower `frame` under [patch]"
        );
        return Err(Refusal::new(TIME.name(), message));
    }
    Ok(())
}

impl Delay {
    fn write(&mut self, input: &[f32]) {
        let (before_seam, after_seam) = input.split_at(input.len().min(self.ring.len() - self.write_index));
        for part in [before_seam, after_seam] {
            let written = &mut self.ring[self.write_index..][..part.len()];
            written.copy_from_slice(part);
            if self.closes_loop {
                // A loop would keep a subnormal or a NaN going round for ever.
                for sample in written {
                    *sample = if (FAINTEST..=f32::MAX).contains(&sample.abs()) { *sample } else { 0.0 };
                }
            }
            self.write_index = (self.write_index + part.len()) % self.ring.len();
        }
    }

    /// Reads one frame. A new delay is faded to, once the last fade has ended.
    fn read_fading(&mut self, delay_samples: f64, frame_start: usize, output: &mut [f32]) {
        let wanted = snap_to_whole(delay_samples).clamp(self.shortest_samples, self.longest_samples);
        let last = *self.last_delay_samples.get_or_insert(wanted);
        if self.fade.is_none() && wanted != last {
            self.fade = Some(Fade { from_delay_samples: last, samples_done: 0 });
            self.last_delay_samples = Some(wanted);
        }
        self.read_bending(self.last_delay_samples.unwrap_or(wanted), frame_start, output);
        let Some(Fade { from_delay_samples, samples_done }) = self.fade.take() else { return };
        for (n, out) in output.iter_mut().enumerate() {
            let progress = ((samples_done + n + 1) as f32 / self.fade_samples as f32).min(1.0);
            *out = lerp(self.sample_before(frame_start + n, from_delay_samples), *out, fade_shape(progress));
        }
        let samples_done = samples_done + output.len();
        self.fade = (samples_done < self.fade_samples).then_some(Fade { from_delay_samples, samples_done });
    }

    /// Reads one frame, while the delay glides from where it was to `delay_samples`.
    fn read_bending(&mut self, delay_samples: f64, frame_start: usize, output: &mut [f32]) {
        let to = snap_to_whole(delay_samples).clamp(self.shortest_samples, self.longest_samples);
        let from = self.last_delay_samples.unwrap_or(to);
        self.last_delay_samples = Some(to);
        if from == to && self.read_still(to, frame_start, output) {
            return;
        }
        let step = 1.0 / output.len() as f64;
        for (n, out) in output.iter_mut().enumerate() {
            *out = self.sample_before(frame_start + n, lerp(from, to, (n + 1) as f64 * step));
        }
    }

    /// The same for a delay that stands still. It gives up where the ring's seam or its newest sample is in the way.
    fn read_still(&self, delay_samples: f64, frame_start: usize, output: &mut [f32]) -> bool {
        let whole = delay_samples as usize;
        let t = (delay_samples - whole as f64) as f32;
        let oldest = (frame_start + self.ring.len() - whole - 2) % self.ring.len();
        let Some(samples) = self.ring.get(oldest..oldest + output.len() + 3) else { return false };
        if t == 0.0 {
            output.copy_from_slice(&samples[2..][..output.len()]);
        } else if whole as f64 > self.shortest_samples {
            interpolate(samples, t, output);
        } else {
            return false;
        }
        true
    }

    /// The sound `delay_samples` before a place in the ring.
    #[inline]
    fn sample_before(&self, index: usize, delay_samples: f64) -> f32 {
        let index = if index < self.ring.len() { index } else { index - self.ring.len() };
        let back = |age: usize| self.ring[if index >= age { index - age } else { index + self.ring.len() - age }];
        let whole = delay_samples as u32 as usize;
        let t = (delay_samples - whole as f64) as f32;
        let near = back(whole);
        if t == 0.0 {
            return near;
        }
        let far = back(whole + 1);
        let farthest = back(whole + 2);
        // At the shortest delay the newest of the four is not there yet, so a line stands in.
        let nearest = if whole as f64 > self.shortest_samples { back(whole - 1) } else { 2.0 * near - far };
        lagrange([farthest, far, near, nearest], t)
    }
}

/// Lagrange's cubic through four samples, a share `t` of the way back from the third to the second.
#[inline(always)]
fn lagrange([farthest, far, near, nearest]: [f32; 4], t: f32) -> f32 {
    let bend = (2.0 - t) * (nearest - 2.0 * near + far) + (1.0 + t) * (near - 2.0 * far + farthest);
    lerp(near, far, t) - t * (1.0 - t) * (1.0 / 6.0) * bend
}

vectorised! {
    fn interpolate(_simd, samples: &[f32], t: f32, output: &mut [f32]) {
        for (out, around) in output.iter_mut().zip(samples.windows(4)) {
            *out = lagrange([around[0], around[1], around[2], around[3]], t);
        }
    }
}

/// A time that was written as whole samples reaches a knob rounded to single precision.
fn snap_to_whole(samples: f64) -> f64 {
    let is_whole = (samples - samples.round()).abs() <= samples * f64::from(f32::EPSILON);
    if is_whole { samples.round() } else { samples }
}
