//! The thread of one open tab.

use std::io::ErrorKind;
use std::net::TcpStream;
use std::sync::Arc;
use std::sync::mpsc::SyncSender;
use std::time::{Duration, Instant};

use anyhow::Result;
use tungstenite::protocol::CloseFrame;
use tungstenite::protocol::frame::coding::CloseCode;
use tungstenite::{Error, Message, WebSocket};

use super::board::{Board, RunningPatch};
use super::protocol::{Order, Request};
use super::scopes::Scopes;
use super::views;
use crate::diagram::Drawing;

/// A few more than 30 a second, so that a late one does not bring the rate under that.
const PICTURE_INTERVAL: Duration = Duration::from_micros(1_000_000 / 32);
/// While a slider is dragged, the graph is laid out no more often than this.
const SHEET_INTERVAL: Duration = Duration::from_millis(100);
/// A drag sends a message for each refresh of the screen.
const MOST_MESSAGES_A_SECOND: usize = 500;

pub(super) struct Tab<'a> {
    socket: &'a mut WebSocket<TcpStream>,
    board: &'a Board,
    orders: SyncSender<Order>,
    scopes: Scopes,
    /// The path of the sheet that it shows.
    path: String,
    /// What that sheet was last drawn from, and when.
    drawn: Option<(Arc<RunningPatch>, Instant)>,
    drawing: Option<Drawing>,
    sent: Vec<Arc<str>>,
    second_started: Instant,
    messages_this_second: usize,
}

impl<'a> Tab<'a> {
    pub fn new(socket: &'a mut WebSocket<TcpStream>, board: &'a Board, orders: SyncSender<Order>) -> Self {
        Self {
            socket,
            board,
            scopes: Scopes::new(orders.clone()),
            orders,
            path: String::new(),
            drawn: None,
            drawing: None,
            sent: Vec::new(),
            second_started: Instant::now(),
            messages_this_second: 0,
        }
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
        let request = match &message {
            Message::Text(text) => serde_json::from_str(text).ok(),
            Message::Binary(_) => None,
            _ => return Ok(()),
        };
        match request {
            Some(Request::Open { path }) if path == self.path => {}
            Some(Request::Open { path }) => {
                self.path = path;
                self.drawn = None;
            }
            Some(Request::Watch { wires }) => self.scopes.watch(wires),
            Some(Request::Act(action)) => {
                if self.orders.send(Order::Act(action)).is_err() {
                    return self.refuse(CloseCode::Away, "playing has ended");
                }
            }
            None => return self.refuse(CloseCode::Invalid, "this is no request"),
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
        let posted = self.board.read();
        for (position, message) in posted.messages.iter().enumerate() {
            if self.sent.get(position) != Some(message) {
                self.socket.write(Message::text(&**message))?;
            }
        }
        self.sent = posted.messages;
        if let Some(patch) = posted.patch {
            let is_due = |(drawn, at): &(Arc<RunningPatch>, Instant)| {
                !Arc::ptr_eq(drawn, &patch) && at.elapsed() >= SHEET_INTERVAL
            };
            if self.drawn.as_ref().is_none_or(is_due) {
                let sheet =
                    views::sheet(&patch.listing, &patch.live_params, &patch.marks, &self.path, &mut self.drawing);
                self.socket.write(Message::text(sheet))?;
                self.drawn = Some((patch.clone(), Instant::now()));
            }
            if let Some(pictures) = self.scopes.pictures(&patch.listing) {
                self.socket.write(Message::text(pictures))?;
            }
        }
        Ok(self.socket.flush()?)
    }
}
