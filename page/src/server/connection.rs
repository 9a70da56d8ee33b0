//! One connection, from its request to its end.

use std::io::{self, Read};
use std::net::{Shutdown, TcpStream};
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};
use std::time::{Duration, Instant};

use tungstenite::WebSocket;
use tungstenite::protocol::{Role, WebSocketConfig};

use super::access::{Access, Wanted};
use super::http::{Head, Refusal, respond, switch_to_websocket};

const MOST_TABS: usize = 8;
/// An edit brings the whole text of the patch.
const MOST_MESSAGE_BYTES: usize = 512 << 10;
const READ_BUFFER_BYTES: usize = 16 << 10;
/// A tab that takes nothing for this long is dropped. It can connect again.
const WRITE_TIMEOUT: Duration = Duration::from_secs(5);
const LINGER: Duration = Duration::from_millis(200);

type ServeTab = dyn Fn(&mut WebSocket<TcpStream>) + Send + Sync;

/// What all connections share.
pub(super) struct Site {
    pub access: Access,
    pub open_tabs: AtomicUsize,
    pub serve_tab: Box<ServeTab>,
}

impl Site {
    pub fn serve(&self, stream: &TcpStream) {
        // There is nobody to tell that a connection has broken.
        _ = self.answer(stream);
        close(stream, LINGER);
    }

    fn answer(&self, stream: &TcpStream) -> io::Result<()> {
        stream.set_write_timeout(Some(WRITE_TIMEOUT))?;
        stream.set_nodelay(true)?;
        let head = match Head::read(stream) {
            Ok(head) => head,
            Err(refusal) => return refusal.send(stream),
        };
        match self.access.admit(&head) {
            Ok(Wanted::Asset(asset)) => respond(stream, "200 OK", asset.media_type(), asset.text),
            Ok(Wanted::Socket { key }) => {
                let has_room = self.open_tabs.fetch_add(1, Relaxed) < MOST_TABS;
                let outcome = if has_room { self.open_tab(stream, key) } else { Refusal::TooMany.send(stream) };
                self.open_tabs.fetch_sub(1, Relaxed);
                outcome
            }
            Err(refusal) => refusal.send(stream),
        }
    }

    fn open_tab(&self, stream: &TcpStream, key: &str) -> io::Result<()> {
        switch_to_websocket(stream, key)?;
        let limits = WebSocketConfig::default()
            .read_buffer_size(READ_BUFFER_BYTES)
            .max_message_size(Some(MOST_MESSAGE_BYTES))
            .max_frame_size(Some(MOST_MESSAGE_BYTES));
        (self.serve_tab)(&mut WebSocket::from_raw_socket(stream.try_clone()?, Role::Server, Some(limits)));
        Ok(())
    }
}

/// Closing with unread bytes resets the connection, and the answer may be lost with it. So this
/// reads on for a moment.
pub(super) fn close(mut stream: &TcpStream, linger: Duration) {
    _ = stream.shutdown(Shutdown::Write);
    let deadline = Instant::now() + linger;
    let mut unread = [0; 4096];
    while stream.set_read_timeout(Some(deadline.saturating_duration_since(Instant::now()))).is_ok()
        && stream.read(&mut unread).is_ok_and(|count| count > 0)
    {}
}
