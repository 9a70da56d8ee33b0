//! Properties of random patches, and of random edits to them.

use melisma_engine::{Graph, Runner, Swap};
use proptest::prelude::*;

use crate::harness::{compile, compile_at, feed, run_in, silence, without_allocating};
use crate::truth::{Singer, match_db, sharpest, sine};

/// A node's kind, two of the nodes before it, and a number from 0 to 1.
type Part = (u8, usize, usize, f32);

fn parts() -> impl Strategy<Value = Vec<Part>> {
    prop::collection::vec((0..11_u8, any::<usize>(), any::<usize>(), 0.0..1_f32), 1..9)
}

/// Every kind keeps a low tone low and no louder, so that any sharp step in the output is a click.
fn text(parts: &[Part]) -> String {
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
            _ => (format!("type = 'multiply', in = '{a}', by = '{b}'"), String::new()),
        };
        text += &format!("n{n} = {{ {main} }}\n{extra}\n");
    }
    text + &format!("out = {{ type = 'output', in = 'n{}' }}\n", parts.len() - 1)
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
        let graph = compile(nodes, &["out"]);
        let tone =
            sine(110.0, 12.0).into_iter().enumerate().map(|(n, x)| x * (n as f32 / 4000.0).min(1.0).powi(2)).collect();
        Self { runner: Runner::new(&graph, 8), graph, tone, heard: Vec::new() }
    }

    fn play(&mut self, frames: usize) {
        for _ in 0..frames.div_ceil(5) {
            without_allocating(|| {
                feed(&mut self.runner, 5, 64, &[&self.tone]);
                self.runner.run();
            });
            self.heard.extend(&*self.runner.finished().unwrap().tap(0).numbers().unwrap());
        }
    }

    /// A broken patch changes nothing.
    fn edit(&mut self, nodes: &str) {
        let Ok(graph) = compile_at(44100, nodes, &["out"]) else { return };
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
    fn any_block_size_and_thread_count_give_the_same_bits(parts in parts(), block in 2..200_usize, threads in 1..5_usize) {
        let (graph, voice) = (compile(&text(&parts), &["out", "n0"]), Singer::at(700.0).sing(0.25));
        prop_assert!(run_in(&graph, &[&voice], 1, 1) == run_in(&graph, &[&voice], block, threads));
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
                _ => live.edit(&text(&new).replace("type = '", "type = 'x")),
            }
            live.edit(&text(&parts));
            live.play(pause);
        }
        live.play(200);
        prop_assert!(sharpest(&live.heard[start..]) < 3e-3, "a step of {}", sharpest(&live.heard[start..]) / 3.0);
        // A swap is taken only by a runner with the very steps that a cold start of its graph has.
        let cold = compile(&text(&parts), &["out"]);
        prop_assert!(live.runner.begin_swap(Swap::prepare(&cold, &cold, 8).unwrap()).is_ok());
        prop_assert!(live.runner.profile().map(|step| step.0).eq(Runner::new(&cold, 8).profile().map(|step| step.0)));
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
