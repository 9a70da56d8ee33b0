use std::fs;

use melisma_plugin::state::State;

use crate::host::{Host, RATE, gain_patch, state_of};

#[test]
fn a_project_opens_without_its_files_and_tells_of_changed_ones() {
    let folder = tempfile::tempdir().unwrap();
    let [outer, inner] = ["outer.toml", "inner.toml"].map(|name| folder.path().join(name));
    fs::write(&inner, gain_patch(1.0)).unwrap();
    fs::write(&outer, gain_patch(1.0).replace("'gain', in", "'./inner.toml', voice")).unwrap();
    let mut first = Host::with(&state_of(&outer));
    first.set("gain", "0.3");
    first.levels(64);
    let stored = first.save();
    drop(first);

    fs::write(&inner, gain_patch(1.0).replace("'$gain'", "'$gain * 2'")).unwrap();
    let mut host = Host::playing(&gain_patch(2.0));
    host.play_until_level(2.0);
    assert!(host.load(&stored) && host.shown("Status").contains("differs from the project's copy"));
    host.play_until_level(0.3);
    fs::write(&inner, gain_patch(1.0).replace("'$gain'", "'$gain * 3'")).unwrap();
    host.play_until_level(0.9);

    drop(folder);
    let mut host = Host::new();
    assert!(host.load(&stored));
    host.activate(RATE);
    assert!(host.levels(100)[99] == 0.3 && host.shown("Patch") == "outer.toml");
    assert_eq!(State::from_bytes(&host.save()).unwrap(), State::from_bytes(&stored).unwrap());
}

#[test]
fn damaged_state_is_refused_and_changes_nothing() {
    let mut host = Host::playing(&gain_patch(0.5));
    let before = host.save();
    let good = Host::playing(&gain_patch(0.25)).save();
    let mut cases: Vec<Vec<u8>> = (0..good.len()).step_by(7).map(|length| good[..length].to_vec()).collect();
    for position in 0..good.len() {
        let mut changed = good.clone();
        changed[position] ^= 1;
        cases.push(changed);
    }
    let whole = |bundle: &str, gain: &str| {
        let params = vec![("gain".to_owned(), gain.to_owned())];
        State { named: "x.toml".to_owned(), bundle: bundle.to_owned(), params, ..State::default() }.to_bytes().unwrap()
    };
    cases.extend([whole("no patch", "1"), whole(&gain_patch(1.0), "99")]);
    for case in cases {
        assert!(!host.load(&case), "{}", String::from_utf8_lossy(&case));
    }
    assert!(host.save() == before && host.levels(100)[99] == 0.5);

    let later = String::from_utf8(good).unwrap().replacen("state 1", "state 2", 1);
    assert!(!host.load(later.as_bytes()) && host.shown("Status").contains("a later Melisma"));
}

#[test]
fn state_of_version_1_opens_with_its_slots_and_its_sound() {
    let mut host = Host::new();
    assert!(host.load(include_bytes!("../../../../tests/frozen/plugin/version-1.state")));
    host.activate(RATE);
    assert_eq!([host.shown("Patch"), host.shown("gain"), host.shown("MIDI notes")], ["frozen.toml", "-20 dB", "on"]);
    assert_eq!(host.find("gain").unwrap().get(), 102);
    assert_eq!(host.value_of("Patch", "frozen.toml"), Some(40.0));
    assert!((host.levels(100)[99] - 0.05).abs() < 1e-7);
}
