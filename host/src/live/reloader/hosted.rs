//! What a plug-in needs of a reloader besides.

use anyhow::Result;

use super::{Connector, Reloader};
use crate::chain::Chain;
use crate::live::looper::Region;
use crate::live::player::hosted::HostedPlayer;
use crate::live::setup::LiveSetup;

impl Reloader {
    /// Runs a chain at a host's rate, with its inputs connected by `connector`.
    pub fn start_hosted(chain: Chain, rate_hz: u32, connector: Connector) -> Result<(Self, HostedPlayer)> {
        let (mut reloader, player) = Self::start(hosted_setup(chain, rate_hz, &connector)?, rate_hz)?;
        reloader.connector = Some(connector);
        let spare = reloader.spare_for(&reloader.setup)?;
        Ok((reloader, HostedPlayer::new(player, spare)))
    }

    /// Fades over to another chain. If that has a mistake, nothing changes.
    pub fn play_instead(&mut self, chain: Chain, connector: Connector) -> Result<()> {
        self.setup = hosted_setup(chain, self.device_hz, &connector)?;
        self.connector = Some(connector);
        self.files = self.setup.chain.library().snapshot();
        self.saves_read += 1;
        self.saves_heard += 1;
        self.waiting_save = None;
        self.waiting_params.clear();
        self.waiting_values = Some(self.setup.chain.given_values());
        self.must_restart = true;
        Ok(())
    }

    /// The chain with every value that has been set, heard yet or not.
    pub fn latest_chain(&self) -> Chain {
        let mut chain = self.setup.chain.clone();
        chain.give_values(self.values());
        chain
    }

    /// As [`set_param`](Self::set_param), for a value that the audio thread has from the host itself.
    /// Sent from here it would come late, after newer ones.
    pub fn note_param(&mut self, name: &str, value: String) {
        self.change_param(name, value, |_, _| true);
    }

    /// Samples by which the latest graph's output lags its input.
    pub fn latency_samples(&self) -> usize {
        let frame_samples = self.setup.graph.clock().frame();
        (self.setup.graph.taps()[0].latency() + 1) * frame_samples - 1
    }
}

fn hosted_setup(chain: Chain, rate_hz: u32, connector: &Connector) -> Result<LiveSetup> {
    // Only a recording warns as it is loaded, and a host gives none.
    LiveSetup::new(connector(chain.rate(rate_hz))?, Region::default(), Some(rate_hz), &mut |_| {})
}
