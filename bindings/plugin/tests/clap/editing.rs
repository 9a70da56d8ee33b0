use std::fs;
use std::sync::atomic::Ordering::SeqCst;

use melisma_plugin::state::State;

use crate::host::{Host, RATE, gain_patch, largest_step, state_of};

struct Edited {
    host: Host,
    folder: tempfile::TempDir,
}

impl Edited {
    fn new(text: &str) -> Self {
        let folder = tempfile::tempdir().unwrap();
        fs::write(folder.path().join("mine.toml"), text).unwrap();
        Self { host: Host::with(&state_of(folder.path().join("mine.toml"))), folder }
    }

    fn save(&self, text: &str) {
        fs::write(self.folder.path().join("mine.toml"), text).unwrap();
    }
}

#[test]
fn a_save_is_heard_without_a_click_and_a_mistake_is_only_shown() {
    let mut edited = Edited::new(&gain_patch(0.5));
    edited.host.play_until_level(0.5);
    edited.save(&gain_patch(0.25));
    assert!(largest_step(&edited.host.play_until_level(0.25)) < 0.001);
    edited.host.play_until("the slider follows", |host, _| host.shown("gain") == "0.25");

    edited.save(&gain_patch(1.0).replace("'gain'", "'gian'"));
    let heard = edited.host.play_until("the mistake is logged", |host, _| {
        host.instance.access_shared_handler(|requests| requests.log.lock().unwrap().contains("mine.toml:5:"))
    });
    assert!(heard.iter().all(|&level| level == 0.25) && edited.host.shown("Status").contains("`gian`"));
    edited.host.set("gain", "2");
    edited.host.play_until_level(2.0);

    edited.save(&gain_patch(0.75));
    edited.host.play_until_level(0.75);
    edited.host.play_until("all is fine", |host, _| host.shown("Status") == "fine");
}

#[test]
fn a_param_keeps_its_slot_and_its_value_through_edits_and_in_the_state() {
    let with_params = |params: &str| gain_patch(0.5).replace("[params]\n", &format!("[params]\n{params}\n"));
    let mut edited = Edited::new(&with_params("old = '2 kHz'"));
    let [old, gain] = ["old", "gain"].map(|name| edited.host.find(name).unwrap());
    assert_eq!(edited.host.shown("old"), "2 kHz");
    edited.host.set("gain", "3");
    edited.host.play_until_level(3.0);

    edited.save(&with_params("new = { default = 'b', choices = ['a', 'b'] }"));
    let heard = edited.host.play_until("the new param is there", |host, _| host.find("new").is_some());
    assert!(heard.into_iter().chain(edited.host.levels(RATE)).all(|level| level == 3.0));
    let mut reopened = Host::new();
    assert!(reopened.load(&edited.host.save()));
    for host in [&mut edited.host, &mut reopened] {
        assert!(host.find("gain") == Some(gain) && host.find("old").is_none() && host.find("new") != Some(old));
        assert_eq!([host.shown("gain"), host.shown("new")], ["3", "b"]);
    }
}

#[test]
fn the_menu_offers_what_can_be_played_and_renames_the_slots() {
    let mut host = Host::playing(&gain_patch(0.5));
    for unplayable in ["pitch", "stretch", "repitch", "voice-synthesis"] {
        assert_eq!(host.value_of("Patch", unplayable), None, "{unplayable}");
    }
    host.set("Patch", "tune");
    host.play_until("tune has its params", |host, _| host.find("speed").is_some());
    assert_eq!([host.shown("Patch"), host.shown("speed"), host.shown("live")], ["tune", "150 ms", "false"]);
    assert!(host.find("gain").is_none());
}

#[test]
fn a_param_that_changes_the_latency_asks_for_a_restart() {
    let mut host = Host::with(&state_of("shift"));
    let offline_latency = host.latency();
    host.set("live", "true");
    host.play_until("it asks", |host, _| {
        host.instance.access_shared_handler(|requests| requests.restarts.load(SeqCst)) > 0
    });
    host.activate(RATE);
    assert!(host.latency() < RATE * 30 / 1000 && offline_latency > 2 * host.latency());
}

#[test]
fn saves_are_followed_while_the_host_has_it_switched_off() {
    let mut edited = Edited::new(&gain_patch(0.5));
    edited.host.deactivate();
    for gain in [0.25, 0.125] {
        edited.save(&gain_patch(gain));
        let start = std::time::Instant::now();
        while !State::from_bytes(&edited.host.save()).unwrap().bundle.contains(&gain.to_string()) {
            assert!(start.elapsed().as_secs() < 30);
            std::thread::sleep(std::time::Duration::from_millis(5));
        }
    }
    edited.host.activate(RATE);
    assert_eq!(edited.host.levels(100)[99], 0.125);
}

#[test]
fn a_reset_in_the_middle_of_a_swap_leaves_later_saves_working() {
    let mut edited = Edited::new(&gain_patch(0.5));
    edited.host.play_until_level(0.5);
    edited.save(&gain_patch(0.25).replace("level", "other"));
    edited.host.play_until("the fade has begun", |_, level| level < 0.5);
    edited.host.reset();
    assert_eq!(edited.host.levels(100)[99], 0.25);
    edited.save(&gain_patch(2.0));
    edited.host.play_until_level(2.0);
}
