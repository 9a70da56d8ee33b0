//! Lets the controllers of a keyboard move params.

use anyhow::{Result, ensure};
use melisma_engine::Event;
use melisma_formats::midi::is_housekeeping;
use melisma_host::Chain;
use melisma_host::live::{Reloader, at_share};
use rtrb::Consumer;

const FULL: f64 = 127.0;
/// Volume, expression and sustain, which act on the notes.
const PLAYING_CONTROLLERS: [u8; 3] = [7, 11, 64];

pub struct Controllers {
    events: Consumer<Event>,
    /// Each param with the number of its controller.
    assigned: Vec<(String, u8)>,
    /// Whether a controller that is moved for the first time takes the next free param.
    learns: bool,
}

impl Controllers {
    pub fn check(chain: &Chain, assigned: &[(String, u8)]) -> Result<()> {
        for (name, _) in assigned {
            let has_range = at_share(chain.patch().known_param(name)?, 0.0, false).is_some();
            ensure!(has_range, "`{name}` needs a `min` and a `max` for a controller to span");
        }
        Ok(())
    }

    pub fn new(events: Consumer<Event>, assigned: &[(String, u8)]) -> Self {
        Self { events, assigned: assigned.to_vec(), learns: assigned.is_empty() }
    }

    /// Acts on the controllers that have moved, and tells of each that has taken a param.
    pub fn apply(&mut self, reloader: &mut Reloader, mut tell: impl FnMut(String)) {
        while let Ok(Event::Controller { number, value, .. }) = self.events.pop() {
            if let Some(name) = self.learn(number, &reloader.setup().chain) {
                tell(format!("controller {number} now moves `{name}`, as with `--cc {name}={number}`"));
            }
            for (name, _) in self.assigned.iter().filter(|(_, assigned)| *assigned == number) {
                let setup = reloader.setup();
                let name = setup.chain.patch().param_name(name).to_owned();
                let Some(param) = setup.chain.patch().param(&name) else { continue };
                if let Some(value) = at_share(param, f64::from(value) / FULL, setup.graph.is_whole_param(&name)) {
                    reloader.set_param(&name, value);
                }
            }
        }
    }

    fn learn<'a>(&mut self, number: u8, chain: &'a Chain) -> Option<&'a str> {
        let is_known = self.assigned.iter().any(|(_, assigned)| *assigned == number);
        if !self.learns || is_known || is_housekeeping(number) || PLAYING_CONTROLLERS.contains(&number) {
            return None;
        }
        let is_free = |name: &str| !chain.is_automated(name) && self.assigned.iter().all(|(taken, _)| taken != name);
        let (name, _) = chain
            .patch()
            .params()
            .find(|(name, param)| is_free(name) && matches!(param.bounds(), (Some(_), Some(_))))?;
        self.assigned.push((name.to_owned(), number));
        Some(name)
    }
}
