//! Accepts connections, and gives each a thread.

use std::io;
use std::net::{Ipv4Addr, Shutdown, TcpListener, TcpStream};
use std::sync::Arc;
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};
use std::sync::mpsc::{Receiver, RecvTimeoutError, Sender, channel};
use std::thread::{self, JoinHandle};
use std::time::Duration;

use tungstenite::WebSocket;

use super::access::Access;
use super::connection::{Site, close};
use super::http::Refusal;

const MOST_CONNECTIONS: usize = 32;
/// The listener looks this often. If it waited in `accept`, nothing could end the wait on every system.
const ACCEPT_INTERVAL: Duration = Duration::from_millis(10);
const LINGER_WHEN_FULL: Duration = Duration::from_millis(10);

/// Dropping it closes the port and every connection, and waits for their threads.
pub(crate) struct Server {
    address: String,
    site: Arc<Site>,
    stop: Sender<()>,
    listening: Option<JoinHandle<()>>,
}

struct Connection {
    stream: Arc<TcpStream>,
    thread: JoinHandle<()>,
}

impl Server {
    /// `serve_tab` is called with each WebSocket, on a thread of its own.
    pub fn start(serve_tab: impl Fn(&mut WebSocket<TcpStream>) + Send + Sync + 'static) -> io::Result<Self> {
        let listener = TcpListener::bind((Ipv4Addr::LOCALHOST, 0))?;
        listener.set_nonblocking(true)?;
        let access = Access::new(listener.local_addr()?.port())?;
        let address = access.address();
        let site = Arc::new(Site { access, open_tabs: AtomicUsize::new(0), serve_tab: Box::new(serve_tab) });
        let (stop, stopped) = channel();
        let served = site.clone();
        let listening =
            thread::Builder::new().name("page".into()).spawn(move || listen(&listener, &served, &stopped))?;
        Ok(Self { address, site, stop, listening: Some(listening) })
    }

    pub fn address(&self) -> &str {
        &self.address
    }

    pub fn has_tabs(&self) -> bool {
        self.site.open_tabs.load(Relaxed) > 0
    }
}

impl Drop for Server {
    fn drop(&mut self) {
        _ = self.stop.send(());
        if let Some(listening) = self.listening.take() {
            _ = listening.join();
        }
    }
}

fn listen(listener: &TcpListener, site: &Arc<Site>, stopped: &Receiver<()>) {
    let mut connections: Vec<Connection> = Vec::new();
    while stopped.recv_timeout(ACCEPT_INTERVAL) == Err(RecvTimeoutError::Timeout) {
        connections.retain(|connection| !connection.thread.is_finished());
        for stream in listener.incoming().map_while(Result::ok).take(MOST_CONNECTIONS) {
            // On some systems it has inherited the listener's mode.
            _ = stream.set_nonblocking(false);
            if connections.len() < MOST_CONNECTIONS {
                connections.extend(start_connection(stream, site.clone()));
            } else {
                _ = Refusal::TooMany.send(&stream);
                close(&stream, LINGER_WHEN_FULL);
            }
        }
    }
    for connection in &connections {
        _ = connection.stream.shutdown(Shutdown::Both);
    }
    for connection in connections {
        _ = connection.thread.join();
    }
}

fn start_connection(stream: TcpStream, site: Arc<Site>) -> io::Result<Connection> {
    let stream = Arc::new(stream);
    let served = stream.clone();
    let thread = thread::Builder::new().name("page connection".into()).spawn(move || site.serve(&served))?;
    Ok(Connection { stream, thread })
}
