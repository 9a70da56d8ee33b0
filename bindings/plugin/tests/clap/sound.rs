use clack_host::events::event_types::{MidiEvent, NoteOffEvent, NoteOnEvent};
use clack_host::prelude::*;
use melisma_host::{Chain, Input};
use melisma_plugin::state::State;

use crate::host::{Host, RATE, gain_patch, largest_step, state_of, take};

fn rendered(chain: Chain, channels: &[&[f32]], rate: usize) -> Vec<Vec<f32>> {
    let input = Input::audio(channels.iter().map(|channel| channel.to_vec()).collect(), rate as u32);
    chain.input("voice", input).unwrap().output("out").run().unwrap().sound("out").unwrap().channels.clone()
}

fn assert_lines_up(heard: &[Vec<f32>], wanted: &[Vec<f32>], latency: usize) {
    assert_eq!(heard.len(), wanted.len());
    for (heard, wanted) in heard.iter().zip(wanted) {
        assert!(heard[latency..] == wanted[..wanted.len() - latency]);
    }
}

#[test]
fn it_gives_the_samples_of_a_render_at_any_buffer_size_and_rate() {
    let left = take();
    let right: Vec<f32> = left.iter().map(|sample| sample / 2.0).collect();
    let mut host = Host::with(&state_of("breathy"));
    for (rate, callback_samples) in [(48000, 1), (44100, 37), (96000, 8192)] {
        host.activate(rate);
        host.set("amount", "0.7");
        let wanted = rendered(Chain::open("breathy").unwrap().set("amount", 0.7).unwrap(), &[&left, &right], rate);
        assert_lines_up(&host.run(&[&left, &right], callback_samples), &wanted, host.latency());
    }
}

#[test]
fn a_mono_track_stays_mono_or_becomes_stereo() {
    let voice = take();
    for (recipe, layout, output_channels) in [("breathy", 1, 1), ("stereo-choir", 2, 2)] {
        let mut host = Host::with(&state_of(recipe));
        host.select_layout(layout, output_channels);
        host.activate(RATE);
        let wanted = rendered(Chain::open(recipe).unwrap(), &[&voice], RATE);
        assert_lines_up(&host.run(&[&voice], 512), &wanted, host.latency());
    }
}

#[test]
fn a_reset_forgets_the_sound_and_keeps_the_params() {
    let voice = take();
    let mut host = Host::with(&state_of("breathy"));
    host.set("noise", "0.9");
    let first = host.run(&[&voice, &voice], 512);
    for _ in 0..3 {
        host.reset();
        assert!(host.run(&[&voice, &voice], 512) == first);
        // The next spare comes from the control thread.
        std::thread::sleep(std::time::Duration::from_millis(300));
    }
}

#[test]
fn bypass_gives_the_track_as_late_as_the_patch_and_with_no_click() {
    let left = take();
    let right = vec![0.25; left.len()];
    for recipe in ["dynamics", "sing", "stereo-choir"] {
        let mut host = Host::with(&State { is_bypassed: true, ..state_of(recipe) });
        assert_lines_up(&host.run(&[&left, &right], 100), &[left.clone(), right.clone()], host.latency());
    }
    let mut host = Host::playing(&gain_patch(0.0));
    host.set_at(1000, "Bypass", "on");
    let levels = host.levels(4000);
    assert!(levels[999] == 0.0 && levels[3999] == 1.0 && largest_step(&levels) < 0.003);
}

#[test]
fn automation_acts_at_its_time_without_steps_and_no_limiter_follows() {
    let mut host = Host::playing(&gain_patch(1.0));
    let latency = host.latency();
    for step in 0..20 {
        host.set_at(1024 + 512 * step, "gain", &(1.0 + 0.1 * f64::from(step + 1)).to_string());
    }
    let levels = host.levels(16000);
    assert!(levels[latency..1024].iter().all(|&level| level == 1.0) && levels[1536] > 1.0);
    assert!(levels[15999] == 3.0 && largest_step(&levels[latency..]) < 0.001);
    assert_eq!(host.shown("gain"), "3");
}

