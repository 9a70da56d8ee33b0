//! `play` against a real PulseAudio server on a private socket, judged by what the server heard.

use std::sync::Mutex;
use std::time::Duration;

use crate::reload::tone;
use crate::studio::{Running, Studio, THROUGH, has_tool, private, wait_until};
use crate::truth::*;

const CARD_HZ: f64 = 48000.0;
/// The other tests keep both cores busy, and only long buffers ride that out.
const PLAY: &str = "play --buffer 8192";
static ONE_AT_A_TIME: Mutex<()> = Mutex::new(());

pub struct Card {
    pub studio: Studio,
    server: Running,
    _listener: Running,
}

impl Card {
    fn start(&self, line: &str) -> Running {
        Running(private(self.studio.write("log", ""), &format!("exec {line} 2>>log")).spawn().unwrap())
    }

    fn wait_for(&self, words: &str, count: usize) {
        wait_until(words, || self.studio.text("log").matches(words).count() >= count);
    }

    /// What has been heard, from its first sound to its last.
    fn heard(&self) -> Vec<f32> {
        let all: Vec<f32> =
            self.studio.bytes("heard.f32").as_chunks().0.iter().map(|&bytes| f32::from_le_bytes(bytes)).collect();
        all[all.iter().position(|&x| x != 0.0).unwrap_or(0)..all.iter().rposition(|&x| x != 0.0).unwrap_or(0)].to_vec()
    }

    fn wait_to_hear(&self, height: f32) {
        wait_until("the level is heard", || {
            self.heard().last_chunk::<960>().is_some_and(|last| (peak(last) - height).abs() < 0.005)
        });
    }
}

pub fn with_card(test: impl Fn(&mut Card)) {
    if !has_tool("pulseaudio") {
        return;
    }
    let (_turn, studio) = (ONE_AT_A_TIME.lock().unwrap_or_else(|poisoned| poisoned.into_inner()), Studio::new());
    let sink = |name: &str| {
        format!(
            "load-module module-null-sink sink_name={name} sink_properties=device.description={name} format=float32le rate=48000 norewinds=1\n"
        )
    };
    let socket = format!(
        "load-module module-native-protocol-unix socket={} auth-anonymous=1\n",
        studio.path("socket").display()
    );
    studio.write(
        "server.pa",
        socket + &sink("speaker") + &sink("room") + "set-default-sink speaker\nset-default-source room.monitor\n",
    );
    let server = "exec pulseaudio -n --file=server.pa --use-pid-file=no --exit-idle-time=-1 --realtime=no --high-priority=no --disable-shm 2>server.log";
    let server = Running(private(&studio, server).spawn().unwrap());
    wait_until("the server answers", || {
        private(&studio, "pactl get-default-source | grep -q room").output().unwrap().status.success()
    });
    let listener =
        "exec parec -d speaker.monitor --raw --format=float32le --rate=48000 --channels=1 --latency-msec=20 >heard.f32";
    let _listener = Running(private(studio.write("heard.f32", ""), listener).spawn().unwrap());
    wait_until("the speaker is listened to", || !studio.bytes("heard.f32").is_empty());
    test(&mut Card { studio, server, _listener });
}

#[test]
fn saves_and_osc_are_heard_without_a_click_and_a_typo_changes_nothing() {
    with_card(|card| {
        card.studio.write("p.toml", tone(0.5));
        let mut playing = card.start(&format!("melisma {PLAY} p.toml --osc 0 --record kept.wav"));
        card.wait_to_hear(0.5);
        card.studio.write("p.toml", tone(0.2).replace("osc", "other"));
        card.wait_to_hear(0.2);
        card.studio.write("p.toml", tone(0.9).replace("'gain'", "'gian'"));
        card.wait_for("p.toml:5:", 1);
        card.studio.write("p.toml", format!("patch.rate = 22050\n{}", tone(0.4)));
        card.wait_to_hear(0.4);
        let address = card.studio.text("log").split("OSC on ").nth(1).unwrap().lines().next().unwrap().to_owned();
        assert!(address.starts_with("127.0.0.1:"));
        let socket = std::net::UdpSocket::bind("127.0.0.1:0").unwrap();
        for packet in [
            &b"nonsense"[..],
            b"/nope\0\0\0,f\0\0\0\0\0\0",
            &[&b"/gain\0\0\0,f\0\0"[..], &0.1f32.to_be_bytes()].concat(),
        ] {
            socket.send_to(packet, &address).unwrap();
        }
        card.wait_to_hear(0.1);
        playing.signal("-INT");
        assert_eq!(playing.finish(), Some(0));
        wait_until("the fade is heard", || card.heard().last().is_some_and(|x| x.abs() < 1e-4));
        let (heard, (kept, spec), log) = (card.heard(), card.studio.wav("kept.wav"), card.studio.text("log"));
        assert!(sharpest(&heard) < 1e-3 && peak(&heard) < 0.51, "{}: {log}", sharpest(&heard));
        assert!(spec.sample_rate == 48000 && kept.len().abs_diff(heard.len()) < 100 && sharpest(&kept) < 1e-3);
        assert!(
            ["at 48000 Hz", "added other; removed osc", "started afresh", "2 OSC messages ignored"]
                .iter()
                .all(|words| log.contains(words)),
            "{log}"
        );
    });
}

