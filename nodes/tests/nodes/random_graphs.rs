//! Properties of random patches, and of random edits to them.

use melisma_engine::{Graph, Runner, Swap};
use proptest::prelude::*;
use rayon::ThreadPoolBuilder;

use crate::harness::{compile, compile_with, options, render, run_in, silence, without_allocating};
use crate::truth::{Singer, match_db, sharpest, sine};

/// A node's kind, two of the nodes before it, and a number from 0 to 1.
pub type Part = (u8, usize, usize, f32);

pub fn parts() -> impl Strategy<Value = Vec<Part>> {
    prop::collection::vec((0..16_u8, any::<usize>(), any::<usize>(), 0.0..1_f32), 1..9)
}

/// Every kind keeps a low tone low and no louder, so that any sharp step in the output is a click.
pub fn text(parts: &[Part]) -> String {
    let mut text = String::new();
    for (n, &(kind, first, second, v)) in parts.iter().enumerate() {
        let name = |index: usize| index.checked_sub(1).map_or("x".to_owned(), |index| format!("n{index}"));
        let (a, b) = (name(n - first % (n + 1).min(3)), name(second % (n + 1)));
        let (main, extra) = match kind {
            0 => (format!("type = 'gain', in = '{a}', gain = {}", 2.0 * v - 1.0), String::new()),
            1 => (format!("type = 'crossfade', in = '{a}', to = '{b}', amount = {v}"), String::new()),
            2 => (format!("type = 'biquad', in = '{a}', freq = {}", 500.0 + 3000.0 * v), String::new()),
            3 => (format!("type = 'delay', in = '{a}', time = {0}, max = {0}", 0.05 * v), String::new()),
            4 => (
                format!("type = 'gain', in = '{a}', gain = 'e{n}'"),
                format!("e{n} = {{ type = 'lfo', rate = {} }}", 5.0 * v),
            ),
            5 => (
                format!("type = 'gain', in = '{a}', gain = 'e{n}'"),
                format!("e{n} = {{ type = 'envelope_follower', in = '{b}' }}"),
            ),
            6 => (
                format!("type = 'gain', in = 'e{n}', gain = 0.5"),
                format!("e{n} = {{ type = 'sine', freq = {} }}", 100.0 + 100.0 * v),
            ),
            7 => (
                format!("type = 'crossfade', in = '{a}', to = 'e{n}', amount = {}", 0.6 * v),
                format!("e{n} = {{ type = 'delay', in = 'n{n}', time = '7 ms' }}"),
            ),
            8 => (format!("type = 'match_level', in = '{a}', like = '{a}', lookahead = {}", 0.03 * v), String::new()),
            9 => (
                format!("type = 'all_pole', in = 'r{n}', filter = 'w{n}'"),
                format!(
                    "e{n} = {{ type = 'lp', in = '{b}', order = {}, hop = {} }}\nw{n} = {{ type = 'bwe', in = 'e{n}', alpha = 0.8 }}\n\
                     r{n} = {{ type = 'inverse_filter', in = '{a}', filter = 'w{n}' }}",
                    2 + (20.0 * v) as u8,
                    64 * (1 + second % 3)
                ),
            ),
            10 => (
                format!("type = 'gain', in = '{a}', gain = 'w{n}'"),
                format!(
                    "e{n} = {{ type = 'constant', value = '{}' }}\nw{n} = {{ type = 'smooth', in = 'e{n}' }}",
                    [format!("{} dB", -30.0 * v), format!("{} %", 100.0 * v), v.to_string()][second % 3]
                ),
            ),
            11 => (
                format!("type = 'biquad', in = '{a}', freq = 'e{n} * {v} kHz + 600 Hz'"),
                format!("e{n} = {{ type = 'envelope_follower', in = '{b}' }}"),
            ),
            12 => (format!("type = 'mono', in = '{a}'"), String::new()),
            13 => (
                format!("type = 'output', in = ['e{n}.left', 'e{n}.right']"),
                format!("e{n} = {{ type = 'pan', in = '{a}', position = {} }}", 2.0 * v - 1.0),
            ),
            14 => (
                format!("type = 'crossfade', in = '{a}', to = 'e{n}', amount = {v}"),
                format!("e{n} = {{ type = 'side', in = '{b}' }}"),
            ),
            _ => (format!("type = 'multiply', in = '{a}', by = '{b}'"), String::new()),
        };
        text += &format!("n{n} = {{ {main} }}\n{extra}\n");
    }
    text += &format!("out = {{ type = 'output', in = ['n{0}', 'n{0}'] }}\n", parts.len() - 1);
    text + "[parts.side.nodes]\nin = { type = 'input', channel = 1 }\nout = { type = 'output', in = 'in' }\n"
}

