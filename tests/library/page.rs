//! The page's server, spoken to as no browser would, with the audio thread's part played by hand.

use std::fs;
use std::io::{Read, Write};
use std::net::TcpStream;
use std::path::PathBuf;
use std::time::{Duration, Instant};

use melisma_host::live::{LiveSetup, Player, Region, Reloader};
use melisma_host::{Chain, Input};
use melisma_page::Page;
use serde_json::{Value, json};
use tungstenite::client::IntoClientRequest;
use tungstenite::{Message, WebSocket};

use crate::truth::Singer;

const RATE_HZ: u32 = 44100;
const CALLBACK_FRAMES: usize = 441;

/// The host and the path of a page's address.
fn parts(page: &Page) -> (String, String) {
    let (host, path) = page.address().strip_prefix("http://").unwrap().split_once('/').unwrap();
    (host.to_owned(), format!("/{path}"))
}

fn answer(host: &str, request: &str) -> String {
    let mut stream = TcpStream::connect(host).unwrap();
    stream.write_all(request.as_bytes()).unwrap();
    let mut answer = String::new();
    stream.read_to_string(&mut answer).unwrap();
    answer
}

fn status(host: &str, request: &str) -> u16 {
    answer(host, request).split(' ').nth(1).unwrap().parse().unwrap()
}

/// A patch that is played with a singer at the microphone, as a plug-in would, and one tab.
struct Rig {
    folder: tempfile::TempDir,
    page: Page,
    reloader: Reloader,
    player: Player,
    tab: WebSocket<TcpStream>,
    voice: Vec<f32>,
}

impl Rig {
    /// The first of the files is the patch.
    fn new(files: &[(&str, &[u8])]) -> Self {
        let folder = tempfile::tempdir().unwrap();
        for (name, bytes) in files {
            fs::write(folder.path().join(name), bytes).unwrap();
        }
        let path = folder.path().join(files[0].0);
        Self::playing(folder, path)
    }

    fn playing(folder: tempfile::TempDir, patch: PathBuf) -> Self {
        let chain = Chain::open(patch).unwrap().connect(None, Input::live(1)).unwrap();
        let setup = LiveSetup::new(chain, Region::default(), Some(RATE_HZ), &mut |_| {}).unwrap();
        let (reloader, player) = Reloader::start(setup, RATE_HZ).unwrap();
        let page = Page::open().unwrap();
        let (host, path) = parts(&page);
        let mut request = format!("ws://{host}{path}socket").into_client_request().unwrap();
        request.headers_mut().insert("Origin", format!("http://{host}").parse().unwrap());
        let (tab, _) = tungstenite::client(request, TcpStream::connect(host).unwrap()).unwrap();
        tab.get_ref().set_read_timeout(Some(Duration::from_millis(2))).unwrap();
        Self { folder, page, reloader, player, tab, voice: Singer::at(200.0).sing(1.0) }
    }

    fn send(&mut self, request: Value) {
        self.tab.send(Message::text(request.to_string())).unwrap();
    }

    fn play_a_callback(&mut self) -> [[f32; 2]; CALLBACK_FRAMES] {
        self.reloader.poll(&mut |news| self.page.tell(&news));
        self.page.poll(&mut self.reloader);
        let start = self.reloader.meters().frames_played() as usize % self.voice.len();
        let mut out = [[0.0; 2]; CALLBACK_FRAMES];
        assert_no_alloc::reset_violation_count();
        assert_no_alloc::assert_no_alloc(|| self.player.fill(&mut out, &self.voice[start..][..CALLBACK_FRAMES]));
        assert_eq!(assert_no_alloc::violation_count(), 0);
        out
    }

    /// Plays on until a message comes that passes the test.
    fn wait_for(&mut self, what: &str, mut is_wanted: impl FnMut(&Value) -> bool) -> Value {
        let start = Instant::now();
        loop {
            assert!(start.elapsed() < Duration::from_secs(60), "gave up waiting for {what}");
            self.play_a_callback();
            while let Ok(message) = self.tab.read() {
                let message = serde_json::from_str(message.to_text().unwrap()).unwrap();
                if is_wanted(&message) {
                    return message;
                }
            }
        }
    }