#[test]
fn a_region_of_a_file_at_another_rate_loops_at_its_pitch() {
    with_card(|card| {
        card.studio.write("p.toml", THROUGH).write_wav("in.wav", &[noise(22050, 1), sine(233.0, 0.5)].concat());
        assert_eq!(
            card.start(&format!("melisma {PLAY} p.toml -i in.wav --region 0.6..0.93 --device speak --duration 1.5"))
                .finish(),
            Some(0)
        );
        wait_until("it is all heard", || card.heard().len() > 71000);
        let heard = card.heard();
        let (length, sharpest, hz) = (heard.len(), sharpest(&heard), median(pitch_curve(&heard, CARD_HZ, 230.0)));
        assert!(length <= 72000 && sharpest < 1e-3 && (hz - 233.0).abs() < 0.05, "{length} {sharpest} {hz}");
    });
}

#[test]
fn the_microphone_is_heard_through_the_patch() {
    with_card(|card| {
        let half = "[nodes]\nv.type = 'input'\nhalf = { type = 'gain', in = 'v', gain = 0.5 }\nout = { type = 'output', in = 'half' }\n[patch]\nrate = 32000";
        card.studio.write("p.toml", half).write_wav_as(
            "room.wav",
            &samples(60.0, CARD_HZ, |t| 0.6 * (1500.0 * t).sin()),
            48000,
            1,
        );
        let (_room, _playing) = (
            card.start("paplay -d room --channel-map=mono --latency-msec=500 room.wav"),
            card.start(&format!("melisma {PLAY} p.toml --mic")),
        );
        wait_until("two seconds are heard", || card.heard().len() > 96000);
        let heard = card.heard();
        let height = median(heard.chunks(960).map(|part| peak(part).into()));
        assert!((height - 0.3).abs() < 0.002, "{height} {}", card.studio.text("log"));
        assert!((median(pitch_curve(&heard, CARD_HZ, 240.0)) - 1500.0 / std::f64::consts::TAU).abs() < 0.05);
    });
}

#[test]
fn a_lost_device_ends_with_a_message_and_a_whole_recording() {
    with_card(|card| {
        card.studio.write("p.toml", tone(0.5));
        let mut playing = card.start(&format!("melisma {PLAY} p.toml --record kept.wav"));
        card.wait_to_hear(0.5);
        card.server.0.kill().unwrap();
        assert!(playing.finish() == Some(1) && card.studio.text("log").contains("device was lost"));
        assert!(card.studio.wav("kept.wav").0.len() >= card.heard().len());
    });
}