/// With two channels in `x`.
fn compile_stereo(nodes: &str) -> Graph {
    compile_with(&options(&["out"], 2), nodes).unwrap_or_else(|report| panic!("{report}"))
}

/// A runner that plays a low tone through whatever graph it was last given.
struct Live {
    runner: Runner,
    graph: Graph,
    tone: Vec<f32>,
    heard: Vec<f32>,
}

impl Live {
    fn new(nodes: &str) -> Self {
        let graph = compile_stereo(nodes);
        let tone =
            sine(110.0, 12.0).into_iter().enumerate().map(|(n, x)| x * (n as f32 / 4000.0).min(1.0).powi(2)).collect();
        Self { runner: Runner::new(&graph, 8), graph, tone, heard: Vec::new() }
    }

    fn play(&mut self, frames: usize) {
        for _ in 0..frames.div_ceil(5) {
            without_allocating(|| {
                let start = self.runner.position() as usize * 64;
                let block = self.runner.next_block(5);
                for (channel, gain) in [1.0, 0.7].into_iter().enumerate() {
                    let Some(input) = block.input_channel(0, channel) else { continue };
                    input.iter_mut().zip(&self.tone[start..]).for_each(|(sample, tone)| *sample = gain * tone);
                }
                self.runner.run();
            });
            self.heard.extend(&*self.runner.finished().unwrap().tap_channel(0, 1).numbers().unwrap());
        }
    }

    /// A swap that was prepared from another graph than the one that plays is refused.
    fn edit_from(&mut self, other_nodes: &str) {
        let other = compile_stereo(other_nodes);
        let mut swap = Swap::prepare(&other, &other, 8);
        without_allocating(|| swap = self.runner.begin_swap(swap.take().unwrap()).err());
        assert!(swap.is_some());
    }

    fn edit(&mut self, nodes: &str) {
        let graph = compile_stereo(nodes);
        let mut swap = Swap::prepare(&self.graph, &graph, 8);
        without_allocating(|| assert!(self.runner.begin_swap(swap.take().unwrap()).is_ok()));
        while swap.is_none() {
            self.play(1);
            without_allocating(|| swap = self.runner.take_spent());
        }
        self.graph = graph;
    }
}

