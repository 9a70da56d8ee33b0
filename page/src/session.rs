//! The page as its front end holds it, on the control thread.

use std::sync::Arc;
use std::sync::mpsc::{Receiver, sync_channel};
use std::time::{Duration, Instant};

use anyhow::{Context, Result, ensure};
use melisma_engine::{NameId, Quantity};

use super::board::{Board, Posted, RunningPatch};
use super::edits::{self, Comparison};
use super::protocol::{Action, Order};
use super::server::Server;
use super::tab::Tab;
use super::views::{self, LevelMeter, Marks, Status};
use crate::live::{News, Reloader, Transport};

const MOST_WAITING_ORDERS: usize = 256;
/// A little more often than a tab looks.
const POSTING_INTERVAL: Duration = Duration::from_millis(25);

/// A page on a loopback port. Dropping it ends its threads and closes the port.
pub struct Page {
    /// It is dropped before the server, which frees any tab that waits for an answer.
    orders: Receiver<Order>,
    server: Server,
    board: Arc<Board>,
    last_posting: Instant,
    status: Status,
    comparison: Comparison,
    level: LevelMeter,
    /// The patch at the last call, to tell what a save has changed.
    patch: Option<Arc<RunningPatch>>,
    saves_heard: usize,
    /// The take's start and end, and the message with its waveform.
    take: Option<(Option<[f64; 2]>, Arc<str>)>,
}

impl Page {
    /// Starts to serve on a free port.
    pub fn open() -> Result<Self> {
        let (order_sender, orders) = sync_channel(MOST_WAITING_ORDERS);
        let board = Arc::new(Board::default());
        let board_for_tabs = board.clone();
        let server = Server::start(move |socket| Tab::new(socket, &board_for_tabs, order_sender.clone()).run())
            .context("cannot serve the page")?;
        Ok(Self {
            orders,
            server,
            board,
            last_posting: Instant::now(),
            status: Status::default(),
            comparison: Comparison::default(),
            level: LevelMeter::default(),
            patch: None,
            saves_heard: 0,
            take: None,
        })
    }

    /// The whole address, with the secret that lets a browser in.
    pub fn address(&self) -> &str {
        self.server.address()
    }

    /// Takes note of what came of an edit.
    pub fn tell(&mut self, news: &News) {
        self.status.tell(news);
    }

    /// Does what tabs have asked for, and tells them how things stand. To be called every few
    /// milliseconds. It never waits for a tab.
    pub fn tend(&mut self, reloader: &mut Reloader) {
        self.status.follow(reloader);
        self.follow_patch(reloader);
        for _ in 0..MOST_WAITING_ORDERS {
            match self.orders.try_recv() {
                Ok(Order::Act(action)) => {
                    if let Err(error) = self.act(action, reloader) {
                        self.status.refuse(&error.into());
                    }
                }
                Ok(Order::Probe { port, channel, sampling, reply }) => {
                    _ = reply.try_send(reloader.probe(&port, channel, sampling));
                }
                Err(_) => break,
            }
        }
        if self.server.has_tabs() && self.last_posting.elapsed() >= POSTING_INTERVAL {
            self.last_posting = Instant::now();
            self.post(reloader);
        }
    }

    fn act(&mut self, action: Action, reloader: &mut Reloader) -> Result<()> {
        match action {
            Action::SetParam { name, value } => edits::set_param(reloader, &name, value)?,
            Action::SetNumber { path, node, key, value } => edits::set_number(reloader, &path, &node, &key, value)?,
            Action::Compare => self.comparison.change_over(reloader),
            Action::Revert => reloader.set_values(Default::default()),
            Action::Keep => self.status.confirm(edits::keep(reloader)?),
            Action::SavePreset => self.status.confirm(edits::save_preset(reloader)?),
            Action::Pause => reloader.toggle_pause(),
            Action::Bypass => reloader.toggle_bypass(),
            Action::Solo { wire } => {
                ensure!(reloader.solo(wire.as_deref()), "only an audio wire that runs can be heard")
            }
            Action::Seek { seconds } => reloader.seek_to(seconds),
            Action::Loop { seconds } => {
                ensure!(seconds.is_none_or(|[start, end]| start < end), "a loop must end after it starts");
                reloader.set_transport(Transport { loop_seconds: seconds, ..reloader.transport() });
            }
        }
        Ok(())
    }

    fn follow_patch(&mut self, reloader: &Reloader) {
        let listing = reloader.setup().listing();
        let live_params = live_params(reloader);
        let marks = match &self.patch {
            Some(known) if Arc::ptr_eq(&known.listing, listing) && known.live_params == live_params => return,
            Some(known) if reloader.saves_heard() == self.saves_heard => known.marks.clone(),
            Some(known) => Arc::new(Marks::between(&known.listing, &known.live_params, listing)),
            None => Arc::default(),
        };
        self.saves_heard = reloader.saves_heard();
        self.patch = Some(Arc::new(RunningPatch { listing: listing.clone(), live_params, marks }));
    }

    fn post(&mut self, reloader: &Reloader) {
        let Some(patch) = self.patch.clone() else { return };
        let take_seconds = reloader.setup().take_seconds();
        self.take.take_if(|(known_seconds, _)| *known_seconds != take_seconds);
        let (_, take) = self.take.get_or_insert_with(|| (take_seconds, views::take(reloader.setup()).into()));
        let messages = vec![
            take.clone(),
            views::state(reloader, &patch.live_params, self.comparison.heard_set()).into(),
            self.status.message(reloader).into(),
            self.level.message(reloader.meters()).into(),
        ];
        self.board.post(Posted { patch: Some(patch), messages });
    }
}

fn live_params(reloader: &Reloader) -> Vec<(NameId, Quantity)> {
    let setup = reloader.setup();
    let mut values = Vec::new();
    for (name, text) in setup.chain.given_params() {
        if setup.graph.live_params().any(|live| live == name) {
            let number = setup.chain.patch().param(name).and_then(|param| param.counts_as(text));
            values.extend(number.map(|number| (name.as_str().into(), number)));
        }
    }
    values
}
