//! The processor, on random patches and with calls of random sizes.

use melisma_engine::{Breakpoints, Graph, Heard, NameId, Processor, Unit};
use proptest::prelude::*;

use crate::harness::{compile_with, options, run_in, without_allocating};
use crate::random_graphs::{parts, text};
use crate::truth::{Singer, peak, sharpest, sine};

/// Gives the last channel. `between` is called before each call, and may not allocate either.
fn play(processor: &mut Processor, take: &[f32], sizes: &[usize], mut between: impl FnMut(&mut Processor)) -> Vec<f32> {
    let mut outputs = vec![vec![f32::NAN; take.len()]; processor.output_channels()];
    let wires = ["n0", "e0", "n1", "x", "none"].map(NameId::from);
    let mut done = 0;
    for &size in sizes.iter().cycle() {
        let part = done..take.len().min(done + size);
        let inputs = vec![&take[part.clone()]; processor.input_channels()];
        let mut outputs: Vec<&mut [f32]> = outputs.iter_mut().map(|output| &mut output[part.clone()]).collect();
        without_allocating(|| {
            between(processor);
            processor.process_and_probe(&inputs, &mut outputs, &wires, |probe| assert!(probe.frames > 0)).unwrap();
        });
        done = part.end;
        if done == take.len() {
            break;
        }
    }
    outputs.pop().unwrap()
}

fn compile(nodes: &str) -> Graph {
    compile_with(&options(&["out"], 2), nodes).unwrap_or_else(|report| panic!("{report}"))
}

/// The patch with a last gain that follows the param `level`.
fn with_level(nodes: &str) -> Graph {
    let nodes = nodes.replacen(
        "\nout = { type = 'output'",
        "\nout = { type = 'gain', in = 'both', gain = '$level / 2' }\nboth = { type = 'output'",
        1,
    );
    compile(&format!("{nodes}[params]\nlevel = {{ default = 2, min = 0, max = 2 }}"))
}

fn sizes() -> impl Strategy<Value = Vec<usize>> {
    prop::collection::vec(prop_oneof![1..70_usize, 1..3000_usize], 1..6)
}

proptest! {
    #![proptest_config(ProptestConfig { cases: 64, rng_seed: proptest::test_runner::RngSeed::Fixed(1), failure_persistence: None, ..ProptestConfig::default() })]

    #[test]
    fn calls_of_any_size_give_the_render_and_a_reset_gives_it_again(parts in parts(), sizes in sizes(), later_sizes in sizes()) {
        let graph = compile(&text(&parts));
        let take = Singer::at(700.0).sing(0.4);
        let rendered = run_in(&graph, &[&take, &take, &take], 50, 1).pop().unwrap().numbers;
        let mut processor = Processor::new(&graph);
        let latency = processor.latency();
        let played = play(&mut processor, &take, &sizes, |_| {});
        prop_assert!(played[latency..] == rendered[..take.len() - latency]);
        processor.seek(12345);
        processor.reset();
        prop_assert_eq!(processor.position(), 0);
        let again = play(&mut processor, &take, &later_sizes, |_| {});
        prop_assert!(again == played);
    }

    #[test]
    fn a_param_is_set_and_wires_are_probed_without_allocating_also_during_a_swap(old in parts(), new in parts(), sizes in sizes()) {
        let (old, new) = (with_level(&text(&old)), with_level(&text(&new)));
        let take = sine(110.0, 0.8);
        let mut processor = Processor::new(&old);
        play(&mut processor, &take[..5000], &sizes, |_| {});
        let mut swap = Processor::prepare_swap(&old, &new);
        let mut spent = None;
        let played = play(&mut processor, &take, &sizes, |processor| {
            if let Some(swap) = swap.take() {
                assert!(processor.begin_swap(swap).is_ok());
                processor.set("level", 0.0).unwrap();
            }
            if let Some(swap) = processor.take_spent() {
                spent = Some(swap);
            }
        });
        // The value that was set during the swap outlasts it.
        prop_assert!(spent.is_some() && peak(&played[played.len() - 2000..]) == 0.0);
    }
}

#[test]
fn a_probe_shows_a_wire_whose_buffer_is_reused_and_any_wire_can_be_heard() {
    let graph =
        compile("half = { type = 'gain', in = 'x', gain = 0.5 }\nout = { type = 'gain', in = 'half', gain = 0 }");
    let mut processor = Processor::new(&graph);
    let mut seen = Vec::new();
    let inputs = [[1.0; 128], [-1.0; 128], [0.0; 128]];
    let keep = |probe: melisma_engine::Probe| seen.push((probe.channel, probe.view.numbers().unwrap()[0]));
    processor.process_and_probe(&inputs, &mut [[0.0; 128]; 2], &["half".into()], keep).unwrap();
    assert_eq!(seen, [(0, 0.5), (1, -0.5)]);

    processor.reset();
    processor.listen_to(Heard::Wire("half".into()));
    let heard = play(&mut processor, &sine(110.0, 0.3), &[100], |_| {});
    assert!((peak(&heard) - 0.25).abs() < 1e-3 && sharpest(&heard[300..]) < 1e-4);
}

#[test]
fn curves_and_automation_follow_a_seek_without_a_click() {
    let by_curve =
        "c = { type = 'curve', points = [[0, 0], [1, 1]] }\nout = { type = 'to_audio', in = 'c' }\n[params]\nlevel = 0";
    let by_table = "out = { type = 'to_audio', in = '$level / 4' }\n[params]\nlevel = 0";
    let mut options = options(&["out"], 1);
    options.automation.push(("level".to_owned(), Breakpoints::new(vec![[0.0, 0.0], [1.0, 4.0]], Unit::Plain).unwrap()));
    for nodes in [by_curve, by_table] {
        let mut processor = Processor::new(&compile_with(&options, nodes).unwrap());
        let mut played = play(&mut processor, &[0.0; 35280], &[100], |_| {});
        processor.seek(4410);
        played.extend(play(&mut processor, &[0.0; 4410], &[100], |_| {}));
        let step = played.windows(2).map(|pair| (pair[1] - pair[0]).abs()).fold(0.0, f32::max);
        assert!(
            (played[35279] - 0.8).abs() < 3e-3 && (played[played.len() - 1] - 0.2).abs() < 3e-3 && step < 2e-3,
            "{step}"
        );
    }
}
