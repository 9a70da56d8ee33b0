//! Runs a patch that is written as one line a node, such as `a = { type = "gain", in = "x" }`.

use std::sync::{Arc, LazyLock};

use melisma_engine::{
    AnySignal, Binding, Compiler, Graph, NoLibrary, Options, Patch, Registry, Remark, Render, RenderIo, RenderSettings,
    Report, Runner, Source,
};
use melisma_nodes::signals::{self, BandLevels, Readings};

/// An empty cell is kept as this, so that it equals itself and is not taken for a fault.
pub const EMPTY: f64 = f64::MAX;
/// Columns that may have empty cells, besides those of readings, reports and band levels.
const MAY_BE_EMPTY: [&str; 7] = ["label", "cq", "naq", "qoq", "h1_h2", "trust", "confidence"];

pub static REGISTRY: LazyLock<Registry> = LazyLock::new(melisma_nodes::registry);

/// Every patch has the inputs `x` and `y`.
pub fn compile_at(rate: u32, nodes: &str, taps: &[&str]) -> Result<Graph, Report> {
    let mut options = options(taps, 1);
    options.rate = Some(rate);
    compile_with(&options, nodes)
}

/// With so many channels in `x`, and one in `y`.
pub fn options(taps: &[&str], channels: usize) -> Options {
    let mut options = Options::default();
    options.rate = Some(44100);
    options.taps = taps.iter().map(|tap| tap.to_string()).collect();
    options.inputs =
        vec![("x".to_owned(), Binding::stream().with_channels(channels)), ("y".to_owned(), Binding::stream())];
    options
}

/// Other tables, such as `[params]`, may follow the nodes.
pub fn compile_with(options: &Options, nodes: &str) -> Result<Graph, Report> {
    let text = format!("[nodes]\nx.type = \"input\"\ny.type = \"input\"\n{nodes}");
    Compiler::new(&REGISTRY).compile(&Arc::new(Patch::parse(Source::new("test.toml", text))?), &NoLibrary, options)
}

pub fn compile(nodes: &str, taps: &[&str]) -> Graph {
    compile_at(44100, nodes, taps).unwrap_or_else(|report| panic!("{report}"))
}

pub fn refusal(nodes: &str) -> String {
    compile_at(44100, nodes, &["x"]).err().expect("the patch should be refused").to_string()
}

/// What a tap carried, in the input's time.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Carried {
    /// The samples of audio, or the values of a control.
    pub numbers: Vec<f32>,
    pub columns: Vec<String>,
    /// Each fresh value's time, and its rows.
    pub values: Vec<(f64, Vec<Vec<f64>>)>,
    pub remarks: Vec<String>,
}

impl Carried {
    pub fn rows(&self) -> impl Iterator<Item = &Vec<f64>> {
        self.values.iter().flat_map(|(_, rows)| rows)
    }

    pub fn column(&self, name: &str) -> Vec<f64> {
        self.rows().map(|row| row[self.columns.iter().position(|column| column == name).unwrap()]).collect()
    }

    /// The rows of the value nearest to a time.
    pub fn at(&self, time: f64) -> &[Vec<f64>] {
        &self.values.iter().min_by(|a, b| (a.0 - time).abs().total_cmp(&(b.0 - time).abs())).unwrap().1
    }
}

/// Fills a runner's next block from the inputs.
pub fn feed(runner: &mut Runner, frames: usize, frame: usize, inputs: &[&[f32]]) {
    let (start, block) = (runner.position() as usize * frame, runner.next_block(frames));
    for binding in 0..2 {
        let input = inputs.get(binding).and_then(|input| input.get(start..)).unwrap_or_default();
        block
            .input(binding)
            .into_iter()
            .flatten()
            .zip(input.iter().chain(std::iter::repeat(&0.0)))
            .for_each(|(sample, x)| *sample = *x);
    }
}

/// Feeds a render from slices, and keeps what each channel of each tap carries.
struct Memory<'a> {
    inputs: &'a [&'a [f32]],
    position: usize,
    /// Where each tap's first channel is in `carried`.
    first_channels: Vec<usize>,
    carried: Vec<Carried>,
    most_values: usize,
}

impl Memory<'_> {
    /// The test's own lists may grow.
    fn keep(&mut self, tap: usize, channel: usize, keep: impl FnOnce(&mut Carried)) -> Result<(), ()> {
        assert_no_alloc::permit_alloc(|| keep(&mut self.carried[self.first_channels[tap] + channel]));
        Ok(())
    }
}

