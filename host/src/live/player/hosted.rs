//! A player whose callback belongs to a plug-in host. Nothing here allocates, frees or locks.

use std::sync::atomic::Ordering::Relaxed;

use melisma_engine::{Event, NameId, Quantity};

use super::Player;
use crate::live::live_graph::LiveGraph;

/// It has no limiter and no first fade, so it gives the samples of a render.
pub struct HostedPlayer {
    player: Player,
    has_played: bool,
    resets: u64,
}

impl HostedPlayer {
    pub(in crate::live) fn new(player: Player, spare: Option<Box<LiveGraph>>) -> Self {
        Self { player: Player { spare, has_limiter: false, fade: 1.0, ..player }, has_played: false, resets: 0 }
    }

    /// Takes up what the other thread has sent. The count changes with each graph that has started
    /// from its compiled params, which the host's own values must then be set on again.
    pub fn count_graphs(&mut self) -> u64 {
        self.player.take_commands();
        self.player.updates_begun + self.resets
    }

    pub fn latency_samples(&self) -> usize {
        self.player.graph.processor.latency()
    }

    /// A value that the graph cannot take is left to the other thread, which compiles or refuses it.
    pub fn set_param(&mut self, name: NameId, value: Quantity) {
        _ = self.player.graph.processor.set(name, value);
    }

    pub fn send(&mut self, event: Event) {
        self.player.graph.processor.send(event);
    }

    /// Says where on the host's timeline the next sample lies.
    pub fn follow(&mut self, sample: u64) {
        self.player.graph.keep_up_with(sample);
    }

    /// `input` has as many interleaved frames as `out`.
    pub fn fill(&mut self, out: &mut [[f32; 2]], input: &[f32]) {
        // A host may call at any pace.
        self.player.last_callback = None;
        self.player.fill(out, input);
        self.has_played = true;
    }

    /// Forgets all sound so far. Says false if the last reset was too recent for a spare to be ready.
    pub fn reset(&mut self) -> bool {
        let player = &mut self.player;
        player.return_spent_update();
        player.take_commands();
        if !self.has_played {
            return true;
        }
        let Some(spare) = player.spare.as_deref_mut().filter(|_| !player.is_spare_used) else { return false };
        std::mem::swap(&mut player.graph, spare);
        player.is_spare_used = true;
        player.fade = if player.is_waiting_to_restart() { 0.0 } else { 1.0 };
        player.frames_until_fade_in = 0;
        player.return_spent_update();
        player.link.meters.wants_spare.store(true, Relaxed);
        self.has_played = false;
        self.resets += 1;
        true
    }
}