    fn wait_for_notice(&mut self, words: &str) {
        self.wait_for(words, |message| message["notice"]["text"].as_str().is_some_and(|text| text.contains(words)));
    }

    fn set_number(&mut self, path: &str, node: &str, key: &str, value: &str) {
        self.send(json!({ "do": "setNumber", "path": path, "node": node, "key": key, "value": value }));
        let wanted = format!("\"{node}.{key}=");
        self.wait_for(&wanted, |message| message["setNumbers"].to_string().contains(&wanted));
        // The graph that has it goes out once the one before has come back.
        while self.reloader.values() != self.reloader.setup().chain.given_values() {
            self.play_a_callback();
        }
    }

    fn text(&self, name: &str) -> String {
        fs::read_to_string(self.folder.path().join(name)).unwrap()
    }
}

#[test]
fn only_the_secret_with_the_right_host_and_origin_is_let_in() {
    let page = Page::open().unwrap();
    let other_page = Page::open().unwrap();
    let (host, path) = parts(&page);
    let get = |path: &str, headers: &str| status(&host, &format!("GET {path} HTTP/1.1\r\n{headers}\r\n"));
    let own = format!("Host: {host}\r\n");
    let upgrade = "Upgrade: websocket\r\nSec-WebSocket-Version: 13\r\nSec-WebSocket-Key: a2V5\r\n";
    assert!(host.starts_with("127.0.0.1:") && path.len() == 34);
    assert_eq!(get(&path, &own), 200);
    assert_eq!(get(&format!("{path}main.js?x"), &own.replace("127.0.0.1", "localhost")), 200);
    for wrong in
        ["/", "//", "/main.js", "/socket", "*", &path[..33], &format!("{}/", &path[..32]), &parts(&other_page).1]
    {
        assert_eq!(get(wrong, &own), 403, "{wrong}");
    }
    for headers in [
        String::new(),
        "Host: 127.0.0.1\r\n".to_owned(),
        own.replace("127.0.0.1", "example.test"),
        format!("{own}Host: example.test\r\n"),
        format!("{own}Origin: null\r\n"),
        format!("{own}Origin: http://{}\r\n", parts(&other_page).0),
    ] {
        assert_eq!(get(&path, &headers), 403, "{headers}");
        assert_eq!(get(&format!("{path}socket"), &(headers + upgrade)), 403);
    }
    assert_eq!(get(&format!("{path}socket"), &format!("{own}{upgrade}")), 403);
    assert_eq!(get(&format!("{path}socket"), &format!("{own}Origin: http://{host}\r\n")), 400);
    assert_eq!(get(&format!("{path}../Cargo.toml"), &own), 404);
    assert_eq!(get(&path, &format!("{own}Cookie: {}\r\n", "x".repeat(40000))), 431);
    assert_eq!(status(&host, &format!("POST {path} HTTP/1.1\r\n{own}\r\n")), 405);
    assert_eq!(status(&host, "\0\0\0\r\n\r\n"), 400);
    assert!(answer(&host, &format!("GET {path} HTTP/1.1\r\n{own}\r\n")).contains("default-src 'none'"));
}

#[test]
fn idle_connections_are_limited_and_ended_and_a_dropped_page_closes_its_port() {
    let page = Page::open().unwrap();
    let (host, path) = parts(&page);
    let request = format!("GET {path} HTTP/1.1\r\nHost: {host}\r\n\r\n");
    let idle: Vec<TcpStream> = (0..40).map(|_| TcpStream::connect(&host).unwrap()).collect();
    let answers: Vec<String> = idle.into_iter().map(|stream| std::io::read_to_string(stream).unwrap()).collect();
    let count =
        |status: &str| answers.iter().filter(|answer| answer.starts_with(&format!("HTTP/1.1 {status}"))).count();
    assert_eq!([count("408"), count("429")], [32, 8]);
    while status(&host, &request) != 200 {}

    let mut waiting = TcpStream::connect(&host).unwrap();
    drop(page);
    assert!(!waiting.read(&mut [0]).is_ok_and(|count| count > 0));
    assert!(TcpStream::connect(&host).is_err());
}