impl RenderIo for Memory<'_> {
    type Error = ();

    fn read(&mut self, channels: &mut [Vec<f32>], count: usize) -> Result<usize, ()> {
        for (index, channel) in channels.iter_mut().enumerate() {
            let input = self.inputs.get(index).and_then(|input| input.get(self.position..)).unwrap_or_default();
            let given = input.len().min(count);
            channel[..given].copy_from_slice(&input[..given]);
            channel[given..count].fill(0.0);
        }
        self.position += count;
        Ok(count)
    }

    fn write_audio(&mut self, tap: usize, channel: usize, samples: &[f32]) -> Result<(), ()> {
        self.keep(tap, channel, |carried| carried.numbers.extend(samples))
    }

    fn write_number(&mut self, tap: usize, channel: usize, seconds: f64, number: f32) -> Result<(), ()> {
        let most_values = self.most_values;
        self.keep(tap, channel, |carried| {
            if seconds > 0.0 && carried.numbers.len() < most_values {
                carried.numbers.push(number);
            }
        })
    }

    fn write_value(&mut self, tap: usize, channel: usize, seconds: f64, value: &dyn AnySignal) -> Result<(), ()> {
        self.keep(tap, channel, |carried| {
            carried.columns = value.table_columns();
            let is_of_measures = value.get::<Readings>().is_some()
                || value.get::<signals::Report>().is_some()
                || value.get::<signals::NoteReport>().is_some()
                || value.get::<signals::Key>().is_some()
                || value.get::<BandLevels>().is_some();
            let kept = |(&cell, column): (&f64, &String)| {
                let may_be_empty = is_of_measures || MAY_BE_EMPTY.contains(&column.as_str());
                if cell.is_nan() && may_be_empty { EMPTY } else { cell }
            };
            let mut rows = Vec::new();
            value.table_rows(seconds, &mut |row| rows.push(row.iter().zip(&carried.columns).map(kept).collect()));
            carried.values.push((seconds, rows));
        })
    }
}

/// Gives each channel of each tap, for as long as the first input lasts.
pub fn run_in(graph: &Graph, inputs: &[&[f32]], block: usize, threads: usize) -> Vec<Carried> {
    render(graph, inputs, block, threads).0
}

/// The same, with the spent render. On one thread, an allocation is a failure.
pub fn render(graph: &Graph, inputs: &[&[f32]], block: usize, threads: usize) -> (Vec<Carried>, Render) {
    let mut settings = RenderSettings::default();
    settings.length = Some(inputs[0].len() as u64);
    settings.block_frames = Some(block);
    settings.threads = threads;
    settings.stops_at_fault = false;
    let most_values = inputs[0].len() / graph.clock().frame();
    let mut memory = Memory { inputs, position: 0, first_channels: Vec::new(), carried: Vec::new(), most_values };
    for tap in graph.taps() {
        memory.first_channels.push(memory.carried.len());
        memory.carried.extend(vec![Carried::default(); tap.channels()]);
    }
    let mut render = Render::new(graph, &settings);
    let mut run = || render.run(&mut memory).unwrap();
    if threads == 1 {
        without_allocating(run)
    } else {
        run()
    }
    for carried in &mut memory.carried {
        carried.remarks =
            render.runner().remarks().map(|(_, Remark::Warning(text) | Remark::Failure(text))| text).collect();
    }
    (memory.carried, render)
}

pub fn without_allocating(work: impl FnOnce()) {
    assert_no_alloc::reset_violation_count();
    assert_no_alloc::assert_no_alloc(work);
    assert_eq!(assert_no_alloc::violation_count(), 0, "memory was allocated or freed while processing");
}

pub fn run<const N: usize>(nodes: &str, taps: [&str; N], inputs: &[&[f32]]) -> [Carried; N] {
    run_in(&compile(nodes, &taps), inputs, 32, 1).try_into().unwrap()
}

/// The samples or values of the node `out`.
pub fn numbers(nodes: &str, input: &[f32]) -> Vec<f32> {
    let [out] = run(nodes, ["out"], &[input]);
    out.numbers
}

pub fn silence(seconds: f64) -> Vec<f32> {
    vec![0.0; (seconds * 44100.0) as usize]
}

/// From the voice `x` to its harmonics, melody and periods.
pub const ANALYSIS: &str = r#"
pitch = { type = "pitch_tracker", in = "x", lookahead = "20 ms" }
spectra = { type = "spectrum", in = "x", pitch = "pitch", periods = 4, hop = 128 }
peaks = { type = "peaks", in = "spectra" }
tracks = { type = "tracks", in = "peaks" }
harmonics = { type = "harmonics", in = "tracks", pitch = "pitch" }
exact = { type = "composite", in = "harmonics" }
split = { type = "split_vibrato", in = "exact" }
tilted = { type = "pre_emphasis", in = "x" }
filter = { type = "lp", in = "tilted", order = 24, hop = 192 }
excitation = { type = "inverse_filter", in = "tilted", filter = "filter" }
closures = { type = "closures", in = "excitation", pitch = "pitch" }
periods = { type = "periods", in = "x", pitch = "pitch" }
"#;
