//! An instance's patch, and all that happens to it away from the audio thread.

mod stored;

use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::time::{Duration, Instant};

use anyhow::Result;
use melisma_engine::Listing;
use melisma_host::library::PatchLibrary;
use melisma_host::live::{HostedPlayer, News, Reloader};
use melisma_host::system::Snapshot;
use melisma_host::system::Watcher;
use melisma_host::{Chain, Error};

use crate::layout::{Layout, Wants, takes_notes};
use crate::menu::Menu;
use crate::page_switch::PageSwitch;
use crate::slots::{SlotTable, Slots};
use crate::status::{Severity, Status};
use crate::values::{Control, SLOTS, Values};

const FIRST_RECIPE: &str = "breathy";
/// Until the host says its own.
const FIRST_RATE_HZ: u32 = 48000;
/// It stands in for a first patch that has a mistake, until that is mended.
const PASS_THROUGH: &str = "[nodes]\nvoice.type = 'input'\nout = { type = 'output', in = 'voice' }\n";
const RECIPE_FOLDER_INTERVAL: Duration = Duration::from_secs(2);

/// What the host has yet to be told.
#[derive(Clone, Copy, Default, PartialEq)]
pub struct Notices {
    pub names: bool,
    pub values: bool,
    pub latency: bool,
    pub state: bool,
}

pub struct Session {
    values: Arc<Values>,
    pub reloader: Reloader,
    pub layout: Layout,
    pub menu: Menu,
    pub slots: Slots,
    pub status: Status,
    pub page: PageSwitch,
    pub notices: Notices,
    /// For the audio thread, if it has yet to be sent.
    pub new_table: Option<SlotTable>,
    wants: Wants,
    /// Made with the first file, since the system allows only so many.
    watcher: Option<Watcher>,
    /// What the slots were last fitted to. Each compiled graph has its own.
    fitted_to: Option<Arc<Listing>>,
    fitted_table: SlotTable,
    saves_heard: usize,
    latency_samples: usize,
    last_look_at_recipes: Instant,
}

impl Session {
    pub fn new(values: Arc<Values>, layout: Layout) -> Result<Self> {
        let named = first_patch();
        let start = |chain| Reloader::start_hosted(chain, FIRST_RATE_HZ, layout.connector(Wants::default()));
        let library = Arc::new(PatchLibrary::default());
        let mut status = Status::default();
        let (reloader, _) = Chain::open_in(&library, &named).map_err(Into::into).and_then(start).or_else(|error| {
            status.tell(Severity::Mistake, Error::from(error).summary());
            start(Chain::from_text_named(PASS_THROUGH, &named)?)
        })?;
        let mut session = Self {
            values,
            layout,
            menu: Menu::with(&named),
            slots: Slots::new(),
            status,
            page: PageSwitch::default(),
            notices: Notices::default(),
            new_table: None,
            wants: Wants::default(),
            watcher: None,
            fitted_to: None,
            fitted_table: SlotTable::new(),
            saves_heard: 0,
            latency_samples: reloader.latency_samples(),
            last_look_at_recipes: Instant::now(),
            reloader,
        };
        session.values.set(Control::Patch, session.menu.chosen as f64);
        session.watch(&library.snapshot());
        session.keep_in_step();
        session.notices = Notices::default();
        Ok(session)
    }

    /// Starts the patch afresh at the host's rate.
    pub fn activate(&mut self, rate_hz: u32) -> Result<(HostedPlayer, SlotTable)> {
        self.poll();
        let connector = self.layout.connector(self.wants);
        let (reloader, player) = Reloader::start_hosted(self.reloader.latest_chain(), rate_hz, connector)?;
        self.reloader = reloader;
        self.saves_heard = 0;
        self.keep_in_step();
        self.new_table = None;
        self.notices.latency = false;
        Ok((player, self.slots.table()))
    }

    /// Takes up what the host, the page and the files have to say.
    pub fn poll(&mut self) {
        self.take_choice();
        self.take_input_switches();
        self.slots.take_moves(&self.values, &mut self.reloader);
        if let Err(error) = self.page.follow(self.values.is_on(Control::Page)) {
            self.status.tell(Severity::Warning, format!("{error:#}"));
        }
        if let Some(page) = &mut self.page.page {
            page.poll(&mut self.reloader);
        }
        self.take_saves();
        self.keep_in_step();
    }

    fn take_choice(&mut self) {
        if self.last_look_at_recipes.elapsed() > RECIPE_FOLDER_INTERVAL {
            self.last_look_at_recipes = Instant::now();
            self.notices.names |= self.menu.add_personal_recipes();
        }
        let position = self.values.get(Control::Patch).round() as usize;
        let Some(named) = self.menu.entry(position).filter(|_| position != self.menu.chosen) else { return };
        match Chain::open(named).and_then(|chain| self.play_instead(chain, self.wants)) {
            Ok(()) => {
                self.menu.chosen = position;
                self.slots.hand_to(&[]);
                self.watch(&self.reloader.files().clone());
                self.keep_in_step();
            }
            Err(error) => {
                self.tell(News::Failed(error));
                self.values.set(Control::Patch, self.menu.chosen as f64);
                self.notices.values = true;
            }
        }
    }

