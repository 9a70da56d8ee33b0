//! What a plug-in needs of a reloader besides.

use anyhow::Result;
use melisma_engine::ParamValue;

use super::Reloader;
use super::params::WaitingValues;
use crate::chain::Chain;
use crate::live::delivery::Connector;
use crate::live::looper::Region;
use crate::live::player::hosted::HostedPlayer;
use crate::live::setup::LiveSetup;

impl Reloader {
    /// Runs a chain at a host's rate, with its inputs connected by `connector`.
    pub fn start_hosted(chain: Chain, rate_hz: u32, connector: Connector) -> Result<(Self, HostedPlayer)> {
        let (mut reloader, player) = Self::start(hosted_setup(chain, rate_hz, &connector)?, rate_hz)?;
        reloader.connector = Some(connector);
        reloader.delivery.sends_spares = true;
        let spare = reloader.delivery.spare_for(&reloader.setup)?;
        Ok((reloader, HostedPlayer::new(player, spare)))
    }

    /// Fades over to another chain. If that has a mistake, nothing changes.
    pub fn play_instead(&mut self, chain: Chain, connector: Connector) -> Result<()> {
        self.setup = hosted_setup(chain, self.delivery.device_hz, &connector)?;
        self.connector = Some(connector);
        self.saves.files = self.setup.chain.library().snapshot();
        self.saves.read += 1;
        self.saves.heard += 1;
        self.saves.waiting = None;
        self.waiting = WaitingValues { whole_set: Some(self.setup.chain.given_values()), params: Vec::new() };
        self.delivery.must_restart = true;
        Ok(())
    }

    /// As [`set_param`](Self::set_param), for a value that the audio thread has from the host itself.
    /// Sent from here it would come late, after newer ones.
    pub fn note_param(&mut self, name: &str, value: ParamValue) {
        self.change_param(name, value, |_, _| true);
    }

    /// Samples by which the latest graph's output lags its input.
    pub fn latency_samples(&self) -> usize {
        self.setup.graph.processor_latency()
    }
}

fn hosted_setup(chain: Chain, rate_hz: u32, connector: &Connector) -> Result<LiveSetup> {
    // Only a recording warns as it is loaded, and a host gives none.
    LiveSetup::new(connector(chain.rate(rate_hz))?, Region::default(), Some(rate_hz), &mut |_| {})
}
