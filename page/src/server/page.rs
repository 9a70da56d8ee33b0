//! The served page, as its front end holds it on the control thread.

use std::sync::Arc;
use std::sync::mpsc::{Receiver, sync_channel};
use std::time::{Duration, Instant};

use anyhow::{Context, Result};
use melisma_host::live::{News, Reloader};

use super::board::Board;
use super::listener::Server;
use super::socket::{Order, TabSocket};
use crate::session::Session;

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
    session: Session,
}

impl Page {
    /// Starts to serve on a free port.
    pub fn open() -> Result<Self> {
        let (order_sender, orders) = sync_channel(MOST_WAITING_ORDERS);
        let board = Arc::new(Board::default());
        let board_for_tabs = board.clone();
        let server = Server::start(move |socket| TabSocket::new(socket, &board_for_tabs, order_sender.clone()).run())
            .context("cannot serve the page")?;
        Ok(Self { orders, server, board, last_posting: Instant::now(), session: Session::default() })
    }

    /// The whole address, with the secret that lets a browser in.
    pub fn address(&self) -> &str {
        self.server.address()
    }

    /// Takes note of what came of an edit.
    pub fn tell(&mut self, news: &News) {
        self.session.tell(news);
    }

    /// Does what tabs have asked for, and tells them how things stand. To be called every few
    /// milliseconds. It never waits for a tab.
    pub fn poll(&mut self, reloader: &mut Reloader) {
        self.session.follow(reloader);
        for order in self.orders.try_iter().take(MOST_WAITING_ORDERS) {
            match order {
                Order::Act(action) => self.session.carry_out(action, reloader),
                Order::Probe { port, channel, sampling, reply } => {
                    _ = reply.try_send(reloader.probe(&port, channel, sampling));
                }
            }
        }
        if self.server.has_tabs() && self.last_posting.elapsed() >= POSTING_INTERVAL {
            self.last_posting = Instant::now();
            self.board.post(self.session.posting(reloader));
        }
    }
}
