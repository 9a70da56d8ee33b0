//! All that happens away from the audio thread while playing.

use std::path::Path;
use std::time::{Duration, Instant};

use melisma_host::live::{News, Reloader, received, stepped};
use melisma_host::system::Watcher;
use melisma_page::Page;

use super::microphone::LoneChannel;
use super::midi::Controllers;
use super::miniaudio::{Device, Granted};
use super::osc::{Osc, addresses};
use super::presets;
use super::view::{Action, View};
use crate::wording::counted;

const TICK: Duration = Duration::from_millis(5);
/// A device that asks for nothing for this long, beyond a few buffers, is gone.
const STALL_SECONDS: f64 = 3.0;
/// Windows stops a device and starts it again to follow the default, as when headphones are plugged in.
const RESTART: Duration = Duration::from_secs(1);
/// Buffers of silence after the fade, which push it out of the device.
const TRAILING_BUFFERS: u64 = 4;

#[derive(PartialEq)]
pub enum Ending {
    Finished,
    DeviceLost,
}

pub struct ControlLoop {
    reloader: Reloader,
    view: View,
    watcher: Watcher,
    pub page: Option<Page>,
    pub osc: Option<Osc>,
    pub controllers: Option<Controllers>,
    /// Until it has been told of.
    pub lone_channel: Option<LoneChannel>,
    rate_hz: f64,
    buffer_frames: u64,
}

impl ControlLoop {
    pub fn new(reloader: Reloader, view: View, mut watcher: Watcher, granted: Granted) -> Self {
        watcher.follow(reloader.files());
        let rate_hz = granted.rate_hz.into();
        Self {
            reloader,
            view,
            watcher,
            page: None,
            osc: None,
            controllers: None,
            lone_channel: None,
            rate_hz,
            buffer_frames: granted.period_frames.into(),
        }
    }

    /// Runs until the sound has ended or the device has gone.
    pub fn run(&mut self, device: &Device, must_stop: impl Fn() -> bool) -> Ending {
        let buffer_seconds = self.buffer_frames as f64 / self.rate_hz;
        let stall = Duration::from_secs_f64(STALL_SECONDS + TRAILING_BUFFERS as f64 * buffer_seconds);
        let mut frames_played = 0;
        let mut last_progress = Instant::now();
        loop {
            if self.reloader.meters().frames_played() > frames_played {
                frames_played = self.reloader.meters().frames_played();
                last_progress = Instant::now();
            }
            let frames_heard = frames_played.saturating_sub(TRAILING_BUFFERS * self.buffer_frames);
            if frames_heard >= self.reloader.last_frame().max(1) {
                return Ending::Finished;
            }
            let patience = if device.is_running() { stall } else { RESTART };
            if last_progress.elapsed() > patience {
                return Ending::DeviceLost;
            }
            if must_stop() {
                self.reloader.stop();
            }
            self.take_osc();
            if let Some(controllers) = &mut self.controllers {
                controllers.apply(&mut self.reloader, |news| self.view.show(&news));
            }
            self.take_keys();
            self.tell_of_lone_channel();
            self.wait_for_save();
            self.poll();
            self.view.draw(&self.reloader, buffer_seconds, self.osc.as_ref().map(|osc| osc.ignored));
        }
    }

    /// This is where the loop waits.
    fn wait_for_save(&mut self) {
        // A muted patch starts again on any save, also one that changes nothing.
        if let Some(save) = self.watcher.wait(TICK)
            && (save.is_new || self.reloader.is_muted())
        {
            self.reloader.note_save(save.at);
        }
    }

    fn poll(&mut self) {
        if let Some(page) = &mut self.page {
            page.poll(&mut self.reloader);
        }
        let has_read_files = self.reloader.poll(&mut |news| {
            if let Some(page) = &mut self.page {
                page.tell(&news);
            }
            self.view.tell(news);
        });
        if has_read_files {
            self.watcher.follow(self.reloader.files());
        }
    }

    fn take_osc(&mut self) {
        let Some(osc) = &mut self.osc else { return };
        osc.receive(&mut |pattern, text| {
            let setup = self.reloader.setup();
            let mut values = Vec::new();
            let patch = setup.chain.patch();
            let pattern = patch.param_name(pattern);
            for (name, param) in patch.params().filter(|(name, _)| addresses(pattern, name)) {
                values.extend(
                    received(param, text, setup.graph.is_whole_param(name)).map(|value| (name.to_owned(), value)),
                );
            }
            let mut is_taken = false;
            for (name, value) in values {
                is_taken |= self.reloader.set_param(&name, value);
            }
            is_taken
        });
    }

    fn tell_of_lone_channel(&mut self) {
        if let Some(channel) = self.lone_channel.as_ref().and_then(LoneChannel::get) {
            self.lone_channel = None;
            let number = channel + 1;
            self.view.show(&format!(
                "warning: only input {number} has sound, and the mix makes it softer; add `--mic-channel {number}`"
            ));
        }
    }

    fn save_preset(&mut self) {
        match self.reloader.setup().chain.save_new_preset(Path::new("")) {
            Ok(path) => self.view.show(&format!("saved; load it with `--preset {}`", path.display())),
            Err(error) => self.view.tell(News::Failed(error)),
        }
    }

    fn take_keys(&mut self) {
        while let Some(action) = self.view.next_action(self.reloader.setup().chain.patch().params().count()) {
            match action {
                Action::Quit => self.reloader.stop(),
                Action::Bypass => self.reloader.toggle_bypass(),
                Action::Pause => self.reloader.toggle_pause(),
                Action::Rewind => self.reloader.seek_by(f64::MIN),
                Action::SavePreset => self.save_preset(),
                Action::Seek { seconds } => self.reloader.seek_by(seconds),
                Action::Adjust { param, is_up } => self.adjust(param, is_up),
            }
        }
    }

    fn adjust(&mut self, position: usize, is_up: bool) {
        let Some((name, param)) = self.reloader.setup().chain.patch().params().nth(position) else { return };
        let is_whole = self.reloader.setup().graph.is_whole_param(name);
        if let Some(value) = self.reloader.param(name).and_then(|now| stepped(param, now, is_up, is_whole)) {
            let name = name.to_owned();
            self.reloader.set_param(&name, value);
        }
    }

    pub fn summary(&self) -> String {
        let meters = self.reloader.meters();
        let seconds = meters.frames_played().min(self.reloader.last_frame()) as f64 / self.rate_hz;
        let mut summary = format!("played {seconds:.1} s; {}", counted(meters.dropouts() as usize, "dropout"));
        summary += &format!("; load {} %", meters.load_within(0.5));
        summary +=
            &format!(" (99.9th percentile {} %, worst {} %)", meters.load_within(0.999), meters.load_within(1.0));
        if let Some(osc) = &self.osc {
            summary += &format!("; {} ignored", counted(osc.ignored as usize, "OSC message"));
        }
        let changed = self.reloader.changed_params();
        if !changed.is_empty() {
            summary += &format!("\nchanged while playing: {}", presets::as_arguments(&changed));
        }
        let numbers = self.reloader.values().spelled_numbers();
        if !numbers.is_empty() {
            summary += &format!("\nset on nodes and not kept: {}", numbers.join(", "));
        }
        summary
    }

    /// Gives the terminal back.
    pub fn into_reloader(self) -> Reloader {
        self.reloader
    }
}