#[test]
fn keys_adjust_and_bypass_and_the_terminal_is_restored() {
    with_card(|card| {
        let patch = "params.gain = { default = 0.5, min = 0, max = 1 }\n[nodes]\nv.type = 'input'\ng = { type = 'gain', in = 'v', gain = '$gain' }\nout = { type = 'output', in = 'g' }";
        card.studio.write("p.toml", patch).write_wav("in.wav", &sine(200.0, 1.0));
        let line = format!("exec script -qefc 'melisma {PLAY} p.toml -i in.wav; stty -a' /dev/null >screen");
        let mut playing = Running(private(&card.studio, &line).stdin(std::process::Stdio::piped()).spawn().unwrap());
        let mut keys = playing.0.stdin.take().unwrap();
        for (height, key) in [(0.25, "+++++"), (0.3, "sbp"), (0.0, "0p"), (0.5, "\x03")] {
            if height > 0.0 {
                card.wait_to_hear(height);
            } else {
                wait_until("the pause is heard", || card.studio.bytes("heard.f32").ends_with(&[0; 48000]));
            }
            std::thread::sleep(Duration::from_millis(100));
            std::io::Write::write_all(&mut keys, key.as_bytes()).unwrap();
        }
        assert_eq!(playing.finish(), Some(0));
        let screen = card.studio.text("screen");
        assert!(
            [
                "level [###",
                "load",
                "latency",
                "> gain = 0.6",
                "BYPASS",
                "take  [=",
                "s of 1.0  PAUSED",
                "changed while playing: --set gain=0.6",
                "\x1b[?25h",
                " icanon",
                " echo "
            ]
            .iter()
            .all(|words| screen.contains(words)),
            "{screen}"
        );
        assert!((peak(&card.studio.audio("p.toml -i in.wav --preset p-1.preset.toml")) - 0.3).abs() < 1e-4);
    });
}

#[test]
fn it_follows_the_default_device_when_that_moves_and_when_it_goes() {
    with_card(|card| {
        let pactl =
            |arguments: &str| assert!(private(&card.studio, &format!("pactl {arguments}")).status().unwrap().success());
        card.studio.write("p.toml", tone(0.5));
        pactl("set-default-sink room");
        let _playing = card.start(&format!("melisma {PLAY} p.toml"));
        card.wait_for("on room", 1);
        pactl("set-default-sink speaker");
        card.wait_to_hear(0.5);
        pactl("set-default-sink room");
        card.studio.write("p.toml", tone(0.2));
        pactl("unload-module $(pactl list short modules | grep sink_name=room | cut -f1)");
        card.wait_to_hear(0.2);
    });
}

#[test]
fn osc_is_in_plain_units_takes_patterns_and_works_while_the_file_is_broken() {
    with_card(|card| {
        let patch = "[params]\npitch = { default = '2 kHz', min = 0.1, max = 12 }\nlevel_a = 0.5\nlevel_b = 0.5\nvoices = 1\n[nodes]\n\
            osc = { type = 'sine', freq = '$pitch' }\neach = { type = 'p', copies = '$voices', v = 'osc' }\nall = { type = 'mix', in = 'each' }\n\
            g = { type = 'gain', in = 'all', gain = '$level_a * $level_b' }\nout = { type = 'output', in = 'g' }\n\
            [parts.p]\nnodes.v.type = 'input'\nnodes.o = { type = 'output', in = 'v' }";
        card.studio.write("p.toml", patch);
        let mut playing = card.start(&format!("melisma {PLAY} p.toml --osc 0 --record kept.wav"));
        card.wait_for("OSC on", 1);
        card.studio.write("p.toml", patch.replace("'mix'", "'mxi'"));
        card.wait_for("mxi", 1);
        let address = card.studio.text("log").split("OSC on ").nth(1).unwrap().lines().next().unwrap().to_owned();
        let socket = std::net::UdpSocket::bind("127.0.0.1:0").unwrap();
        for (name, value) in [(&b"/pitch\0\0"[..], 300f32), (b"/level*\0", 0.4)] {
            socket.send_to(&[name, b",f\0\0", &value.to_be_bytes()].concat(), &address).unwrap();
        }
        card.wait_to_hear(0.16);
        socket.send_to(&[b"/voices\0,f\0\0", &2.3f32.to_be_bytes()[..]].concat(), &address).unwrap();
        card.wait_to_hear(0.32);
        playing.signal("-INT");
        assert_eq!(playing.finish(), Some(0));
        let log = card.studio.text("log");
        assert!(log.contains("--set 'pitch=0.3 kHz' --set level_a=0.4 --set level_b=0.4 --set voices=2"), "{log}");
        let tag = String::from_utf8_lossy(&card.studio.bytes("kept.wav")[..600]).into_owned();
        assert!(tag.contains("pitch=0.3 kHz") && tag.contains("live changes to pitch (from 2 kHz)"), "{tag}");
    });
}

#[test]
fn with_no_device_it_points_to_render() {
    let studio = Studio::new();
    let output = private(&studio, "melisma play sing --duration 0.1 --record kept.wav").output().unwrap();
    assert!(
        output.status.code() == Some(1)
            && String::from_utf8_lossy(&output.stderr).contains("`melisma render`")
            && !studio.path("kept.wav").exists()
    );
}