proptest! {
    #![proptest_config(ProptestConfig { cases: 96, rng_seed: proptest::test_runner::RngSeed::Fixed(1), failure_persistence: None, ..ProptestConfig::default() })]

    #[test]
    fn any_block_size_and_thread_count_give_the_same_bits(parts in parts(), block in 2..200_usize, threads in 1..=16_usize, channels in 1..=2_usize) {
        let graph = compile_with(&options(&["out", "n0"], channels), &text(&parts)).unwrap();
        let voices = [700.0, 530.0].map(|hz| Singer::at(hz).sing(0.25));
        let inputs = [&voices[0][..], &voices[1]];
        let pool = ThreadPoolBuilder::new().num_threads(threads).build().unwrap();
        prop_assert!(run_in(&graph, &inputs, 1, 1) == pool.install(|| run_in(&graph, &inputs, block, threads)));
    }

    #[test]
    fn edits_never_click_or_allocate_and_end_in_the_plan_of_a_cold_start(
        mut parts in parts(),
        edits in prop::collection::vec((0..6_u8, any::<usize>(), parts(), 0..60_usize), 1..8),
    ) {
        let mut live = Live::new(&text(&parts));
        live.play(400);
        let start = live.heard.len();
        for (how, place, new, pause) in edits {
            let place = place % parts.len();
            match how {
                0 => parts[place].3 = new[0].3,
                1 => (parts[place].1, parts[place].2) = (new[0].1, new[0].2),
                2 => parts[place] = new[0],
                3 => parts.push(new[0]),
                4 => parts = new,
                _ => live.edit_from(&text(&[parts.clone(), new].concat())),
            }
            live.edit(&text(&parts));
            live.play(pause);
        }
        live.play(200);
        prop_assert!(sharpest(&live.heard[start..]) < 3e-3, "a step of {}", sharpest(&live.heard[start..]) / 3.0);
        // A swap is taken only by a runner with the very steps that a cold start of its graph has.
        let cold = compile_stereo(&text(&parts));
        prop_assert!(live.runner.begin_swap(Swap::prepare(&cold, &cold, 8).unwrap()).is_ok());
        prop_assert!(live.runner.profile().map(|step| step.0).eq(Runner::new(&cold, 8).profile().map(|step| step.0)));
    }
}

#[test]
fn the_pipeline_engages_on_a_long_chain_and_keeps_every_bit_of_each_channel() {
    let stage = |n: usize| format!("n{} = {{ type = 'biquad', in = 'n{n}', shape = 'peak', gain = 'sway' }}\n", n + 1);
    let nodes =
        format!("sway.type = 'lfo'\nn0 = {{ type = 'gain', in = 'x' }}\n{}", (0..24).map(stage).collect::<String>());
    let graph = compile_with(&options(&["n24"], 2), &nodes).unwrap();
    let voices = [200.0, 310.0].map(|hz| Singer::at(hz).sing(3.0));
    let inputs = [&voices[0][..], &voices[1]];
    let alone = run_in(&graph, &inputs, 64, 1);
    assert!(alone[0] != alone[1]);
    for threads in [2, 3, 4, 8, 16] {
        let pool = ThreadPoolBuilder::new().num_threads(threads).build().unwrap();
        let (shared, spent) = pool.install(|| render(&graph, &inputs, 64, threads));
        assert!(spent.runner().blocks_pipelined() > 0 && shared == alone, "{threads} threads");
    }
}

#[test]
fn after_edits_a_patch_without_oscillators_sounds_as_from_a_cold_start() {
    let last = [(9, 0, 0, 0.5), (1, 0, 0, 0.3), (7, 0, 0, 0.5), (8, 0, 1, 0.4), (0, 0, 0, 0.9)];
    let (mut live, mut cold) = (Live::new(&text(&[(2, 0, 0, 0.1), (8, 0, 0, 0.9)])), Live::new(&text(&last)));
    for count in 1..=last.len() {
        live.edit(&text(&last[..count]));
    }
    live.play(1000);
    cold.play(live.heard.len() / 64);
    let tail = live.heard.len() - 8000..live.heard.len();
    assert!(match_db(&cold.heard[tail.clone()], &live.heard[tail]) > 100.0);
}

#[test]
fn a_node_that_nothing_reads_changes_no_bit() {
    let nodes = "hiss.type = 'noise'\nout = { type = 'biquad', in = 'hiss' }\n";
    let more = format!("other.type = 'noise'\n{nodes}");
    let (mut plain, mut edited) = (Live::new(nodes), Live::new(nodes));
    edited.play(50);
    edited.edit(&more);
    edited.play(50);
    plain.play(edited.heard.len() / 64);
    assert!(
        plain.heard == edited.heard
            && run_in(&compile(&more, &["out"]), &[&silence(0.1)], 9, 1)[0].numbers == plain.heard[..4410]
    );
}
