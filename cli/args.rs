//! The command line.

use std::ffi::OsString;
use std::net::SocketAddr;
use std::path::PathBuf;

use clap::builder::{OsStringValueParser, PossibleValue, PossibleValuesParser, TypedValueParser};
use clap::{Args, Parser, Subcommand, value_parser};
use melisma_engine::{Quantity, Unit};

use crate::audio::wav_writer::Bits;

const EXAMPLES: &str = "Examples:
  melisma render demo -o demo.wav
  melisma render breathy -i take.wav -o soft.wav --set amount=0.7
  melisma render pitch -i take.wav -o pitch.csv -o pitch.png
  melisma new my.toml --from breathy && melisma play my.toml -i take.wav

PATCH is a .toml file or the name of a recipe. Exit status: 0, 1 for a bad patch or file, 2 for bad usage.";

/// A dataflow engine for the singing voice
#[derive(Parser)]
#[command(name = "melisma", version, after_help = EXAMPLES)]
pub struct Cli {
    #[command(subcommand)]
    pub command: Command,
}

#[derive(Subcommand)]
pub enum Command {
    /// Run a patch and write audio, tables or pictures
    Render(Render),
    /// Play a patch on the sound card, and hear every save
    Play(Play),
    /// Run a patch on whole folders of recordings
    Batch(Batch),
    /// Report all of a patch's mistakes, and its latency
    Check {
        /// Patch files or recipes
        #[arg(required = true, value_name = "PATCH")]
        patches: Vec<PathBuf>,
        #[command(flatten)]
        setup: Setup,
    },
    /// List the node types, or describe one
    Nodes {
        /// The type to describe
        #[arg(value_name = "TYPE")]
        name: Option<String>,
        /// Print the whole reference as Markdown
        #[arg(long, conflicts_with = "name")]
        markdown: bool,
    },
    /// List the recipes with their inputs, params and outputs
    Recipes {
        /// The recipe to describe in full
        #[arg(value_name = "RECIPE")]
        name: Option<PathBuf>,
        /// Print a JSON list
        #[arg(long)]
        json: bool,
    },
    /// Write a commented starter patch, or a working copy of a recipe
    New {
        /// The file to make; it must not exist
        file: PathBuf,
        /// The recipe to copy
        #[arg(long, value_name = "RECIPE")]
        from: Option<PathBuf>,
    },
    /// Draw a patch with its port types and latencies
    Graph {
        /// A patch file or a recipe
        patch: PathBuf,
        /// A .svg or .dot file; `-` prints DOT
        #[arg(short, long, value_name = "FILE")]
        output: PathBuf,
        #[command(flatten)]
        setup: Setup,
    },
    /// Write a patch and all that it includes as one file
    Bundle {
        /// A patch file or a recipe
        patch: PathBuf,
        /// The .toml file to write
        #[arg(short, long, value_name = "FILE")]
        output: PathBuf,
    },
    /// Print a JSON Schema of the patch format, for editors
    Schema,
    /// List the sound devices
    Devices,
    /// Print a shell's completion script
    Completions {
        /// The shell
        shell: clap_complete::Shell,
    },
}

/// What decides a patch's sound, besides its inputs.
#[derive(Args, Clone, Default)]
pub struct Setup {
    /// Give a param a value, such as `amount=0.5` or `pitch=A#3`
    #[arg(long = "set", value_name = "KEY=VALUE", value_parser = key_and_value)]
    pub params: Vec<(String, String)>,
    /// The sample rate [default: the patch's, else its input's, else 48000]
    #[arg(long, value_name = "HZ", value_parser = value_parser!(u32).range(8000..=192_000))]
    pub rate: Option<u32>,
    /// The seed of all randomness
    #[arg(long, value_name = "N", default_value_t = 0)]
    pub seed: u64,
}

