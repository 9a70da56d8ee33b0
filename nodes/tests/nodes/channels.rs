//! Several channels in one graph.

use crate::harness::{compile_with, options, run_in};
use crate::truth::{match_db, noise, sine};

fn channels(nodes: &str, take: &[&[f32]]) -> Vec<Vec<f32>> {
    let graph = compile_with(&options(&["out"], take.len()), nodes).unwrap_or_else(|report| panic!("{report}"));
    run_in(&graph, take, 7, 1).into_iter().map(|carried| carried.numbers).collect()
}

fn times(gain: f64, samples: &[f32]) -> Vec<f32> {
    samples.iter().map(|&sample| (gain * f64::from(sample)) as f32).collect()
}

#[test]
fn pan_keeps_the_power_and_a_list_makes_channels() {
    let tone = sine(300.0, 0.1);
    for position in [-0.9, 0.0, 0.5] {
        let nodes = format!(
            "p = {{ type = 'pan', in = 'x', position = {position} }}\nout = {{ type = 'output', in = ['p.left', 'p.right'] }}"
        );
        let angle = (1.0 + position) * std::f64::consts::FRAC_PI_4;
        let sides = channels(&nodes, &[&tone]);
        assert!(
            match_db(&times(angle.cos(), &tone), &sides[0]) > 110.0
                && match_db(&times(angle.sin(), &tone), &sides[1]) > 110.0
        );
    }
}

#[test]
fn an_input_reads_the_channel_that_it_names_and_channels_of_other_latency_line_up() {
    let [left, right] = [1, 2].map(|seed| noise(3000, seed));
    let part = |channel: &str| {
        format!(
            "[parts.pick.nodes]\nin = {{ type = 'input', channel = {channel} }}\nout = {{ type = 'output', in = 'in' }}"
        )
    };
    let nodes = "one = { type = 'pick', in = 'x' }\nlate = { type = 'match_level', in = 'one', like = 'one', lookahead = '10 ms' }\n\
        out = { type = 'output', in = ['one', 'late', 'one'] }\n";
    let made = channels(&format!("{nodes}{}", part("2")), &[&left, &right]);
    assert!(made.len() == 3 && made[0] == right && match_db(&right, &made[1]) > 100.0);
    let mean: Vec<f32> = left.iter().zip(&right).map(|(a, b)| (a + b) / 2.0).collect();
    assert!(match_db(&mean, &channels(&format!("{nodes}{}", part("'mix'")), &[&left, &right])[0]) > 120.0);
    let refused = compile_with(&options(&["out"], 2), &format!("{nodes}{}", part("3"))).err().unwrap();
    assert!(refused.to_string().contains("there is no channel 3"));
}

#[test]
fn mono_is_the_mean_and_does_not_go_silent_where_channels_cancel() {
    let tone = sine(300.0, 0.2);
    let joined = |take: &[&[f32]]| channels("out = { type = 'mono', in = 'x' }", take).remove(0);
    assert_eq!(joined(&[&tone]), tone);
    assert!(match_db(&times(0.75, &tone), &joined(&[&tone, &times(0.5, &tone)])) > 120.0);
    assert!(match_db(&tone[500..], &joined(&[&tone, &times(-1.0, &tone)])[500..]) > 120.0);
}

#[test]
fn what_listens_to_all_channels_runs_once() {
    let nodes = "all = { type = 'mono', in = 'x' }\nlevel = { type = 'envelope_follower', in = 'all' }\nout = { type = 'gain', in = 'x', gain = 'level' }";
    let graph = compile_with(&options(&["out"], 6), nodes).unwrap();
    let count = |kind: &str| graph.running_nodes().filter(|(_, type_name, _)| *type_name == kind).count();
    assert_eq!((count("envelope_follower"), count("gain")), (1, 6));
}
