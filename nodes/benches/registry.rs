//! Every node's cost for a sample of a sung note, in a callback of 128 samples and offline.

#![allow(dead_code)]

#[path = "../tests/nodes/every_node.rs"]
mod every_node;
#[path = "../tests/nodes/harness.rs"]
mod harness;
#[path = "../tests/nodes/truth.rs"]
mod truth;

use melisma_engine::{Graph, Runner};
use truth::Singer;

const RATE: u32 = 44100;
const LIVE_SAMPLES: usize = 128;
const OFFLINE_SAMPLES: usize = 4096;
const TURNS: usize = 3;

/// The least of a few turns. It includes reading the clock once a block.
fn nanoseconds_a_sample(graph: &Graph, voice: &[f32], block_samples: usize) -> f64 {
    let frame = graph.clock().frame();
    let block_frames = block_samples / frame;
    let blocks = voice.len() / block_samples;
    let mut least_seconds = f64::MAX;
    for _ in 0..TURNS {
        let mut runner = Runner::new(graph, block_frames).with_profile();
        for _ in 0..blocks {
            harness::feed(&mut runner, block_frames, frame, &[voice, voice]);
            runner.run();
        }
        let own = runner.profile().filter(|(name, _)| *name == "tested");
        least_seconds = least_seconds.min(own.map(|(_, seconds)| seconds).sum());
    }
    1e9 * least_seconds / (blocks * block_samples) as f64
}

fn main() {
    let voice = Singer::at(210.0).with_vibrato(6.0, 0.03).sing(2.0);
    let mut costs = Vec::new();
    for node in harness::REGISTRY.iter().filter(|node| node.name() != "input" && !every_node::is_routing(node)) {
        let graph = every_node::patch(node, RATE, "").expect("every node compiles with its defaults");
        let live = nanoseconds_a_sample(&graph, &voice, LIVE_SAMPLES);
        let offline = nanoseconds_a_sample(&graph, &voice, OFFLINE_SAMPLES);
        costs.push((node.name(), live, offline));
    }
    costs.sort_by(|a, b| b.2.total_cmp(&a.2));
    println!("{:24}{:>10}{:>10}", "ns a sample", "live", "offline");
    for (name, live, offline) in costs {
        println!("{name:24}{live:10.2}{offline:10.2}");
    }
}
