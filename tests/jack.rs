//! `play` against a JACK server of its own, with no sound card, judged by what JACK's own tools hear.

use std::process::Command;
use std::time::{Duration, Instant};

use crate::reload::tone;
use crate::studio::{Running, Studio, THROUGH, has_tool, private, wait_until};
use crate::truth::*;

const SERVER_HZ: f64 = 32000.0;

struct Server {
    studio: Studio,
    name: String,
    process: Option<Running>,
}

impl Server {
    /// The other tests keep both cores busy, so it waits for every client.
    fn start(test: &str) -> Self {
        let mut server =
            Self { studio: Studio::new(), name: format!("melisma-{test}-{}", std::process::id()), process: None };
        let line =
            format!("jackd -n {} --no-realtime --sync -t 5000 -d dummy -r {SERVER_HZ} -p 2048 -C 2 -P 4", server.name);
        server.process = Some(server.spawn(&line, "server.log"));
        server.wait_for_port("system:playback_4");
        server
    }

    fn command(&self, line: &str) -> Command {
        let mut command = private(&self.studio, line);
        command.env("JACK_DEFAULT_SERVER", &self.name).env("JACK_NO_AUDIO_RESERVATION", "1");
        command
    }

    fn spawn(&self, line: &str, log: &str) -> Running {
        self.studio.write(log, "");
        Running(self.command(&format!("exec {line} >>{log} 2>&1")).spawn().unwrap())
    }

    fn succeeds(&self, line: &str) -> bool {
        self.command(line).output().unwrap().status.success()
    }

    fn wait_for_port(&self, port: &str) {
        wait_until(port, || self.succeeds(&format!("jack_lsp | grep {port}")));
    }

    /// A second of the first output, once it is connected.
    fn listen(&self) -> Vec<f32> {
        wait_until("it plays", || self.succeeds("jack_lsp -c system:playback_1 | grep melisma"));
        assert!(self.succeeds("jack_rec -f heard.wav -d 1 -b 32 melisma:playback0"));
        self.studio.wav("heard.wav").0
    }
}

impl Drop for Server {
    /// JACK has room for only eight servers, and one that is killed keeps its place.
    fn drop(&mut self) {
        if let Some(process) = self.process.take() {
            ask_to_end(process);
        }
    }
}

/// A client that is killed outright stalls the server. One that does not go in time is killed all the same.
fn ask_to_end(mut process: Running) {
    process.signal("-TERM");
    let start = Instant::now();
    while process.0.try_wait().unwrap().is_none() && start.elapsed() < Duration::from_secs(5) {
        std::thread::sleep(Duration::from_millis(20));
    }
}

#[test]
fn it_plays_hears_a_microphone_and_a_keyboard_at_the_servers_rate_and_period() {
    if !has_tool("jackd") {
        return;
    }
    let server = Server::start("play");
    plays_a_tone(&server);
    hears_one_input_of_two(&server);
    sings_from_a_keyboard(&server);
}

fn plays_a_tone(server: &Server) {
    server.studio.write("p.toml", format!("patch.rate = 44101\n{}", tone(0.5)));
    let mut playing = server.spawn("melisma play p.toml --buffer 64", "log");
    let heard = server.listen();
    assert!((median(pitch_curve(&heard, SERVER_HZ, 200.0)) - 200.0).abs() < 0.02 && (peak(&heard) - 0.5).abs() < 0.005);
    playing.signal("-INT");
    assert_eq!(playing.finish(), Some(0));
    assert!(server.studio.text("log").contains("on JACK at 32000 Hz, buffer 2048"), "{}", server.studio.text("log"));
}

fn hears_one_input_of_two(server: &Server) {
    server.studio.write("tone.toml", tone(0.5)).write("through.toml", THROUGH);
    server.studio.write("second.toml", THROUGH.replace("\"input\"", "\"input\"\nchannel = 2"));
    // JACK's own example client is a sine of height 0.2.
    let singer = server.spawn("jack_simple_client singer", "singer.log");
    server.wait_for_port("singer:output1");
    for (arguments, height) in [("through.toml", 0.1), ("through.toml --mic-channel 2", 0.2), ("second.toml", 0.2)] {
        let mut playing = server.spawn(&format!("melisma play {arguments} --mic"), "log");
        wait_until("the input is connected", || server.succeeds("jack_connect singer:output1 melisma:capture1"));
        let heard = server.listen();
        assert!((median(heard.chunks(800).map(|part| peak(part).into())) - height).abs() < 0.002, "{arguments}");
        playing.signal("-INT");
        assert_eq!(playing.finish(), Some(0));
        assert_eq!(server.studio.text("log").contains("`--mic-channel 2`"), height == 0.1, "{arguments}");
    }
    assert!(
        server.succeeds("! melisma play through.toml --mic --mic-channel 3 2>log")
            && server.studio.text("log").contains("has 2")
    );
    ask_to_end(singer);
}

fn sings_from_a_keyboard(server: &Server) {
    // Key 57 is 220 Hz. It is held for most of each half second.
    let keyboard = server.spawn("jack_midiseq keys 16000 0 57 15000", "keys.log");
    server.wait_for_port("keys:out");
    assert!(
        server.succeeds("! melisma play sing --midi drums 2>log")
            && server.studio.text("log").contains("JACK has keys:out")
    );
    let mut playing = server.spawn("melisma play sing --set depth=0 --set random=0 --midi keys", "log");
    server.listen();
    assert!((median(pitch_curve(&server.listen(), SERVER_HZ, 230.0)) - 220.0).abs() < 0.5);
    playing.signal("-INT");
    assert_eq!(playing.finish(), Some(0));
    ask_to_end(keyboard);
}
