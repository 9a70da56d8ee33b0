//! Compiles the two halves of the input as patches, studies their references, runs the first, and
//! swaps to the second. A zero byte parts them.
#![no_main]

use std::sync::{Arc, LazyLock};

use melisma_engine::{
    Binding, Compiler, Graph, NoLibrary, Options, Patch, Processor, Recording, Registry, SampleStream, Source,
};

static REGISTRY: LazyLock<Registry> = LazyLock::new(melisma_nodes::registry);

const TAKE_SAMPLES: usize = 600;
/// A graph may plan up to a gigabyte, which is legal but would slow the search.
const MOST_BYTES_RUN: usize = 16 << 20;
const MOST_CALLS: usize = 8;

struct Sawtooth;

impl Recording for Sawtooth {
    fn name(&self) -> String {
        "sawtooth".to_owned()
    }

    fn open(&self, _: u32) -> Result<SampleStream, String> {
        let mut samples = (0..TAKE_SAMPLES).map(|n| (n % 40) as f32 / 80.0);
        Ok(Box::new(move |out| Ok(out.iter_mut().zip(&mut samples).map(|(out, sample)| *out = sample).count())))
    }
}

fn compile(compiler: &mut Compiler, bytes: &[u8]) -> Option<Graph> {
    let compiled = Source::decode("fuzz", bytes).and_then(Patch::parse).and_then(|patch| {
        let mut options = Options::default();
        options.rate = Some(8000);
        options.assume_inputs = true;
        for input in patch.inputs().filter(|input| input.signal == "audio" && !input.optional) {
            options.inputs.push((input.name.to_owned(), Binding::recording(Arc::new(Sawtooth)).with_channels(2)));
        }
        compiler.compile(&Arc::new(patch), &NoLibrary, &options)
    });
    let graph = compiled.inspect_err(|report| assert!(!report.to_string().contains('\x1b'))).ok()?;
    (graph.planned_bytes(64) < MOST_BYTES_RUN && graph.offline_only().next().is_none()).then_some(graph)
}

fn call(processor: &mut Processor) {
    let inputs = vec![[0.25; 100]; processor.input_channels()];
    let mut outputs = vec![[0.0; 100]; processor.output_channels()];
    // A patch may run away, which is an error and no fault.
    _ = processor.process_and_probe(&inputs, &mut outputs, &["a".into()], |_| {});
}

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    let mut compiler = Compiler::new(&REGISTRY);
    let mut halves = bytes.split(|&byte| byte == 0);
    let Some(old) = halves.next().and_then(|half| compile(&mut compiler, half)) else { return };
    let mut processor = Processor::new(&old);
    call(&mut processor);
    let Some(new) = halves.next().and_then(|half| compile(&mut compiler, half)) else { return };
    let Some(swap) = Processor::prepare_swap(&old, &new) else { return };
    assert!(processor.begin_swap(swap).is_ok());
    for name in new.live_params() {
        _ = processor.set(name, 0.5);
    }
    for _ in 0..MOST_CALLS {
        call(&mut processor);
        processor.take_spent();
    }
});
