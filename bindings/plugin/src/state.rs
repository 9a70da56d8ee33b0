//! What a project stores of an instance: a line with the version and a checksum, and then JSON.

use anyhow::{Context, Result, bail, ensure};
use serde::{Deserialize, Serialize};
use xxhash_rust::xxh3::xxh3_64;

const MARK: &str = "melisma-state";
/// Every later release must read all earlier versions; `tests/frozen` has one of each.
const VERSION: u32 = 1;
/// Far more than the largest bundle needs.
pub const MOST_BYTES: u64 = 32 << 20;

#[derive(Debug, Default, Deserialize, PartialEq, Serialize)]
#[allow(missing_docs)]
pub struct State {
    /// The recipe or file that the patch came from, whose saves are heard.
    pub named: String,
    /// The patch with all that it includes.
    pub bundle: String,
    pub params: Vec<(String, String)>,
    /// The param in each slot.
    pub slots: Vec<Option<String>>,
    pub menu_position: usize,
    pub wants_notes: bool,
    #[serde(default)]
    pub wants_side_chain: bool,
    pub is_bypassed: bool,
}

impl State {
    /// The bytes to store.
    pub fn to_bytes(&self) -> Result<Vec<u8>> {
        let body = serde_json::to_string(self)?;
        Ok(format!("{MARK} {VERSION} {:016x}\n{body}", xxh3_64(body.as_bytes())).into_bytes())
    }

    /// Refuses whatever is not whole.
    pub fn from_bytes(bytes: &[u8]) -> Result<Self> {
        let text = std::str::from_utf8(bytes).context("it is damaged")?;
        let (heading, body) = text.split_once('\n').unwrap_or((text, ""));
        let [MARK, version, checksum] = heading.split(' ').collect::<Vec<_>>()[..] else {
            bail!("it is damaged, or is not Melisma's");
        };
        let version: u32 = version.parse().context("it is damaged")?;
        ensure!(version <= VERSION, "it has version {version}, which needs a later Melisma");
        // Some hosts pad what they store.
        let body = body.trim_end_matches('\0');
        ensure!(version > 0 && checksum == format!("{:016x}", xxh3_64(body.as_bytes())), "it is damaged");
        serde_json::from_str(body).context("it is damaged")
    }
}
