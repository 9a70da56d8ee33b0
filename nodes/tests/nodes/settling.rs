//! A node that a reload rebuilds is never faded in empty.
//!
//! Each output goes to a witness, which turns it into one number a frame. The witness is rebuilt
//! with the node and needs no time itself, so the swap fades that number in just when it takes the
//! node to be ready. That also works for types that cannot be blended, and two oscillators that are
//! out of phase do not cancel.

use std::marker::PhantomData;
use std::sync::LazyLock;

use melisma_engine::prelude::*;
use melisma_engine::{Declaration, FieldKind, Graph, Registry, Runner, Swap, Wired};
use melisma_nodes::signals::{
    BandLevels, Chord, Envelope, Events, Filter, Formants, GainCurve, Harmonics, Intervals, Key, NoiseProfile, Note,
    NoteReport, Partial, Peaks, Periods, Pitch, Readings, Report, Spectrum, Tracks, Wavetables,
};

use crate::every_node::{HELD_NOTE, SOURCES, compile_in, for_every_node, is_routing, node_text, wires};
use crate::harness::{ANALYSIS, feed};
use crate::truth::Singer;

/// A type whose value in a frame can be told as one number, which is far off when it is empty.
trait Witnessed: Wired + Sized {
    fn number(io: Io, input: Input<Self>, frame: usize) -> f32;
}

impl Witnessed for Audio {
    fn number(io: Io, input: Input<Self>, frame: usize) -> f32 {
        io.audio(input)[io.clock().samples_of(frame)].iter().map(|x| x.abs()).sum()
    }
}

struct Witness<T>(PhantomData<fn(T)>);

const OUT: Output<Control> = Output::new(1, "out");

impl<T: Witnessed> Witness<T> {
    const IN: Input<T> = Input::new(0, "in");

    fn declaration() -> Declaration {
        let name = format!("witness_{}", T::TYPE.name()).leak();
        Declaration::new::<Self>(name, "A witness.", vec![Self::IN.field("The wire."), OUT.field("Its number.")])
    }
}

impl<T: Witnessed> Node for Witness<T> {
    fn build(_: &mut Setup) -> Result<Self, Refusal> {
        Ok(Self(PhantomData))
    }

    fn process(&mut self, io: Io) {
        io.fill_control(OUT, |frame| T::number(io, Self::IN, frame));
    }
}

/// Gives each held type its number, and lists the witnesses. A control is its own.
macro_rules! witnesses {
    ($($signal:ty: $number:expr,)+) => {
        $(impl Witnessed for $signal {
            fn number(io: Io, input: Input<Self>, frame: usize) -> f32 {
                let number: fn(&Self) -> f32 = $number;
                number(io.read(input).at(frame))
            }
        })+

        fn witnesses() -> Vec<Declaration> {
            vec![Witness::<Audio>::declaration(), $(Witness::<$signal>::declaration()),+]
        }
    };
}

fn amplitude(partials: &[Partial]) -> f32 {
    partials.iter().map(|partial| partial.amplitude.powi(2)).sum::<f32>().sqrt()
}

fn presence(is_there: bool) -> f32 {
    if is_there { 1.0 } else { 0.0 }
}

fn first_reading(readings: &Readings) -> f32 {
    readings.get(&melisma_engine::Signal::columns(readings).get(1).cloned().unwrap_or_default()).unwrap_or(0.0)
}

