//! Every node and port type declares the memory that it takes, so that the limit on a patch holds.

use melisma_engine::{
    Audio, Clock, Control, Declaration, FieldKind, Graph, Io, Node, PortType, Refusal, Registry, Runner, Setup, Signal,
    Wired,
};
use melisma_nodes::signals::{
    BandLevels, Chord, Envelope, Events, Filter, Formants, GainCurve, Harmonics, Intervals, Note, NoteReport, Peaks,
    Periods, Pitch, Readings, Report, Spectrum, Tracks, Wavetables,
};

use crate::counting::with_bytes_kept;
use crate::every_node::{
    SOURCES, TUNE, compile_in, extreme_settings, for_every_node, is_routing, node_text, output_taps, wires,
};
use crate::harness::{ANALYSIS, REGISTRY};

/// What a node may take without declaring it.
const FLAT_BYTES: isize = 2048;
/// Rates and frames. The frames that are prime give transforms of awkward sizes.
const CLOCKS: [(u32, usize); 6] = [(8000, 1), (8000, 1024), (44100, 64), (48000, 101), (96000, 1021), (192_000, 256)];

#[derive(Debug)]
struct Bytes {
    planned: isize,
    taken: isize,
}

/// Stands in for a node, with the same keys and ports and no memory of its own.
struct Hollow;

impl Node for Hollow {
    fn build(_: &mut Setup) -> Result<Self, Refusal> {
        Ok(Self)
    }

    fn process(&mut self, _: Io) {}
}

fn instance_bytes(graph: &Graph) -> Bytes {
    let (_runner, taken) = with_bytes_kept(|| Runner::new(graph, 1));
    Bytes { planned: graph.planned_bytes(1) as isize, taken }
}

/// What a node takes beyond a hollow one in its place, or nothing if the patch is refused.
fn own_bytes(registry: &Registry, node: &Declaration, tested: &str, (rate, frame): (u32, usize)) -> Option<Bytes> {
    // The sources are tapped too, so that the node cannot work in their buffers.
    let mut taps = output_taps(node);
    taps.extend(["y", "softer"].map(str::to_owned));
    let compile = |tested: &str| {
        compile_in(registry, rate, &format!("{ANALYSIS}{SOURCES}{TUNE}{tested}[patch]\nframe = {frame}\n"), &taps).ok()
    };
    let hollow = instance_bytes(&compile(&tested.replace(&format!("type = '{}'", node.name()), "type = 'hollow'"))?);
    // What outlives a graph is shared tables, such as FFT plans, unless another test has made them.
    let (_, shared) = with_bytes_kept(|| compile(tested).is_some());
    let real = instance_bytes(&compile(tested)?);
    Some(Bytes { planned: real.planned - hollow.planned, taken: shared + real.taken - hollow.taken })
}

/// The node's table with each list and each text made long, for a node that has any.
fn with_long_lists(node: &Declaration, tested: &str) -> String {
    let mut text = tested.to_owned();
    for field in node.fields() {
        if matches!(field.kind, FieldKind::Rows(_)) {
            text = text.replace("[900, 400]", &"[900, 400], ".repeat(1000));
        } else if matches!(field.kind, FieldKind::Text(_)) {
            text += &format!("{} = '{}'\n", field.name, "A3 ".repeat(1000));
        }
    }
    text
}

#[test]
fn every_node_declares_what_it_allocates() {
    for_every_node(|node| {
        if is_routing(node) {
            return;
        }
        let mut registry = melisma_nodes::registry();
        registry.add("test", [Declaration::new::<Hollow>("hollow", "Does nothing.", node.fields().to_vec())]);
        let plain = node_text(node, "tested", &wires(node));
        let mut cases: Vec<String> = extreme_settings(node).iter().map(|key| format!("{plain}{key}")).collect();
        cases.push(with_long_lists(node, &plain));
        for clock in CLOCKS {
            for tested in &cases {
                let Some(bytes) = own_bytes(&registry, node, tested, clock) else {
                    assert!(*tested != plain, "the defaults are refused at {clock:?}");
                    continue;
                };
                assert!(bytes.taken <= bytes.planned + FLAT_BYTES, "too little: {bytes:?} at {clock:?} for\n{tested}");
                // Declaring far too much would refuse patches that fit. Plans that are already made
                // take nothing, which needs most of this factor.
                assert!(
                    bytes.planned <= 6 * (bytes.taken + FLAT_BYTES),
                    "too much: {bytes:?} at {clock:?} for\n{tested}"
                );
            }
        }
    });
}

/// Checks one port type, and gives it back.
fn check_heap_bytes<T: Signal>() -> PortType {
    for (rate, frame) in CLOCKS {
        let clock = Clock::new(rate, Some(frame));
        let (_value, taken) = with_bytes_kept(|| T::new(clock));
        assert_eq!(T::heap_bytes(clock) as isize, taken, "{} at {clock:?}", T::NAME);
    }
    T::TYPE
}

#[test]
fn every_port_type_declares_what_it_allocates() {
    let covered = [
        Audio::TYPE,
        Control::TYPE,
        check_heap_bytes::<BandLevels>(),
        check_heap_bytes::<Chord>(),
        check_heap_bytes::<Envelope>(),
        check_heap_bytes::<Events>(),
        check_heap_bytes::<Filter>(),
        check_heap_bytes::<Formants>(),
        check_heap_bytes::<GainCurve>(),
        check_heap_bytes::<Harmonics>(),
        check_heap_bytes::<Intervals>(),
        check_heap_bytes::<melisma_nodes::signals::Key>(),
        check_heap_bytes::<melisma_nodes::signals::NoiseProfile>(),
        check_heap_bytes::<Note>(),
        check_heap_bytes::<NoteReport>(),
        check_heap_bytes::<Peaks>(),
        check_heap_bytes::<Periods>(),
        check_heap_bytes::<Pitch>(),
        check_heap_bytes::<Readings>(),
        check_heap_bytes::<Report>(),
        check_heap_bytes::<Spectrum>(),
        check_heap_bytes::<Tracks>(),
        check_heap_bytes::<Wavetables>(),
    ];
    for field in REGISTRY.iter().flat_map(Declaration::fields) {
        if let FieldKind::Output(Some(signal)) = field.kind {
            assert!(covered.contains(&signal), "`{}` needs a line in this test", signal.name());
        }
    }
}
