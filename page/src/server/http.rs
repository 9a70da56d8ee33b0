//! As much of HTTP as the page needs: one request a connection, with no body.

use std::io::{self, Read, Write};
use std::net::TcpStream;
use std::time::{Duration, Instant};

/// A browser sends the cookies of every other server on this machine too.
const MOST_HEAD_BYTES: usize = 32 << 10;
const MOST_HEADERS: usize = 64;
const HEAD_DEADLINE: Duration = Duration::from_secs(3);

/// The page may load and reach only its own server, runs no script from its text, and cannot be framed.
const SAFETY_HEADERS: &str = "Content-Security-Policy: default-src 'none'; script-src 'self'; style-src 'self'; \
    img-src 'self'; connect-src 'self'; base-uri 'none'; form-action 'none'; frame-ancestors 'none'\r\n\
    Cross-Origin-Resource-Policy: same-origin\r\n\
    Referrer-Policy: no-referrer\r\n\
    X-Content-Type-Options: nosniff\r\n\
    Cache-Control: no-store\r\n";

#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Refusal {
    Malformed,
    Forbidden,
    NotFound,
    WrongMethod,
    TooSlow,
    TooMany,
    TooLong,
}

impl Refusal {
    fn status(self) -> &'static str {
        match self {
            Self::Malformed => "400 Bad Request",
            Self::Forbidden => "403 Forbidden",
            Self::NotFound => "404 Not Found",
            Self::WrongMethod => "405 Method Not Allowed",
            Self::TooSlow => "408 Request Timeout",
            Self::TooMany => "429 Too Many Requests",
            Self::TooLong => "431 Request Header Fields Too Large",
        }
    }

    pub fn send(self, stream: &TcpStream) -> io::Result<()> {
        let advice = if self == Self::Forbidden { "Open the whole address that Melisma gave.\n" } else { "" };
        respond(stream, self.status(), "text/plain", &format!("{}\n{advice}", self.status()))
    }
}

pub(super) struct Head {
    pub method: String,
    pub path: String,
    headers: Vec<(String, String)>,
}

impl Head {
    pub fn read(mut stream: &TcpStream) -> Result<Self, Refusal> {
        let deadline = Instant::now() + HEAD_DEADLINE;
        let mut bytes = vec![0; MOST_HEAD_BYTES];
        let mut length = 0;
        while length < bytes.len() {
            // A timeout of zero is refused, which also ends the wait.
            let time_left = deadline.saturating_duration_since(Instant::now());
            let count = stream.set_read_timeout(Some(time_left)).and_then(|()| stream.read(&mut bytes[length..]));
            match count {
                Ok(0) => return Err(Refusal::Malformed),
                Ok(count) => length += count,
                Err(_) => return Err(Refusal::TooSlow),
            }
            if let Some(head) = Self::parse(&bytes[..length])? {
                return Ok(head);
            }
        }
        Err(Refusal::TooLong)
    }

    /// Gives nothing while more is to come.
    fn parse(bytes: &[u8]) -> Result<Option<Self>, Refusal> {
        let mut headers = [httparse::EMPTY_HEADER; MOST_HEADERS];
        let mut request = httparse::Request::new(&mut headers);
        match request.parse(bytes) {
            Ok(httparse::Status::Complete(_)) => {}
            Ok(httparse::Status::Partial) => return Ok(None),
            Err(httparse::Error::TooManyHeaders) => return Err(Refusal::TooLong),
            Err(_) => return Err(Refusal::Malformed),
        }
        let owned = |header: &httparse::Header| (header.name.to_owned(), String::from_utf8_lossy(header.value).into());
        Ok(Some(Self {
            method: request.method.unwrap_or_default().to_owned(),
            path: request.path.unwrap_or_default().to_owned(),
            headers: request.headers.iter().map(owned).collect(),
        }))
    }

    /// Every value of a header, since it may be given twice.
    pub fn values(&self, name: &str) -> Vec<&str> {
        let named = self.headers.iter().filter(|(known, _)| known.eq_ignore_ascii_case(name));
        named.map(|(_, value)| value.as_str()).collect()
    }
}

pub(super) fn respond(mut stream: &TcpStream, status: &str, media_type: &str, body: &str) -> io::Result<()> {
    let response = format!(
        "HTTP/1.1 {status}\r\nContent-Type: {media_type}; charset=utf-8\r\nContent-Length: {}\r\n\
         Connection: close\r\n{SAFETY_HEADERS}\r\n{body}",
        body.len()
    );
    stream.write_all(response.as_bytes())
}

/// Agrees to go on as a WebSocket (RFC 6455, section 4.2.2).
pub(super) fn switch_to_websocket(mut stream: &TcpStream, key: &str) -> io::Result<()> {
    let accept = tungstenite::handshake::derive_accept_key(key.as_bytes());
    let response = format!(
        "HTTP/1.1 101 Switching Protocols\r\nConnection: Upgrade\r\nUpgrade: websocket\r\n\
         Sec-WebSocket-Accept: {accept}\r\n\r\n"
    );
    stream.write_all(response.as_bytes())
}
