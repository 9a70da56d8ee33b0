//! Runs a patch that is written as one line a node, such as `a = { type = "gain", in = "x" }`.

use std::sync::{Arc, LazyLock};

use melisma_engine::{
    Audio, Binding, Compiler, Graph, NoLibrary, Options, Patch, Registry, Remark, Report, Runner, Source, Wired,
};

pub static REGISTRY: LazyLock<Registry> = LazyLock::new(melisma_nodes::registry);

/// Every patch has the inputs `x` and `y`.
pub fn compile_at(rate: u32, nodes: &str, taps: &[&str]) -> Result<Graph, Report> {
    let text = format!("[nodes]\nx.type = \"input\"\ny.type = \"input\"\n{nodes}");
    let mut options = Options::default();
    (options.rate, options.taps) = (Some(rate), taps.iter().map(|tap| tap.to_string()).collect());
    options.inputs = ["x", "y"].map(|name| (name.to_owned(), Binding::stream())).into();
    Compiler::new(&REGISTRY).compile(&Arc::new(Patch::parse(Source::new("test.toml", text))?), &NoLibrary, &options)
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

/// Runs for as long as the first input. On one thread, an allocation is a failure.
pub fn run_in(graph: &Graph, inputs: &[&[f32]], block: usize, threads: usize) -> Vec<Carried> {
    let (frame, length) = (graph.clock().frame(), inputs[0].len());
    let needed = length / frame + 1 + graph.taps().iter().map(|tap| tap.latency()).max().unwrap();
    let (mut runner, mut carried, mut done) =
        (Runner::new(graph, block).with_threads(threads), vec![Carried::default(); graph.taps().len()], 0);
    runner.end_input(length as u64);
    while done < needed {
        feed(&mut runner, block, frame, inputs);
        if threads == 1 {
            without_allocating(|| _ = runner.run())
        } else {
            _ = runner.run()
        }
        let Some(block) = runner.finished() else { continue };
        for (index, (tap, carried)) in graph.taps().iter().zip(&mut carried).enumerate() {
            carried.numbers.extend(block.tap(index).numbers().iter().flat_map(|numbers| numbers.iter()));
            for (n, (value, is_fresh)) in (0..block.frames()).filter_map(|n| Some((n, block.tap(index).value(n)?))) {
                let instant = (done + n + tap.hop())
                    .checked_sub(tap.latency())
                    .filter(|&instant| is_fresh && instant <= length / frame + 1);
                let Some(time) = instant.map(|instant| instant as f64 * graph.clock().frame_seconds()) else {
                    continue;
                };
                let mut rows = Vec::new();
                value.table_rows(time, &mut |row| rows.push(row.to_vec()));
                carried.columns = value.table_columns();
                carried.values.push((time, rows));
            }
        }
        done += block.frames();
    }
    for (tap, carried) in graph.taps().iter().zip(&mut carried) {
        let each = if tap.signal() == Audio::TYPE { frame } else { 1 };
        carried.numbers =
            carried.numbers.iter().copied().skip(tap.latency() * each).take(length * each / frame).collect();
        carried.remarks = runner.remarks().map(|(_, Remark::Warning(text) | Remark::Failure(text))| text).collect();
    }
    carried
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
