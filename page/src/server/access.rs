//! Who is let in, and to what.
//!
//! The secret keeps out other users and programs of this machine. `Host` keeps out a site whose name
//! has been made to lead here, and `Origin` a script of any other site.

use std::io;

use super::assets::Asset;
use super::http::{Head, Refusal};

const SECRET_BYTES: usize = 16;
const SOCKET_NAME: &str = "socket";

pub(super) enum Wanted<'a> {
    Asset(&'static Asset),
    Socket { key: &'a str },
}

pub(super) struct Access {
    port: u16,
    secret: String,
}

impl Access {
    pub fn new(port: u16) -> io::Result<Self> {
        let mut bytes = [0; SECRET_BYTES];
        getrandom::fill(&mut bytes).map_err(|error| io::Error::other(error.to_string()))?;
        Ok(Self { port, secret: bytes.iter().map(|byte| format!("{byte:02x}")).collect() })
    }

    pub fn address(&self) -> String {
        format!("http://127.0.0.1:{}/{}/", self.port, self.secret)
    }

    pub fn admit<'a>(&self, head: &'a Head) -> Result<Wanted<'a>, Refusal> {
        let path = head.path.split('?').next().unwrap_or_default();
        let (secret, name) = path.strip_prefix('/').and_then(|path| path.split_once('/')).ok_or(Refusal::Forbidden)?;
        let [host] = head.values("host")[..] else { return Err(Refusal::Forbidden) };
        let origins = head.values("origin");
        let is_own_host = ["127.0.0.1", "localhost"].iter().any(|name| host == format!("{name}:{}", self.port));
        let is_own_origin = origins.iter().all(|origin| origin.strip_prefix("http://") == Some(host));
        if !(self.is_secret(secret) && is_own_host && is_own_origin) {
            return Err(Refusal::Forbidden);
        }
        if head.method != "GET" {
            return Err(Refusal::WrongMethod);
        }
        if name != SOCKET_NAME {
            return Asset::named(name).map(Wanted::Asset).ok_or(Refusal::NotFound);
        }
        // A browser always says which page opens a WebSocket.
        if origins.is_empty() {
            return Err(Refusal::Forbidden);
        }
        let is_upgrade = head.values("upgrade").iter().any(|protocol| protocol.eq_ignore_ascii_case("websocket"));
        match head.values("sec-websocket-key")[..] {
            [key] if is_upgrade && head.values("sec-websocket-version") == ["13"] => Ok(Wanted::Socket { key }),
            _ => Err(Refusal::Malformed),
        }
    }

    /// It looks at every byte, so that its time does not tell how much of a guess was right.
    fn is_secret(&self, guess: &str) -> bool {
        let difference = self.secret.bytes().zip(guess.bytes()).fold(0, |difference, (a, b)| difference | (a ^ b));
        guess.len() == self.secret.len() && std::hint::black_box(difference) == 0
    }
}
