//! One patch that plays while it is edited, with the page's own session and tab.

use std::path::Path;

use anyhow::Result;
use melisma_host::Chain;
use melisma_host::live::{LiveSetup, News, Player, Region, Reloader, Transport};
use melisma_host::system::{Instant, put_file, read_patch};
use melisma_page::{Session, Tab, text_as_heard};
use serde_json::{Value, json};

use crate::inputs::Inputs;

const FILE: &str = "patch.toml";
/// It stands in for a patch that cannot be played, until an edit mends that.
const STAND_IN: &str = "[nodes]\ntone.type = 'sine'\nsilence = { type = 'gain', in = 'tone', gain = 0 }\nout = { type = 'output', in = 'silence' }\n";

pub struct Studio {
    reloader: Reloader,
    player: Player,
    session: Session,
    tab: Tab,
}

impl Studio {
    pub fn start(text: &str, inputs: Inputs, rate_hz: u32, is_paused: bool) -> Result<Self> {
        put_file(Path::new(FILE), text.as_bytes());
        let mut session = Session::default();
        let mut start = |chain: Chain| {
            let chain = with_low_latency(inputs.connect(chain)?, inputs.is_live);
            // A patch with no take may gain one by an edit, and that needs a rate too.
            let microphone_hz = (inputs.is_live || chain.heard_recordings().next().is_none()).then_some(rate_hz);
            let mut warn = |warning| session.tell(&News::Warning(warning));
            Reloader::start(LiveSetup::new(chain, Region::default(), microphone_hz, &mut warn)?, rate_hz)
        };
        let (mut reloader, player) = match Chain::open(FILE).map_err(Into::into).and_then(&mut start) {
            Ok(started) => started,
            Err(_) => {
                let (mut reloader, player) = start(Chain::from_text_named(STAND_IN, Path::new(FILE))?)?;
                // Reading the file again shows what is wrong with it.
                reloader.note_save(Instant::now());
                (reloader, player)
            }
        };
        reloader.connect_with(Box::new(move |chain| inputs.connect(chain)));
        // A melody would be heard only once.
        let setup = reloader.setup();
        let melody_seconds = setup.graph.length_seconds().filter(|_| setup.take_seconds().is_none());
        reloader.set_transport(Transport { is_paused, loop_seconds: melody_seconds.map(|end| [0.0, end]) });
        Ok(Self { reloader, player, session, tab: Tab::default() })
    }

    /// Says whether the next poll may have to compile.
    pub fn take_request(&mut self, text: &str) -> Result<bool> {
        self.session.follow(&self.reloader);
        if let Some(action) = self.tab.take_request(text)? {
            self.session.carry_out(action, &mut self.reloader);
        }
        Ok(self.reloader.has_waiting_edit())
    }

    /// Loads what has been edited, and gives the messages for the page.
    pub fn poll(&mut self) -> Value {
        self.reloader.poll(&mut |news| self.session.tell(&news));
        self.session.follow(&self.reloader);
        let posted = self.session.posting(&self.reloader);
        let messages =
            self.tab.news(posted, &mut |port, channel, sampling| self.reloader.probe(port, channel, sampling));
        json!({ "messages": messages, "willCompile": self.reloader.has_waiting_edit() })
    }

    /// As many frames of stereo as there are samples of the microphone.
    pub fn play(&mut self, microphone: &[f32]) -> Vec<f32> {
        let mut frames = vec![[0.0; 2]; microphone.len()];
        self.player.fill(&mut frames, microphone);
        frames.into_flattened()
    }

    /// The patch with the values that are heard, and its inputs and outputs.
    pub fn describe(&self) -> Result<Value> {
        let saved = String::from_utf8(read_patch(Path::new(FILE))?)?;
        let playing = self.reloader.latest_chain();
        let text = if playing.patch().source().text() == saved { text_as_heard(&playing)? } else { saved };
        let Ok(chain) = Chain::from_text(&text) else {
            return Ok(json!({ "text": text, "inputs": [], "outputs": [] }));
        };
        let inputs =
            chain.patch().inputs().map(|it| json!({ "name": it.name, "signal": it.signal, "optional": it.optional }));
        Ok(json!({
            "text": text,
            "inputs": inputs.collect::<Value>(),
            "outputs": chain.patch().outputs().collect::<Value>(),
        }))
    }
}

fn with_low_latency(mut chain: Chain, is_live: bool) -> Chain {
    if is_live && chain.patch().param("live").is_some_and(|param| param.is_flag()) {
        chain.set_unchecked("live", "true");
    }
    chain
}