/// How an offline run is done.
#[derive(Args, Clone, Default)]
pub struct Offline {
    /// The length to render [default: the input's or the melody's, else 4]
    #[arg(long, value_name = "SECONDS", value_parser = seconds)]
    pub duration: Option<f64>,
    /// The size of a sample in a WAV
    #[arg(long, value_parser = bits(), default_value = "32")]
    pub bits: Bits,
    /// Threads to use; the result does not depend on it [default: all cores]
    #[arg(long, value_name = "N", value_parser = value_parser!(u16).range(1..=1024))]
    pub threads: Option<u16>,
    /// Frames that a node is given at a time; the result does not depend on it
    #[arg(long, value_name = "FRAMES", value_parser = value_parser!(u16).range(1..=4096))]
    pub block: Option<u16>,
}

const INPUT_HELP: &str = "A file for the first input, or for the one named. \
    FILE:2 picks a channel, FILE:mix mixes them, and `-` is standard input";

#[derive(Args)]
pub struct Render {
    /// A patch file or a recipe
    pub patch: PathBuf,
    #[arg(short, long = "input", value_name = "[NAME=]FILE", value_parser = named(), help = INPUT_HELP)]
    pub inputs: Vec<Named>,
    /// A file for the first output, or for any output, node or node.port. The extension picks
    /// the kind: .wav, .csv, .json, .png, .svg, .sdif or .PitchTier. `-` is standard output
    #[arg(short, long = "output", value_name = "[NAME=]FILE", value_parser = named(), required_unless_present = "profile")]
    pub outputs: Vec<Named>,
    #[command(flatten)]
    pub setup: Setup,
    #[command(flatten)]
    pub offline: Offline,
    /// Swap to another patch at this time, just as a save does while playing
    #[arg(long = "reload", value_name = "SECONDS=PATCH", value_parser = time_and_patch)]
    pub reloads: Vec<(f64, PathBuf)>,
    /// Render again on each save, until interrupted
    #[arg(long, conflicts_with = "reloads")]
    pub watch: bool,
    /// With --watch, look for saves by polling, for a network mount
    #[arg(long, requires = "watch")]
    pub poll: bool,
    /// Show each node's share of the time
    #[arg(long)]
    pub profile: bool,
}

#[derive(Args)]
pub struct Play {
    /// A patch file or a recipe
    pub patch: PathBuf,
    /// A file to loop into the first input, or into the one named. FILE:2 picks a channel and
    /// FILE:mix mixes them
    #[arg(short, long = "input", value_name = "[NAME=]FILE", value_parser = named())]
    pub inputs: Vec<Named>,
    /// Feed the first input from the microphone; wear headphones
    #[arg(long)]
    pub mic: bool,
    /// Loop only this part of the file, such as `1.5..4` or `2..`
    #[arg(long, value_name = "START..END", value_parser = region)]
    pub region: Option<(f64, f64)>,
    #[command(flatten)]
    pub setup: Setup,
    /// Stop after this long
    #[arg(long, value_name = "SECONDS", value_parser = seconds)]
    pub duration: Option<f64>,
    /// Keep what was played in a WAV file
    #[arg(long, value_name = "FILE")]
    pub record: Option<PathBuf>,
    /// The device to play on: its number in `melisma devices`, or part of its name
    #[arg(long, value_name = "NAME")]
    pub device: Option<String>,
    /// The same for the microphone
    #[arg(long, value_name = "NAME", requires = "mic")]
    pub mic_device: Option<String>,
    /// Samples that the device asks for at a time; fewer mean less delay and more risk of dropouts
    #[arg(long, value_name = "SAMPLES", default_value_t = 1024, value_parser = value_parser!(u32).range(16..=16384))]
    pub buffer: u32,
    /// Take params from OSC messages such as `/amount 0.5`. A bare port listens on this machine only
    #[arg(long, value_name = "[ADDRESS:]PORT", value_parser = socket)]
    pub osc: Option<SocketAddr>,
    /// Look for saves by polling, for a network mount
    #[arg(long)]
    pub poll: bool,
}

