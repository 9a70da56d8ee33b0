use melisma_engine::prelude::*;

use crate::dsp::lerp;

declare! {
    /// Delays a sound. It is the one node that lets a wire lead back to an earlier node.
    ///
    /// Inside such a loop the delay is at least one frame, and a `time` of 0 means just that.
    /// The delay is heard: it is not latency, and nothing makes up for it.
    Delay as "delay", breaks_cycles;
    /// The sound.
    IN = Input<Audio>("in");
    /// The delay. Changing it bends the pitch, as a tape would.
    TIME = Knob("time", Unit::Seconds, 0.0, 0.0..=600.0);
    /// The longest delay to make room for.
    MAX = Setting("max", Unit::Seconds, 2.0, 0.0..=600.0);
    /// The sound, later.
    OUT = Output<Audio>("out");
}

/// Samples that interpolation reads beyond the delay.
const MARGIN: usize = 4;

pub struct Delay {
    ring: Vec<f32>,
    /// Where the next frame goes.
    next: usize,
    closes_loop: bool,
    /// The least and the most, in samples.
    bounds: [f64; 2],
    last_delay: Option<f64>,
}

impl Node for Delay {
    fn build(setup: &mut Setup) -> Result<Self, Refusal> {
        let (clock, max, closes_loop) = (setup.clock(), setup.number(MAX), setup.closes_loop());
        let (least, time) = (if closes_loop { clock.frame() as f64 } else { 0.0 }, setup.written(TIME).unwrap_or(0.0));
        if time > max {
            return Err(Refusal::new(
                TIME.name(),
                format!("this is longer than `max`, which is {max} s; raise that too"),
            ));
        }
        if time > 0.0 && (time * clock.hz()).round() < least {
            let message =
                format!("in a loop the delay is at least one frame, {least} samples; lower `frame` under [patch]");
            return Err(Refusal::new(TIME.name(), message));
        }
        let most = least.max(max * clock.hz());
        let length = most as usize + clock.frame() + MARGIN;
        setup.reserve(MAX.name(), length * size_of::<f32>())?;
        Ok(Self { ring: vec![0.0; length], next: 0, closes_loop, bounds: [least, most], last_delay: None })
    }

    fn process(&mut self, io: Io) {
        let (time, clock) = (io.knob(TIME), io.clock());
        if self.closes_loop {
            return self.read(f64::from(time.at(0)) * clock.hz(), self.next, &mut io.audio_out(OUT));
        }
        io.each_frame(IN, OUT, |frame, input, output| {
            let start = self.next;
            self.write(input);
            self.read(f64::from(time.at(frame)) * clock.hz(), start, output);
        });
    }

    fn close_loop(&mut self, io: Io) {
        self.write(&io.audio(IN));
    }
}

impl Delay {
    fn write(&mut self, input: &[f32]) {
        for &sample in input {
            // A loop would keep a subnormal or a NaN going round for ever.
            self.ring[self.next] =
                if self.closes_loop && !(1e-25..=f32::MAX).contains(&sample.abs()) { 0.0 } else { sample };
            self.next = if self.next + 1 == self.ring.len() { 0 } else { self.next + 1 };
        }
    }

    fn read(&mut self, delay: f64, start: usize, output: &mut [f32]) {
        // A time that was written as whole samples comes here rounded to single precision.
        let is_whole = (delay - delay.round()).abs() <= delay * f64::from(f32::EPSILON);
        let to = if is_whole { delay.round() } else { delay }.clamp(self.bounds[0], self.bounds[1]);
        let (from, length, step) =
            (self.last_delay.replace(to).unwrap_or(to), self.ring.len(), 1.0 / output.len() as f64);
        for (n, out) in output.iter_mut().enumerate() {
            let delay = lerp(from, to, (n + 1) as f64 * step);
            let (whole, t) = (delay as usize, delay.fract() as f32);
            let back = |age: usize| self.ring[(start + n + length - age) % length];
            *out = back(whole);
            if t > 0.0 {
                let (near, far, farthest) = (*out, back(whole + 1), back(whole + 2));
                let nearest = if whole as f64 > self.bounds[0] { back(whole - 1) } else { 2.0 * near - far };
                // Lagrange's cubic through the four samples.
                let bend = (2.0 - t) * (nearest - 2.0 * near + far) + (1.0 + t) * (near - 2.0 * far + farthest);
                *out = lerp(near, far, t) - t * (1.0 - t) * bend / 6.0;
            }
        }
    }
}
