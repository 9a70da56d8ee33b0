//! The thread of one open tab. A slow tab holds up only itself.

use std::io::ErrorKind;
use std::net::TcpStream;
use std::sync::mpsc::{SyncSender, sync_channel};
use std::time::{Duration, Instant};

use anyhow::Result;
use melisma_engine::ListedPort;
use melisma_host::live::{ProbeReader, Sampling};
use tungstenite::protocol::CloseFrame;
use tungstenite::protocol::frame::coding::CloseCode;
use tungstenite::{Error, Message, WebSocket};

use super::board::Board;
use crate::protocol::Action;
use crate::tab::Tab;

/// A few more than 30 a second, so that a late one does not bring the rate under that.
const PICTURE_INTERVAL: Duration = Duration::from_micros(1_000_000 / 32);
/// A drag sends a message for each refresh of the screen.
const MOST_MESSAGES_A_SECOND: usize = 500;

/// From a tab's thread to the control thread.
pub(crate) enum Order {
    Act(Action),
    Probe { port: ListedPort, channel: usize, sampling: Sampling, reply: SyncSender<Option<ProbeReader>> },
}

pub(super) struct TabSocket<'a> {
    socket: &'a mut WebSocket<TcpStream>,
    board: &'a Board,
    orders: SyncSender<Order>,
    tab: Tab,
    second_started: Instant,
    messages_this_second: usize,
}

impl<'a> TabSocket<'a> {
    pub fn new(socket: &'a mut WebSocket<TcpStream>, board: &'a Board, orders: SyncSender<Order>) -> Self {
        Self { socket, board, orders, tab: Tab::default(), second_started: Instant::now(), messages_this_second: 0 }
    }

    /// Serves the tab until it goes, stops reading, or breaks a rule.
    pub fn run(mut self) {
        let mut next_picture = Instant::now();
        loop {
            let wait = next_picture.saturating_duration_since(Instant::now());
            let outcome = if wait.is_zero() {
                let sent = self.send_news();
                // After a delay there is no catching up, and always a moment to listen.
                next_picture = (next_picture + PICTURE_INTERVAL).max(Instant::now() + PICTURE_INTERVAL / 8);
                sent
            } else {
                self.receive(wait)
            };
            if outcome.is_err() {
                return;
            }
        }
    }

    fn receive(&mut self, wait: Duration) -> Result<()> {
        self.socket.get_ref().set_read_timeout(Some(wait))?;
        let message = match self.socket.read() {
            Err(Error::Io(error)) if matches!(error.kind(), ErrorKind::WouldBlock | ErrorKind::TimedOut) => {
                return Ok(());
            }
            Err(Error::Capacity(_)) => return self.refuse(CloseCode::Size, "the message is too long"),
            other => other?,
        };
        if self.is_flooding() {
            return self.refuse(CloseCode::Policy, "too many messages");
        }
        let text = match &message {
            Message::Text(text) => text.as_str(),
            Message::Binary(_) => "",
            _ => return Ok(()),
        };
        let Ok(action) = self.tab.take_request(text) else {
            return self.refuse(CloseCode::Invalid, "this is no request");
        };
        if action.is_some_and(|action| self.orders.send(Order::Act(action)).is_err()) {
            return self.refuse(CloseCode::Away, "playing has ended");
        }
        Ok(())
    }

    fn is_flooding(&mut self) -> bool {
        if self.second_started.elapsed() >= Duration::from_secs(1) {
            self.second_started = Instant::now();
            self.messages_this_second = 0;
        }
        self.messages_this_second += 1;
        self.messages_this_second > MOST_MESSAGES_A_SECOND
    }

    fn refuse(&mut self, code: CloseCode, reason: &'static str) -> Result<()> {
        self.socket.close(Some(CloseFrame { code, reason: reason.into() }))?;
        anyhow::bail!(reason)
    }

    fn send_news(&mut self) -> Result<()> {
        let mut probe = |port: &ListedPort, channel: usize, sampling: Sampling| {
            let (reply, answer) = sync_channel(1);
            self.orders.send(Order::Probe { port: port.clone(), channel, sampling, reply }).ok()?;
            answer.recv().ok()?
        };
        for message in self.tab.news(self.board.read(), &mut probe) {
            self.socket.write(Message::text(message))?;
        }
        Ok(self.socket.flush()?)
    }
}