#[test]
fn a_tab_that_stops_reading_is_dropped_and_changes_no_sample() {
    let mut rig = Rig::playing(tempfile::tempdir().unwrap(), "lp-roundtrip".into());
    let mut unwatched = Rig::playing(tempfile::tempdir().unwrap(), "lp-roundtrip".into());
    let watch = json!({ "do": "watch", "wires": vec![json!({ "wire": "out.out", "channel": 0 }); 6] });
    let start = Instant::now();
    // Sending fails once the server has closed its end.
    while rig.tab.send(Message::text(watch.to_string())).is_ok() {
        assert!(start.elapsed() < Duration::from_secs(120), "the tab was never dropped");
        for _ in 0..50 {
            assert_eq!(rig.play_a_callback(), unwatched.play_a_callback());
        }
        std::thread::sleep(Duration::from_millis(30));
    }
    assert!(start.elapsed() > Duration::from_secs(5));
}

const VOICE: &str = "[nodes]\nv.type = 'input'\npart = { type = './part.toml', v = 'v' }\n\
    soft = { type = 'breathy', voice = 'part' }\nout = { type = 'output', in = 'soft' }\n";
const PART: &str = "# Kept.\r\n[nodes.v]\r\ntype = 'input'\r\n[nodes.g]\r\ntype = 'gain'\r\nin = 'v'\r\n\
    gain = '-6 dB' # soft\r\n[nodes.out]\r\ntype = 'output'\r\nin = 'g'\r\n";

#[test]
fn keep_writes_all_of_the_patchs_own_files_or_none() {
    let mut rig = Rig::new(&[("p.toml", VOICE.as_bytes()), ("part.toml", PART.as_bytes())]);
    let keep = json!({ "do": "keep" });
    rig.send(keep.clone());
    rig.wait_for_notice("nothing to keep");
    rig.set_number("part", "g", "gain", "-9");
    rig.set_number("", "soft", "order", "20");
    rig.set_number("soft/coloured", "ring", "q", "2");
    rig.send(keep.clone());
    rig.wait_for_notice("`ring.q` is in the built-in recipe `breathy-colour`");
    rig.send(json!({ "do": "setNumber", "path": "soft/coloured", "node": "ring", "key": "q", "value": "1e9" }));
    rig.wait_for_notice("`q` takes 0.05 to 200");
    rig.send(json!({ "do": "setNumber", "path": "soft/coloured", "node": "ring", "key": "q", "value": null }));
    rig.set_number("", "soft", "amount", "0.5");

    // Nobody has noticed this save yet.
    fs::write(rig.folder.path().join("part.toml"), PART.replace("Kept", "Edited")).unwrap();
    rig.send(keep.clone());
    rig.wait_for_notice("part.toml has changed");
    assert_eq!([rig.text("p.toml"), rig.text("part.toml")], [VOICE, &PART.replace("Kept", "Edited")]);
    fs::write(rig.folder.path().join("part.toml"), PART).unwrap();
    rig.send(keep);
    rig.wait_for_notice("Kept 3 values");
    assert_eq!(rig.text("p.toml"), VOICE.replace("'part' }", "'part', order = 20, amount = 0.5 }"));
    assert_eq!(rig.text("part.toml"), PART.replace("-6", "-9"));
    assert_eq!(fs::read_dir(rig.folder.path()).unwrap().count(), 2);
}

#[test]
fn an_edit_is_saved_unless_it_has_a_mistake_or_the_file_has_changed() {
    let mut rig = Rig::new(&[("p.toml", PART.as_bytes())]);
    let base = rig.wait_for("the text", |message| message["type"] == "source")["revision"].clone();
    let edit = |text: String| json!({ "do": "edit", "id": 1, "text": text, "base": base, "author": "a" });
    rig.send(edit(PART.replace("gain", "gian")));
    rig.wait_for("a mistake", |message| message["problems"][0]["isError"] == true);
    assert_eq!(rig.text("p.toml"), PART);
    rig.send(edit(PART.replace("-6", "-9")));
    rig.wait_for("the save", |message| message["author"] == "a");
    assert_eq!(rig.text("p.toml"), PART.replace("-6", "-9"));
    fs::write(rig.folder.path().join("p.toml"), PART).unwrap();
    rig.send(edit(PART.replace("-6", "-3")));
    rig.wait_for_notice("changed elsewhere");
    assert_eq!(rig.text("p.toml"), PART);
}

