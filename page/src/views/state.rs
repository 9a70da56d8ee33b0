//! What is being played, and how.

use melisma_engine::{NameId, Quantity};
use serde_json::json;

use super::controls::Control;
use melisma_host::diagram::milliseconds;
use melisma_host::live::{LiveSetup, Reloader};

const WAVEFORM_COLUMNS: u64 = 2000;

pub(crate) fn state(reloader: &Reloader, live_params: &[(NameId, Quantity)], heard_set: &str) -> String {
    let setup = reloader.setup();
    let patch = setup.chain.patch();
    let values = reloader.values();
    let params: Vec<Control> =
        patch.params().map(|param| Control::of_param(reloader, live_params, param, values.param(param.0))).collect();
    let message = json!({
        "type": "state",
        "name": patch.about("name").map_or_else(|| setup.chain.short_name(), str::to_owned),
        "description": patch.about("description").unwrap_or_default(),
        "rateHz": setup.graph.clock().rate(),
        "latency": milliseconds(setup.graph.taps()[0].latency(), setup.graph.clock()),
        "params": params,
        "setNumbers": values.spelled_numbers(),
        "hasNumbersInRecipes": values.numbers.iter().any(|it| setup.chain.library().path_of(&it.address.source).is_none()),
        "heardSet": heard_set,
        "isPaused": reloader.transport().is_paused,
        "loopSeconds": reloader.transport().loop_seconds,
        "canBypass": setup.has_dry_sound(),
        "isBypassed": reloader.is_bypassed(),
        "soloedWire": reloader.soloed_wire(),
    });
    message.to_string()
}

/// A synthesiser has no waveform, and a live input no end either.
pub(crate) fn take(setup: &LiveSetup) -> String {
    json!({ "type": "take", "seconds": setup.take_seconds(), "waveform": setup.waveform(WAVEFORM_COLUMNS) }).to_string()
}