#[test]
fn a_curve_follows_the_transport() {
    let mut host = Host::playing(
        "[nodes]\nvoice.type = 'input'\nclock = { type = 'curve', points = [[0, 0], ['100 s', 100]] }\n\
        level = { type = 'gain', in = 'voice', gain = 'clock' }\nout = { type = 'output', in = 'level' }",
    );
    for seconds in [30, 2] {
        host.position = Some(seconds * RATE);
        let level = host.levels(RATE / 2)[RATE / 2 - 1];
        assert!((level - (seconds as f32 + 0.5)).abs() < 0.01, "{level}");
    }
}

#[test]
fn notes_and_controllers_are_sung_once_they_are_switched_on() {
    let silence = vec![0.0; RATE / 2];
    let sung_hz = |host: &mut Host| {
        let sung = host.run(&[&silence, &silence], 512).remove(0);
        let table = Chain::open("pitch").unwrap().input("voice", Input::audio(vec![sung], RATE as u32)).unwrap();
        let f0 = table.output("out").run().unwrap().table("out").unwrap().column("f0").unwrap().to_vec();
        let late = &f0[f0.len() / 2..f0.len() - 10];
        late.iter().sum::<f64>() / late.len() as f64
    };
    let key = Pckn::new(0u16, 0u16, 57u16, 0u32);
    let mut host = Host::with(&state_of("sing"));
    host.events.push(&NoteOnEvent::new(0, key, 0.8));
    host.play_until("it warns", |host, _| host.shown("Status").contains("`MIDI notes`"));

    let mut host = Host::with(&State { wants_notes: true, ..state_of("sing") });
    host.events.push(&NoteOnEvent::new(0, key, 0.8));
    assert!((sung_hz(&mut host) / 220.0 - 1.0).abs() < 0.03);
    let bend_up_two_semitones = [0xe0, 0x7f, 0x7f];
    host.events.push(&MidiEvent::new(0, 0, bend_up_two_semitones));
    assert!((sung_hz(&mut host) / 246.9 - 1.0).abs() < 0.03);
    host.events.push(&NoteOffEvent::new(0, Pckn::match_all(), 0.0));
    assert!(host.run(&[&silence, &silence], 512)[0][RATE / 2 - 100..].iter().all(|sample| sample.abs() < 1e-3));
}

#[test]
fn thirty_two_instances_keep_to_themselves() {
    std::thread::scope(|scope| {
        for group in 0..4 {
            scope.spawn(move || {
                let gain_of = |member: usize| (8 * group + member) as f32 / 8.0;
                let mut hosts: Vec<Host> = (0..8).map(|_| Host::playing(&gain_patch(1.0))).collect();
                for (member, host) in hosts.iter_mut().enumerate() {
                    host.set("gain", &gain_of(member).to_string());
                    host.levels(100);
                }
                assert!(!hosts[0].load(b"rubbish"));
                for (member, host) in hosts.iter_mut().enumerate() {
                    assert!(host.levels(2000).iter().all(|&level| level == gain_of(member)));
                    assert!(member == 0 || host.shown("Status") == "fine");
                }
            });
        }
    });
}

#[test]
fn the_side_chain_feeds_a_second_input_and_an_optional_one_when_asked() {
    let patch = "[nodes]\nvoice.type = 'input'\nother = { type = 'input', optional = true }\n\
        both = { type = 'mix', in = ['voice', 'other'] }\nout = { type = 'output', in = 'both' }\n";
    let mut host = Host::playing(&patch.replace("true", "false"));
    host.side_chain_level = 0.25;
    host.play_until_level(1.25);

    let mut host = Host::playing(patch);
    host.side_chain_level = 0.25;
    assert_eq!(host.levels(200)[199], 1.0);
    host.set("Side chain", "on");
    host.play_until_level(1.25);
}

#[test]
fn a_bounce_waits_for_a_rebuild_and_so_is_the_same_each_time() {
    let patch = "params.side = { default = 0, choices = [0, 1] }\n[nodes]\nvoice.type = 'input'\n\
        half = { type = 'gain', in = 'voice', gain = 0.5 }\n\
        picked = { type = 'select', in = ['voice', 'half'], index = '$side' }\nout = { type = 'output', in = 'picked' }\n";
    let [first, second] = [(); 2].map(|()| {
        let mut host = Host::playing(patch);
        host.go_offline();
        host.set_at(1000, "side", "1");
        host.levels(8000)
    });
    assert!(first == second && first[999] == 1.0 && first[4000] == 0.5, "{}", first[4000]);
}