witnesses! {
    BandLevels: |bands| presence(!bands.levels_db.is_empty()),
    Chord: |chord| chord.notes().iter().map(|note| note.hz * note.level).sum(),
    Envelope: |envelope| presence(envelope.is_there),
    Events: |events| presence(!events.seconds_ago.is_empty()),
    Filter: |filter| filter.reflections().iter().map(|k| k.abs()).sum(),
    Formants: |formants| formants.all().iter().find(|formant| formant.gain > 0.0).map_or(0.0, |first| first.hz),
    GainCurve: |curve| curve.db.iter().map(|db| db.abs()).sum(),
    Harmonics: |harmonics| harmonics.presence * amplitude(&harmonics.partials),
    Intervals: |intervals| presence(intervals.is_inside()),
    Key: |key| presence(!key.is_empty()),
    NoiseProfile: |noise| presence(!noise.powers().is_empty()),
    Note: |note| note.hz * note.level,
    NoteReport: |report| report.f0,
    Peaks: |peaks| amplitude(&peaks.partials),
    Periods: |value| presence(!value.periods.is_empty()),
    Pitch: |pitch| pitch.hz().unwrap_or(0.0),
    Readings: first_reading,
    Report: |report| presence(report.interval().is_some()),
    Spectrum: |spectrum| spectrum.bins.iter().map(|bin| bin.norm()).fold(0.0, f32::max),
    Tracks: |tracks| amplitude(&tracks.partials),
    Wavetables: |tables| tables.amplitudes.as_flattened().iter().sum(),
}

static REGISTRY: LazyLock<Registry> = LazyLock::new(|| {
    let mut registry = melisma_nodes::registry();
    registry.add("test", witnesses());
    registry
});

/// A frame is then one millisecond.
const RATE: u32 = 16000;
/// One period of the voice. Numbers are averaged over it.
const PERIOD_FRAMES: usize = 8;
/// A multiple of every hop here. The edit comes one frame after it, when the next value is furthest off.
const STEADY_FRAMES: usize = 1440;
/// How long the new node is watched once the swap is over.
const WATCHED_FRAMES: usize = 400;
/// The share by which a number may leave the range that it has when nothing is edited.
const TOLERANCE: f32 = 0.12;
/// A difference under this is none: -80 dB as a level, and under two samples as a time.
const NEGLIGIBLE: f32 = 1e-4;

static VOICE: LazyLock<Vec<f32>> =
    LazyLock::new(|| Singer { rate: RATE.into(), ..Singer::at(125.0).with_vibrato(6.0, 0.01) }.sing(6.0));

/// The node under this name with a witness on each output, which is tapped.
fn witnessed(node: &Declaration, name: &str, analysis: &str, keys: &str) -> Result<Graph, String> {
    let mut text = format!("{analysis}{SOURCES}{HELD_NOTE}");
    let mut taps = Vec::new();
    for field in node.fields() {
        let FieldKind::Output(Some(signal)) = field.kind else { continue };
        let wire = format!("{name}.{}", field.name);
        if signal == Control::TYPE {
            taps.push(wire);
        } else {
            let witness = format!("{name}_{}", field.name);
            text += &format!("{witness} = {{ type = 'witness_{}', in = '{wire}' }}\n", signal.name());
            taps.push(witness);
        }
    }
    compile_in(&REGISTRY, RATE, &format!("{text}{}{keys}", node_text(node, name, &wires(node))), &taps)
}

/// A runner on the sung note, and the numbers that each of its taps has carried.
struct Take {
    runner: Runner,
    frame: usize,
    heard: Vec<Vec<f32>>,
}

impl Take {
    fn new(graph: &Graph) -> Self {
        Self {
            runner: Runner::new(graph, 1),
            frame: graph.clock().frame(),
            heard: vec![Vec::new(); graph.taps().len()],
        }
    }

    fn play(&mut self, frames: usize) {
        for _ in 0..frames {
            feed(&mut self.runner, 1, self.frame, &[&VOICE, &VOICE]);
            self.runner.run();
            let block = self.runner.finished().unwrap();
            for (tap, heard) in self.heard.iter_mut().enumerate() {
                heard.extend(&*block.tap(tap).numbers().unwrap());
            }
        }
    }

    fn swap(&mut self, old: &Graph, new: &Graph) {
        assert!(self.runner.begin_swap(Swap::prepare(old, new, 1).unwrap()).is_ok());
        while self.runner.take_spent().is_none() {
            self.play(1);
        }
    }
}