#[test]
fn a_number_inside_a_recipe_is_kept_in_a_copy_of_it() {
    let mut rig = Rig::new(&[("p.toml", VOICE.as_bytes()), ("part.toml", PART.as_bytes())]);
    rig.set_number("soft/coloured", "ring", "q", "2.25");
    rig.send(json!({ "do": "keepAsOwn" }));
    rig.wait_for_notice("Kept 1 value");
    assert!(rig.text("p.toml").contains("freq = \"3000 Hz\", q = 2.25"));
}

#[test]
fn keep_leaves_a_file_alone_that_it_could_not_write_as_it_was() {
    let utf16: Vec<u8> = PART.encode_utf16().flat_map(u16::to_le_bytes).collect();
    let mut rig = Rig::new(&[("p.toml", &utf16)]);
    rig.set_number("", "g", "gain", "-9");
    rig.send(json!({ "do": "keep" }));
    rig.wait_for_notice("not in UTF-8");
    assert_eq!(fs::read(rig.folder.path().join("p.toml")).unwrap(), utf16);
}

#[test]
fn the_sheet_dims_what_a_missing_input_drops() {
    let mut rig = Rig::playing(tempfile::tempdir().unwrap(), "breathy".into());
    let sheet = rig.wait_for("the sheet", |message| message["type"] == "sheet");
    let nodes = sheet["nodes"].as_array().unwrap();
    let dropped: Vec<&Value> =
        nodes.iter().filter(|node| node["isDropped"] == true).map(|node| &node["name"]).collect();
    let needing_the_target = ["target", "their_pitch", "theirs"];
    assert_eq!(dropped, needing_the_target);
    let edges = |node: &Value| ["x", "y", "width", "height"].map(|key| node["box"][key].as_f64().unwrap());
    for (position, [x, y, width, height]) in nodes.iter().map(edges).enumerate() {
        for [other_x, other_y, other_width, other_height] in nodes[..position].iter().map(edges) {
            assert!(
                x + width <= other_x
                    || other_x + other_width <= x
                    || y + height <= other_y
                    || other_y + other_height <= y
            );
        }
    }
}

#[test]
fn each_type_of_wire_shows_the_singer_in_its_own_picture() {
    let near_200 = |hz: &Value| hz.as_f64().is_some_and(|hz| (hz - 200.0).abs() < 1.0);
    let has_length = |list: &Value| list.as_array().is_some_and(|list| list.len() > 3);
    type Test<'a> = &'a dyn Fn(&Value) -> bool;
    let cases: [(&str, &str, &str, Test); 9] = [
        ("breathy", "voiced.f0", "control", &|picture| near_200(&picture["points"][0][1]) && picture["unit"] == "Hz"),
        ("breathy", "closures.out", "pitch", &|picture| near_200(&picture["points"][0][1])),
        ("breathy", "stages.formants", "spectral", &|picture| {
            has_length(&picture["curve"]) && has_length(&picture["backdrop"])
        }),
        ("dynamics", "spectra.out", "spectral", &|picture| has_length(&picture["curve"])),
        ("dynamics", "harmonics.out", "spectral", &|picture| near_200(&picture["partials"][0][0])),
        ("dynamics", "fitted.out", "spectral", &|picture| {
            has_length(&picture["curve"]) && near_200(&picture["partials"][0][0])
        }),
        ("dynamics", "curve.out", "spectral", &|picture| has_length(&picture["curve"]) && picture["isGain"] == true),
        ("revoice", "fit.periods", "pulse", &|picture| {
            near_200(&picture["measures"][0][1]) && has_length(&picture["shape"])
        }),
        ("breathy", "their_pitch.out", "absent", &|picture| picture["reason"].is_string()),
    ];
    for (recipe, wire, kind, is_right) in cases {
        let mut rig = Rig::playing(tempfile::tempdir().unwrap(), recipe.into());
        rig.send(json!({ "do": "watch", "wires": [{ "wire": wire, "channel": 0 }] }));
        rig.wait_for(wire, |message| {
            let picture = &message["scopes"][0]["picture"];
            assert!(picture.is_null() || picture["kind"] == kind, "{wire}: {picture}");
            is_right(picture)
        });
    }
}
