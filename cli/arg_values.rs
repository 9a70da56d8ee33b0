//! The small languages of the command line's values.

use std::ffi::{OsStr, OsString};
use std::net::{Ipv4Addr, SocketAddr};
use std::path::{Path, PathBuf};

use clap::builder::{OsStringValueParser, PossibleValue, PossibleValuesParser, TypedValueParser};
use clap_lex::OsStrExt;
use melisma_engine::{Quantity, Unit};
use melisma_formats::audio::wav_writer::Bits;
use melisma_host::live::Region;
use melisma_host::offline::Reload;
use melisma_host::stored::NamedPart;

use crate::live::microphone::MicChannel;

const LONGEST_SECONDS: f64 = 1e7;

/// `[NAME=]FILE`.
#[derive(Clone, Debug)]
pub struct NamedPath {
    pub name: Option<String>,
    pub path: PathBuf,
}

/// One of `count` equal shares, counted from 1.
#[derive(Clone, Copy)]
pub struct Shard {
    pub number: usize,
    pub count: usize,
}

pub fn named_path() -> impl TypedValueParser<Value = NamedPath> {
    OsStringValueParser::new().map(split_name)
}

fn split_name(argument: OsString) -> NamedPath {
    // A file that exists under the whole name, with or without a choice after a colon, is never split.
    match split_at_equals(&argument) {
        Some((name, path)) if could_name_a_wire(name) && !NamedPart::new(Path::new(&argument)).path.exists() => {
            NamedPath { name: Some(name.to_owned()), path }
        }
        _ => NamedPath { name: None, path: argument.into() },
    }
}

impl NamedPath {
    /// The whole argument as a path, for a name that has turned out to be a part of one.
    pub fn rejoined(&self) -> Self {
        let mut path = OsString::from(self.name.as_ref().map(|name| format!("{name}=")).unwrap_or_default());
        path.push(&self.path);
        Self { name: None, path: path.into() }
    }
}

pub fn param_and_path() -> impl TypedValueParser<Value = (String, PathBuf)> {
    OsStringValueParser::new().try_map(|argument| match split_at_equals(&argument) {
        Some((name, path)) => Ok((name.to_owned(), path)),
        None => Err("write it like `amount=table.csv`"),
    })
}

/// What comes before the first `=`, and the path after it, which need not be Unicode.
fn split_at_equals(argument: &OsStr) -> Option<(&str, PathBuf)> {
    let (name, path) = argument.split_once("=")?;
    Some((name.to_str()?, path.into()))
}

fn could_name_a_wire(name: &str) -> bool {
    name.starts_with(|c: char| c.is_alphanumeric() || c == '_')
        && name.chars().all(|c| c.is_alphanumeric() || "_-./[]".contains(c))
}

pub fn bits() -> impl TypedValueParser<Value = Bits> {
    let sizes = [
        PossibleValue::new("16").help("Integers, with dither"),
        PossibleValue::new("24").help("Integers, with dither"),
        PossibleValue::new("32").help("Floating point, which cannot clip"),
    ];
    PossibleValuesParser::new(sizes).map(|size| match size.as_str() {
        "16" => Bits::Int16,
        "24" => Bits::Int24,
        _ => Bits::Float,
    })
}

pub fn key_and_value(text: &str) -> Result<(String, String), String> {
    let (key, value) = text.split_once('=').ok_or("write it like `amount=0.5`")?;
    let is_list_or_quoted = value.trim_start().starts_with(['[', '"', '\'']);
    if !is_list_or_quoted && value.split([',', ';', ' ']).skip(1).any(|piece| piece.contains('=')) {
        return Err("give each param a `--set` of its own, such as `--set a=0.5 --set b=0.2`".to_owned());
    }
    Ok((key.trim().to_owned(), value.to_owned()))
}

pub fn param_and_controller(text: &str) -> Result<(String, u8), String> {
    match text.split_once('=').map(|(name, number)| (name, number.parse())) {
        Some((name, Ok(number @ 0..=127))) => Ok((name.to_owned(), number)),
        _ => Err("write it like `amount=1`, with a controller from 0 to 127".to_owned()),
    }
}

pub fn seconds(text: &str) -> Result<f64, String> {
    match Quantity::parse(text)?.to(Unit::Seconds, f64::NAN) {
        Some(seconds @ 0.0..=LONGEST_SECONDS) => Ok(seconds),
        _ => Err("give a time from 0 to 10 million seconds, such as `2.5` or `300ms`".to_owned()),
    }
}

pub fn top_frequency(text: &str) -> Result<f64, String> {
    match Quantity::parse(text)?.to(Unit::Hz, f64::NAN) {
        Some(hz @ 100.0..) => Ok(hz),
        _ => Err("give a frequency of 100 Hz or more, such as `8000` or `5kHz`".to_owned()),
    }
}

pub fn reload(text: &str) -> Result<Reload, String> {
    let (time, patch) = text.split_once('=').ok_or("write it like `1.5=other.toml`")?;
    Ok(Reload { seconds: seconds(time)?, patch: patch.into() })
}

pub fn region(text: &str) -> Result<Region, String> {
    let (start, end) = text.split_once("..").ok_or("write it like `1.5..4`")?;
    let start_seconds = if start.is_empty() { 0.0 } else { seconds(start)? };
    let end_seconds = if end.is_empty() { None } else { Some(seconds(end)?) };
    if end_seconds.is_some_and(|end_seconds| end_seconds <= start_seconds) {
        return Err("the end must come after the start".to_owned());
    }
    Ok(Region { start_seconds, end_seconds })
}

pub fn socket(text: &str) -> Result<SocketAddr, String> {
    match text.parse::<u16>() {
        Ok(port) => Ok(SocketAddr::from((Ipv4Addr::LOCALHOST, port))),
        Err(_) => text.parse().map_err(|_| "write it like `9000` or `0.0.0.0:9000`".to_owned()),
    }
}

pub fn channel(text: &str) -> Result<String, String> {
    let is_choice = text == "mix" || text.parse().is_ok_and(|channel: usize| channel > 0);
    if is_choice { Ok(text.to_owned()) } else { Err("give a number from 1, or `mix`".to_owned()) }
}

pub fn mic_channel(text: &str) -> Result<MicChannel, String> {
    match (text, text.parse::<usize>()) {
        ("mix", _) => Ok(MicChannel::Mix),
        ("all", _) => Ok(MicChannel::All),
        (_, Ok(number @ 1..)) => Ok(MicChannel::One(number - 1)),
        _ => Err("give a number from 1, `mix` or `all`".to_owned()),
    }
}

pub fn shard(text: &str) -> Result<Shard, String> {
    if let Some((number, count)) = text.split_once('/')
        && let (Ok(number), Ok(count)) = (number.parse(), count.parse())
        && (1..=count).contains(&number)
    {
        return Ok(Shard { number, count });
    }
    Err("write it like `2/8`, with K from 1 to N".to_owned())
}