fn means_over_a_period(numbers: &[f32]) -> Vec<f32> {
    numbers.windows(PERIOD_FRAMES).map(|period| period.iter().sum::<f32>() / PERIOD_FRAMES as f32).collect()
}

/// Rebuilds the node by renaming it, and describes the first hole that this leaves.
fn find_hole(node: &Declaration, analysis: &str, keys: &str) -> Option<String> {
    let old = witnessed(node, "old", analysis, keys).unwrap();
    let new = witnessed(node, "new", analysis, keys).unwrap();
    let own_latency: usize = old.running_nodes().filter(|(name, ..)| *name == "old").map(|(.., latency)| latency).sum();
    let edit_frame = old.taps()[0].latency() - own_latency + STEADY_FRAMES + 1;
    let mut edited = Take::new(&old);
    edited.play(edit_frame);
    edited.swap(&old, &new);
    edited.play(WATCHED_FRAMES);
    let mut unedited = Take::new(&old);
    unedited.play(edited.heard[0].len());
    assert!(edited.heard[0].len() * edited.frame < VOICE.len(), "the swap outlasts the note");

    for (tap, (edited, unedited)) in old.taps().iter().zip(edited.heard.iter().zip(&unedited.heard)) {
        // The range is taken over a whole cycle of the slowest oscillator.
        let usual = means_over_a_period(&unedited[edit_frame - STEADY_FRAMES / 2..]);
        let least = usual.iter().copied().fold(f32::MAX, f32::min);
        let most = usual.iter().copied().fold(f32::MIN, f32::max);
        let margin = NEGLIGIBLE + TOLERANCE * least.abs().max(most.abs());
        for (frame, mean) in means_over_a_period(&edited[edit_frame..]).into_iter().enumerate() {
            if !(least - margin..=most + margin).contains(&mean) {
                return Some(format!("{} is {mean} after {frame} frames, and not {least} to {most}", tap.name()));
            }
        }
    }
    None
}

/// The same analysis with a value only every 40 ms.
fn sparse_analysis() -> String {
    let mut text = ANALYSIS.to_owned();
    for (dense, sparse) in
        [("hop = 128", "hop = 640"), ("hop = 192", "hop = 640"), ("lookahead = \"20 ms\"", "hop = 0.04")]
    {
        assert!(text.contains(dense));
        text = text.replace(dense, sparse);
    }
    text
}

/// Keys that make a node slow: each of its times made long, and what else is known to.
fn slow_keys(node: &Declaration) -> Vec<String> {
    let mut cases = Vec::new();
    for field in node.fields() {
        if let FieldKind::Knob(range) | FieldKind::Setting(range) = field.kind
            && range.unit == Unit::Seconds
        {
            cases.push(format!("{} = {}\n", field.name, range.max.min(0.24)));
        }
    }
    match node.name() {
        "delay" => cases.push("max = 0.5\ntime = 'wired'\n[nodes.wired]\ntype = 'constant'\nvalue = 0.4\n".to_owned()),
        "biquad" => cases.push("shape = 'bandpass'\nfreq = 125\nq = 20\n".to_owned()),
        _ => {}
    }
    cases
}

#[test]
fn no_rebuilt_node_leaves_a_hole() {
    let sparse = sparse_analysis();
    for_every_node(|node| {
        // `convolve` learns its response at the start of the take, and `learn_noise` its noise in a pause.
        // A rebuilt one has missed that.
        if is_routing(node) || ["convolve", "learn_noise"].contains(&node.name()) {
            return;
        }
        let mut holes = Vec::new();
        holes.extend(find_hole(node, ANALYSIS, ""));
        holes.extend(find_hole(node, &sparse, "").map(|hole| format!("with long hops, {hole}")));
        for keys in slow_keys(node) {
            holes.extend(find_hole(node, ANALYSIS, &keys).map(|hole| format!("with {keys:?}, {hole}")));
        }
        assert!(holes.is_empty(), "`{}`: {}", node.name(), holes.join("; "));
    });
}
