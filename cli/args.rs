//! The command line.

use std::net::SocketAddr;
use std::path::PathBuf;

use clap::{Args, Parser, Subcommand, value_parser};
use melisma_formats::audio::wav_writer::Bits;
use melisma_host::live::Region;
use melisma_host::offline::Reload;

use crate::arg_values::{
    NamedPath, Shard, bits, channel, key_and_value, mic_channel, named_path, param_and_controller, param_and_path,
    region, reload, seconds, shard, socket, top_frequency,
};

use crate::live::microphone::MicChannel;
use crate::plot::Window;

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
    /// Render every combination of some values at equal loudness, for a listening test
    Grid(Grid),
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
    /// List the recipes, describe one, or search them
    Recipes {
        /// A recipe to describe, a group to list, or words to search for, such as `reverb`
        #[arg(value_name = "RECIPE|WORDS")]
        words: Vec<PathBuf>,
        /// List every recipe with its inputs, params and outputs, also the parts
        #[arg(long, conflicts_with = "words")]
        all: bool,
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
    /// Draw a patch as it is written, with its values, port types and latencies
    Graph {
        /// A patch file or a recipe
        patch: PathBuf,
        /// A .svg or .dot file; `-` prints DOT
        #[arg(short, long, value_name = "FILE")]
        output: PathBuf,
        /// Draw this subpatch or copy in place of the whole, such as `soft/stages` or `doubles[2]`
        #[arg(long, value_name = "PATH")]
        subpatch: Option<String>,
        /// Leave out the drawings of subpatches, which otherwise follow that of the patch
        #[arg(long)]
        folded: bool,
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
    /// Convert a patch to the newest format and names, and keep its comments
    Upgrade {
        /// The patch file. Its old text is kept beside it, as FILE.bak
        file: PathBuf,
        /// Write the result here, and leave the file as it is
        #[arg(short, long, value_name = "FILE")]
        output: Option<PathBuf>,
    },
    /// Print a JSON Schema of the patch format, for editors
    Schema,
    /// Help an editor with patches, by the Language Server Protocol on standard input and output
    Lsp {
        /// Does nothing. Some editors pass it
        #[arg(long, hide = true)]
        stdio: bool,
    },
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
    /// Give params the values in a file, as `play` saves it; `--set` overrules them
    #[arg(long = "preset", value_name = "FILE")]
    pub presets: Vec<PathBuf>,
    /// Let a param follow a table `time,value`, or a controller in a MIDI file (FILE:cc1 picks one)
    #[arg(long = "automate", value_name = "PARAM=FILE", value_parser = param_and_path())]
    pub automation: Vec<(String, PathBuf)>,
    /// The sample rate [default: the patch's, else its input's, else 48000]
    #[arg(long, value_name = "HZ", value_parser = value_parser!(u32).range(8000..=192_000))]
    pub rate: Option<u32>,
    /// The seed of all randomness
    #[arg(long, value_name = "N", default_value_t = 0)]
    pub seed: u64,
}

#[derive(Args)]
pub struct Grid {
    /// A patch file or a recipe
    pub patch: PathBuf,
    #[arg(short, long = "input", value_name = "[NAME=]FILE", value_parser = named_path(), help = INPUT_HELP)]
    pub inputs: Vec<NamedPath>,
    /// A new folder for the sounds, and for `grid.csv`, which says what each is
    #[arg(short, long, value_name = "FOLDER")]
    pub output: PathBuf,
    /// A param and its values, such as `amount=0,0.5,1`
    #[arg(long = "vary", value_name = "KEY=A,B,...", required = true, value_parser = key_and_value)]
    pub varied: Vec<(String, String)>,
    #[command(flatten)]
    pub setup: Setup,
    #[command(flatten)]
    pub offline: Offline,
}

/// How an offline run is done.
#[derive(Args, Clone, Default)]
pub struct Offline {
    /// The length to render [default: the input's or the melody's, else 4]
    #[arg(long, value_name = "SECONDS", value_parser = seconds)]
    pub duration: Option<f64>,
    /// The size of a sample in a WAV; a FLAC has 24 in place of 32
    #[arg(long, value_parser = bits(), default_value = "32")]
    pub bits: Bits,
    /// Bring each sound to this integrated loudness, such as -16
    #[arg(long, value_name = "LUFS", allow_hyphen_values = true, value_parser = crate::loudness::lufs)]
    pub loudness: Option<f64>,
    /// Give a MIDI file the pitch curve too, as pitch bend of 2 semitones each way
    #[arg(long)]
    pub bend: bool,
    /// Threads to use; the result does not depend on it [default: all cores]
    #[arg(long, value_name = "N", value_parser = value_parser!(u16).range(1..=1024))]
    pub threads: Option<u16>,
    /// Frames that a node is given at a time; the result does not depend on it
    #[arg(long, value_name = "FRAMES", value_parser = value_parser!(u16).range(1..=4096))]
    pub block: Option<u16>,
    /// Only `render` has flags for it.
    #[arg(skip)]
    pub picture_window: Window,
}

const INPUT_HELP: &str = "A file for the first input, or for the one named. \
    FILE:2 picks a channel, FILE:mix mixes them, FILE:track2 picks a track, and `-` is standard input. \
    Of a MIDI file, FILE:2 or FILE:NAME picks a track and FILE:ch3 a channel; of a table, FILE:HEADING picks a column";

#[derive(Args)]
pub struct Render {
    /// A patch file or a recipe
    pub patch: PathBuf,
    /// A take that lacks its `-i`. It is taken only to say so.
    #[arg(hide = true)]
    pub stray: Option<PathBuf>,
    #[arg(short, long = "input", value_name = "[NAME=]FILE", value_parser = named_path(), help = INPUT_HELP)]
    pub inputs: Vec<NamedPath>,
    /// A file for the first output, or for any output, node or node.port. The extension picks
    /// the kind: .wav, .flac, .csv, .json, .png, .svg, .mid, .txt (labels), .sdif, or Praat's .PitchTier, .TextGrid,
    /// .PointProcess or .Formant. `-` is standard output, and a name that has an `=` of its own
    /// starts with `./`
    #[arg(short, long = "output", value_name = "[NAME=]FILE", value_parser = named_path(), required_unless_present_any = ["profile", "stray"])]
    pub outputs: Vec<NamedPath>,
    #[command(flatten)]
    pub setup: Setup,
    #[command(flatten)]
    pub offline: Offline,
    /// Draw only this part in pictures, such as `1.5..4` or `2..`
    #[arg(long, value_name = "START..END", value_parser = region)]
    pub picture_time: Option<Region>,
    /// Draw frequencies only up to this, such as `5kHz` [default: half the rate]
    #[arg(long, value_name = "HZ", value_parser = top_frequency)]
    pub picture_top: Option<f64>,
    /// Swap to another patch at this time, just as a save does while playing
    #[arg(long = "reload", value_name = "SECONDS=PATCH", value_parser = reload)]
    pub reloads: Vec<Reload>,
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
    #[arg(short, long = "input", value_name = "[NAME=]FILE", value_parser = named_path())]
    pub inputs: Vec<NamedPath>,
    /// Feed the first input from the microphone; wear headphones
    #[arg(long)]
    pub mic: bool,
    /// The microphone's input to hear, counted from 1, or `mix` or `all` [default: `mix`, or `all`
    /// if the patch picks a channel]
    #[arg(long, value_name = "CHANNEL", value_parser = mic_channel, requires = "mic")]
    pub mic_channel: Option<MicChannel>,
    /// Loop only this part of the file, such as `1.5..4` or `2..`
    #[arg(long, value_name = "START..END", value_parser = region)]
    pub region: Option<Region>,
    #[command(flatten)]
    pub setup: Setup,
    /// Stop after this long
    #[arg(long, value_name = "SECONDS", value_parser = seconds)]
    pub duration: Option<f64>,
    /// Keep what was played in a WAV file
    #[arg(long, value_name = "FILE")]
    pub record: Option<PathBuf>,
    /// The device to play on: its number in `melisma devices`, or part of its name [default: follow
    /// the system's]
    #[arg(long, value_name = "NAME")]
    pub device: Option<String>,
    /// The same for the microphone
    #[arg(long, value_name = "NAME", requires = "mic")]
    pub mic_device: Option<String>,
    /// Samples that the device asks for at a time; fewer mean less delay and more risk of dropouts
    #[arg(long, value_name = "SAMPLES", default_value_t = 1024, value_parser = value_parser!(u32).range(16..=16384))]
    pub buffer: u32,
    /// Take notes and controllers from the MIDI ports that have this in their name, or from `all`
    #[arg(long, value_name = "PORT")]
    pub midi: Option<String>,
    /// Let a MIDI controller move a param [default: each that is moved takes the next param]
    #[arg(long = "cc", value_name = "PARAM=NUMBER", value_parser = param_and_controller, requires = "midi")]
    pub controllers: Vec<(String, u8)>,
    /// Take params from OSC messages such as `/amount 0.5`. A bare port listens on this machine only
    #[arg(long, value_name = "[ADDRESS:]PORT", value_parser = socket)]
    pub osc: Option<SocketAddr>,
    /// Serve a page that shows the running patch, to this machine only, and print its address
    #[arg(long)]
    pub ui: bool,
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
    #[arg(long = "write", value_name = "[NAME=]EXTENSION", value_parser = named_path())]
    pub kinds: Vec<NamedPath>,
    /// A file that every run shares, for another input such as a reference
    #[arg(short, long = "input", value_name = "NAME=FILE", value_parser = named_path())]
    pub inputs: Vec<NamedPath>,
    /// A file of each take's own, where {} is its name [default: its TextGrid or EGG]
    #[arg(long = "pair", value_name = "NAME=PATTERN", value_parser = named_path())]
    pub pairs: Vec<NamedPath>,
    /// Also write all the tables as one CSV file, with a first column `file`
    #[arg(long, value_name = "FILE")]
    pub join: Option<PathBuf>,
    /// Use one channel of each file, counted from 1, or `mix`
    #[arg(long, value_name = "CHANNEL", value_parser = channel)]
    pub channel: Option<String>,
    /// Do only the Kth of N equal shares, counted from 1
    #[arg(long, value_name = "K/N", value_parser = shard)]
    pub shard: Option<Shard>,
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
