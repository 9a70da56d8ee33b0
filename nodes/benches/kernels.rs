//! The hot kernels, each as a node in a graph, beside plain code for the same job.

#![allow(missing_docs)]

#[path = "../tests/nodes/truth.rs"]
mod truth;

use std::hint::black_box;
use std::sync::Arc;

use criterion::{Criterion, Throughput, criterion_group, criterion_main};
use melisma_engine::{Binding, Compiler, Graph, NoLibrary, Options, Patch, Runner, Source};
use truth::Singer;

fn compile(nodes: &str) -> Graph {
    let text = format!("[nodes]\nx.type = 'input'\n{nodes}");
    let mut options = Options::default();
    (options.rate, options.taps, options.inputs) =
        (Some(44100), vec!["out".to_owned()], vec![("x".to_owned(), Binding::stream())]);
    let patch = Arc::new(Patch::parse(Source::new("bench", text)).expect("the patch parses"));
    Compiler::new(&melisma_nodes::registry()).compile(&patch, &NoLibrary, &options).expect("the patch compiles")
}

/// Something that runs `voice` through the nodes on each call.
fn running(nodes: &str, block_frames: usize, voice: &[f32]) -> impl FnMut() {
    let mut runner = Runner::new(&compile(nodes), block_frames);
    move || {
        for samples in voice.chunks_exact(64 * block_frames) {
            runner.next_block(block_frames).input(0).into_iter().for_each(|input| input.copy_from_slice(samples));
            black_box(runner.run());
        }
    }
}

/// Autocorrelation, Levinson's recursion and both direct-form filters, as a textbook has them.
fn plain_round_trip(voice: &[f32], window: &[f64], order: usize) -> f64 {
    let mut rebuilt = vec![0.0; voice.len()];
    for start in (0..voice.len() - window.len()).step_by(64) {
        let y: Vec<f64> = window.iter().zip(&voice[start..]).map(|(w, x)| w * f64::from(*x)).collect();
        let r: Vec<f64> = (0..=order).map(|lag| y.iter().zip(&y[lag..]).map(|(a, b)| a * b).sum()).collect();
        let (mut a, mut error) = (vec![1.0], r[0] * (1.0 + 1e-7));
        for m in 1..=order {
            let k = -(0..m).map(|i| a[i] * r[m - i]).sum::<f64>() / error;
            a.push(0.0);
            (a, error) = ((0..=m).map(|i| a[i] + k * a[m - i]).collect(), error * (1.0 - k * k));
        }
        for n in start + order..start + order + 64 {
            let residual: f64 = (0..=order).map(|i| a[i] * f64::from(voice[n - i])).sum();
            rebuilt[n] = residual - (1..=order).map(|i| a[i] * rebuilt[n - i]).sum::<f64>();
        }
    }
    rebuilt.iter().sum()
}

const LP: &str =
    "f = { type = 'lp', in = 'x', window = 832 }\nr = { type = 'inverse_filter', in = 'x', filter = 'f' }\n";
const PERIODS: &str = "p = { type = 'pitch_tracker', in = 'x' }\nc = { type = 'periods', in = 'x', pitch = 'p' }\n\
    f = { type = 'lp', in = 'x' }\nr = { type = 'inverse_filter', in = 'x', filter = 'f' }\ne = { type = 'closures', in = 'r', pitch = 'p' }\n\
    g = { type = 'pulse_guess', in = 'c', closures = 'e' }\n";

fn kernels(criterion: &mut Criterion) {
    // A whole number of periods, so that it can go round.
    let voice = Singer::at(44100.0 / 256.0).sing(1.0)[8192..][..16384].to_vec();
    let window: Vec<f64> =
        (0..832).map(|n| (std::f64::consts::PI * (f64::from(n) + 0.5) / 832.0).sin().powi(2)).collect();
    let mut group = criterion.benchmark_group("samples");
    group.throughput(Throughput::Elements(voice.len() as u64)).sample_size(10);
    group.bench_function("lp round trip, plain", |bencher| {
        bencher.iter(|| plain_round_trip(black_box(&voice), &window, 30))
    });
    let gains: String =
        (0..1000).map(|n| format!("n{} = {{ type = 'gain', in = 'n{n}', gain = 0.9999 }}\n", n + 1)).collect();
    let jobs = [
        ("lp round trip", 128, format!("{LP}out = {{ type = 'all_pole', in = 'r', filter = 'f' }}")),
        ("pitch", 128, "out = { type = 'pitch_tracker', in = 'x' }".to_owned()),
        ("resonators", 128, "f.type = 'vowel'\nout = { type = 'resonators', in = 'x', formants = 'f' }".to_owned()),
        ("arx, quick", 128, format!("{PERIODS}out = {{ type = 'arx_fit', in = 'g' }}")),
        ("arx, paper", 128, format!("{PERIODS}out = {{ type = 'arx_fit', in = 'g', search = 'paper' }}")),
        (
            "1000 gains, a frame a call",
            1,
            format!("n0 = {{ type = 'output', in = 'x' }}\n{gains}out = {{ type = 'output', in = 'n1000' }}"),
        ),
    ];
    for (name, block_frames, nodes) in jobs {
        let mut run = running(&nodes, block_frames, &voice);
        group.bench_function(name, |bencher| bencher.iter(&mut run));
    }
}

fn compiling(criterion: &mut Criterion) {
    let mut group = criterion.benchmark_group("compile");
    for count in [100, 1000, 10_000] {
        let chain: String = (0..count).map(|n| format!("n{} = {{ type = 'biquad', in = 'n{n}' }}\n", n + 1)).collect();
        let nodes = format!("n0 = {{ type = 'gain', in = 'x' }}\n{chain}out = {{ type = 'output', in = 'n{count}' }}");
        group
            .throughput(Throughput::Elements(count))
            .bench_function(format!("{count} nodes"), |bencher| bencher.iter(|| Runner::new(&compile(&nodes), 8)));
    }
}

criterion_group!(benches, kernels, compiling);
criterion_main!(benches);