    fn take_input_switches(&mut self) {
        let wants =
            Wants { notes: self.values.is_on(Control::Notes), side_chain: self.values.is_on(Control::SideChain) };
        if wants != self.wants
            && let Err(error) = self.play_instead(self.reloader.latest_chain(), wants)
        {
            self.tell(News::Failed(error));
            self.show_input_switches();
            self.notices.values = true;
        }
    }

    fn show_input_switches(&self) {
        self.values.set(Control::Notes, self.wants.notes.into());
        self.values.set(Control::SideChain, self.wants.side_chain.into());
    }

    fn play_instead(&mut self, chain: Chain, wants: Wants) -> Result<(), Error> {
        self.reloader.play_instead(chain, self.layout.connector(wants))?;
        self.wants = wants;
        Ok(())
    }

    fn watch(&mut self, files: &Snapshot) {
        if files.is_empty() {
            self.watcher = None;
        } else {
            self.watcher.get_or_insert_with(|| Watcher::new(false)).follow(files);
        }
    }

    fn take_saves(&mut self) {
        if let Some(save) = self.watcher.as_mut().and_then(|watcher| watcher.wait(Duration::ZERO))
            && (save.is_new || self.reloader.is_muted())
        {
            self.reloader.note_save(save.at);
        }
        let mut all_news = Vec::new();
        if self.reloader.poll(&mut |news| all_news.push(news)) {
            self.watch(&self.reloader.files().clone());
        }
        for news in all_news {
            self.tell(news);
        }
    }

    pub fn tell(&mut self, news: News) {
        if let Some(page) = &mut self.page.page {
            page.tell(&news);
        }
        if let News::Failed(error) = news {
            self.status.tell(Severity::Mistake, error.summary());
        }
    }

    /// The audio thread has been sent notes.
    pub fn doubt_notes(&mut self) {
        let chain = &self.reloader.setup().chain;
        if chain.patch().inputs().any(|input| takes_notes(input.signal) && !chain.is_connected(input.name)) {
            self.status.tell(Severity::Warning, "notes are ignored until `MIDI notes` is on".to_owned());
        }
    }

    /// Brings the slots, the status and the latency up to the latest graph.
    fn keep_in_step(&mut self) {
        let listing = self.reloader.setup().listing();
        let is_new_graph = !self.fitted_to.as_ref().is_some_and(|fitted| Arc::ptr_eq(fitted, listing));
        if is_new_graph || self.slots.is_behind(&self.reloader) {
            self.fitted_to = Some(listing.clone());
            self.fit_slots();
        }
        let is_new_patch = self.reloader.saves_heard() != self.saves_heard;
        if is_new_patch {
            self.saves_heard = self.reloader.saves_heard();
            self.status.clear();
            self.notices.state = true;
        }
        if is_new_graph {
            self.warn_of_graph();
        }
        let latency_samples = self.reloader.latency_samples();
        self.notices.latency |= std::mem::replace(&mut self.latency_samples, latency_samples) != latency_samples;
        self.notices.values |= self.status.value() != self.values.get(Control::Status);
        self.values.set(Control::Status, self.status.value());
    }

    fn fit_slots(&mut self) {
        self.slots.fit(&self.reloader);
        if self.slots.publish(&self.values, &self.reloader) {
            self.notices.values = true;
            self.notices.state = true;
        }
        let table = self.slots.table();
        if table != self.fitted_table {
            self.fitted_table.clone_from(&table);
            self.new_table = Some(table);
            self.notices.names = true;
        }
    }

    fn warn_of_graph(&mut self) {
        let setup = self.reloader.setup();
        let mut texts: Vec<String> = setup.warnings().iter().map(ToString::to_string).collect();
        if setup.graph.taps()[0].channels() > self.layout.outputs && self.layout.outputs == 1 {
            texts.push("the patch makes stereo, which is mixed to mono here".to_owned());
        }
        if !self.slots.left_out.is_empty() {
            texts.push(format!("only {SLOTS} params have a slot, and not `{}`", self.slots.left_out.join("`, `")));
        }
        if self.menu.has_overflowed {
            texts.push("the recipe folder has more recipes than `Patch` can list".to_owned());
        }
        if !setup.chain.given_values().numbers.is_empty() {
            texts.push(
                "numbers that are set on nodes in the page stay out of the project until you keep them".to_owned(),
            );
        }
        for text in texts {
            self.status.tell(Severity::Warning, text);
        }
    }
}

fn first_patch() -> PathBuf {
    let named = std::env::var_os("MELISMA_PATCH").filter(|named| !named.is_empty());
    let named = named.map_or(PathBuf::from(FIRST_RECIPE), PathBuf::from);
    // A host may change its current folder, and a project outlives it.
    if is_file_name(&named) { std::path::absolute(&named).unwrap_or(named) } else { named }
}

fn is_file_name(named: &Path) -> bool {
    named.components().count() > 1 || named.extension().is_some()
}