#[derive(Args)]
pub struct Batch {
    /// A patch file or a recipe
    pub patch: PathBuf,
    /// Folders to search for audio, or single files
    #[arg(value_name = "PATH", required_unless_present = "list")]
    pub paths: Vec<PathBuf>,
    /// A text file with one path a line
    #[arg(long, value_name = "FILE")]
    pub list: Option<PathBuf>,
    /// The folder in which the tree of results is made
    #[arg(short, long, value_name = "FOLDER")]
    pub output: PathBuf,
    /// What to write for each file, such as `png` or `residual=wav` [default: wav or csv]
    #[arg(long = "write", value_name = "[NAME=]EXTENSION", value_parser = named())]
    pub kinds: Vec<Named>,
    /// A file that every run shares, for another input such as a reference
    #[arg(short, long = "input", value_name = "NAME=FILE", value_parser = named())]
    pub inputs: Vec<Named>,
    /// Use one channel of each file, counted from 1, or `mix`
    #[arg(long, value_name = "CHANNEL", value_parser = channel)]
    pub channel: Option<String>,
    /// Do only the Kth of N equal shares, counted from 1
    #[arg(long, value_name = "K/N", value_parser = shard)]
    pub shard: Option<(usize, usize)>,
    /// Where to write a line of JSON for each file [default: report.jsonl in the output folder]
    #[arg(long, value_name = "FILE")]
    pub report: Option<PathBuf>,
    /// Do every file again, even if nothing has changed
    #[arg(long)]
    pub force: bool,
    #[command(flatten)]
    pub setup: Setup,
    #[command(flatten)]
    pub offline: Offline,
}

/// `[NAME=]FILE`.
#[derive(Clone, Debug)]
pub struct Named {
    pub name: Option<String>,
    pub path: PathBuf,
}

fn named() -> impl TypedValueParser<Value = Named> {
    OsStringValueParser::new().map(|argument: OsString| {
        let is_name = |name: &str| {
            name.starts_with(|c: char| c.is_alphanumeric() || c == '_')
                && name.chars().all(|c| c.is_alphanumeric() || "_-./[]".contains(c))
        };
        let split = argument.to_str().and_then(|text| text.split_once('=')).filter(|(name, _)| is_name(name));
        match split.filter(|_| !std::path::Path::new(&argument).exists()) {
            Some((name, path)) => Named { name: Some(name.to_owned()), path: path.into() },
            None => Named { name: None, path: argument.into() },
        }
    })
}

fn bits() -> impl TypedValueParser<Value = Bits> {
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

fn key_and_value(text: &str) -> Result<(String, String), String> {
    let (key, value) = text.split_once('=').ok_or("write it like `amount=0.5`")?;
    Ok((key.trim().to_owned(), value.to_owned()))
}

fn seconds(text: &str) -> Result<f64, String> {
    let seconds = Quantity::parse(text)?.to(Unit::Seconds, f64::NAN).filter(|seconds| (0.0..=1e7).contains(seconds));
    seconds.ok_or("give a time from 0 to 10 million seconds, such as `2.5` or `300ms`".to_owned())
}

fn time_and_patch(text: &str) -> Result<(f64, PathBuf), String> {
    let (time, patch) = text.split_once('=').ok_or("write it like `1.5=other.toml`")?;
    Ok((seconds(time)?, patch.into()))
}

fn region(text: &str) -> Result<(f64, f64), String> {
    let (start, end) = text.split_once("..").ok_or("write it like `1.5..4`")?;
    let (start, end) = (
        if start.is_empty() { 0.0 } else { seconds(start)? },
        if end.is_empty() { f64::INFINITY } else { seconds(end)? },
    );
    if start < end { Ok((start, end)) } else { Err("the end must come after the start".to_owned()) }
}

fn socket(text: &str) -> Result<SocketAddr, String> {
    let address = text.parse().map(|port: u16| SocketAddr::from(([127, 0, 0, 1], port))).or_else(|_| text.parse());
    address.map_err(|_| "write it like `9000` or `0.0.0.0:9000`".to_owned())
}

fn channel(text: &str) -> Result<String, String> {
    let is_choice = text == "mix" || text.parse().is_ok_and(|channel: usize| channel > 0);
    if is_choice { Ok(text.to_owned()) } else { Err("give a number from 1, or `mix`".to_owned()) }
}

fn shard(text: &str) -> Result<(usize, usize), String> {
    let shard = text.split_once('/').and_then(|(k, n)| Some((k.parse().ok()?, n.parse().ok()?)));
    shard.filter(|&(k, n)| (1..=n).contains(&k)).ok_or("write it like `2/8`, with K from 1 to N".to_owned())
}
