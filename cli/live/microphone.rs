//! From the channels of a sound card's input to what the patch hears.

use std::sync::Arc;
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};

use anyhow::{Result, ensure};

/// As many as a callback is ever asked for.
const MOST_FRAMES: usize = 16384;
/// A channel with this share of all the energy is the only one in use.
const LONE_SHARE: f64 = 0.999;
/// About a second of quiet singing: enough to tell.
const ENERGY_TO_JUDGE: f64 = 5.0;
const NONE_FOUND: usize = usize::MAX;

#[derive(Clone, Copy, PartialEq)]
pub enum MicChannel {
    /// Counted from 0.
    One(usize),
    Mix,
    All,
}

pub struct Microphone {
    choice: MicChannel,
    device_channels: usize,
    heard: Vec<f32>,
    energies: Vec<f64>,
    lone_channel: LoneChannel,
}

/// The channel that carries all of the sound, if one does while they are mixed.
#[derive(Clone)]
pub struct LoneChannel(Arc<AtomicUsize>);

impl LoneChannel {
    pub fn get(&self) -> Option<usize> {
        Some(self.0.load(Relaxed)).filter(|&channel| channel != NONE_FOUND)
    }
}

impl Microphone {
    pub fn new(choice: MicChannel, device_channels: usize) -> Result<Self> {
        if let MicChannel::One(channel) = choice {
            ensure!(
                channel < device_channels,
                "there is no input {}: the microphone has {device_channels}",
                channel + 1
            );
        }
        Ok(Self {
            choice,
            device_channels,
            heard: Vec::with_capacity(MOST_FRAMES),
            energies: vec![0.0; device_channels],
            lone_channel: LoneChannel(Arc::new(AtomicUsize::new(NONE_FOUND))),
        })
    }

    /// How many channels the patch hears.
    pub fn channels(&self) -> usize {
        if self.choice == MicChannel::All { self.device_channels } else { 1 }
    }

    pub fn lone_channel(&self) -> LoneChannel {
        self.lone_channel.clone()
    }

    /// Takes and gives interleaved frames. It does not allocate.
    pub fn hear<'a>(&'a mut self, input: &'a [f32]) -> &'a [f32] {
        let frames = input.chunks_exact(self.device_channels).take(MOST_FRAMES);
        self.heard.clear();
        match self.choice {
            MicChannel::All => return input,
            MicChannel::One(channel) => self.heard.extend(frames.map(|frame| frame[channel])),
            MicChannel::Mix => {
                self.heard.extend(frames.map(|frame| frame.iter().sum::<f32>() / frame.len() as f32));
                self.look_for_lone_channel(input);
            }
        }
        &self.heard
    }

    fn look_for_lone_channel(&mut self, input: &[f32]) {
        for frame in input.chunks_exact(self.device_channels) {
            for (energy, sample) in self.energies.iter_mut().zip(frame) {
                *energy += f64::from(sample * sample);
            }
        }
        let total: f64 = self.energies.iter().sum();
        if self.device_channels > 1
            && total > ENERGY_TO_JUDGE
            && let Some(channel) = self.energies.iter().position(|&energy| energy > LONE_SHARE * total)
        {
            self.lone_channel.0.store(channel, Relaxed);
        }
    }
}
