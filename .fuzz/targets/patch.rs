//! Decodes, parses and compiles a patch, and runs it for a few frames if it is sound.
#![no_main]

use std::sync::{Arc, LazyLock};

use melisma_engine::{Compiler, NoLibrary, Options, Patch, Registry, Runner, Source};

static REGISTRY: LazyLock<Registry> = LazyLock::new(melisma_nodes::registry);

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    let mut options = Options::default();
    options.assume_inputs = true;
    let patch = Source::decode("fuzz", bytes).and_then(Patch::parse);
    match patch.and_then(|patch| Compiler::new(&REGISTRY).compile(&Arc::new(patch), &NoLibrary, &options)) {
        Ok(graph) => {
            let mut runner = Runner::new(&graph, 2);
            runner.next_block(2);
            runner.run();
        }
        Err(report) => assert!(!report.to_string().contains('\x1b')),
    }
});
