//! The audio thread's side, driven by hand in place of a device.

use std::path::Path;
use std::sync::atomic::Ordering::Relaxed;
use std::time::Instant;

use super::conductor::{Cause, Conductor, News, Score, compile};
use super::player::Player;
use crate::args::{Named, Setup};
use crate::session::Session;

const RATE_HZ: u32 = 48000;

struct Rig {
    folder: tempfile::TempDir,
    player: Player,
    conductor: Conductor,
    news: Vec<News>,
}

fn tone(keys: &str) -> String {
    format!(
        "[nodes]\nosc = {{ type = 'sine', freq = 200 }}\nlevel = {{ in = 'osc', {keys} }}\nout = {{ type = 'output', in = 'level' }}\n"
    )
}

fn sine(n: usize) -> f32 {
    (std::f64::consts::TAU * 200.0 * n as f64 / f64::from(RATE_HZ)).sin() as f32
}

fn peak(samples: &[f32]) -> f32 {
    samples.iter().fold(0.0, |peak, x| if x.is_nan() { f32::INFINITY } else { peak.max(x.abs()) })
}

impl Rig {
    fn new(patch: &str, input: Option<&Path>, uses_microphone: bool) -> Self {
        let folder = tempfile::tempdir().unwrap();
        std::fs::write(folder.path().join("p.toml"), patch).unwrap();
        let mut session = Session::new(&folder.path().join("p.toml"), &Setup::default());
        let (patch, inputs) =
            (session.load().unwrap().0, Vec::from_iter(input.map(|path| Named { name: None, path: path.to_owned() })));
        session.connect(&patch, &inputs, uses_microphone, true).unwrap();
        session.options.dry_tap = (!session.feeds.is_empty()).then_some(0);
        let (patch, graph) = compile(&mut session, None).unwrap();
        let mut score = Score {
            session,
            patch,
            graph: graph.clone(),
            region: (0.0, f64::INFINITY),
            device_hz: RATE_HZ,
            loops: (0, Vec::new()),
        };
        let (player, remote) =
            Player::new(score.deck(&graph, &mut |warning| panic!("{warning}")).unwrap(), RATE_HZ, None);
        Self { folder, player, conductor: Conductor::new(score, remote), news: Vec::new() }
    }

    /// The left channel of callbacks of these sizes. The microphone hears a tone.
    fn play(&mut self, sizes: impl IntoIterator<Item = usize>) -> Vec<f32> {
        let mut left = Vec::new();
        for size in sizes {
            self.conductor.tend(&mut |news| self.news.push(news));
            let played = self.conductor.remote.shared.frames_played.load(Relaxed) as usize;
            let (mut out, heard) =
                (vec![[f32::NAN; 2]; size], (played..played + size).map(|n| 0.5 * sine(n)).collect::<Vec<_>>());
            assert_no_alloc::reset_violation_count();
            assert_no_alloc::assert_no_alloc(|| self.player.fill(&mut out, &heard));
            assert!(assert_no_alloc::violation_count() == 0 && out.iter().all(|frame| frame[0] == frame[1]));
            left.extend(out.iter().map(|frame| frame[0]));
        }
        left
    }

    fn save(&mut self, patch: &str) {
        std::fs::write(self.folder.path().join("p.toml"), patch).unwrap();
        self.conductor.request(Cause::Saved(Instant::now()));
    }
}

#[test]
fn any_callback_size_gives_the_sound_of_a_render() {
    for sizes in [vec![1; 6000], vec![37, 1000, 1, 2962, 2000], vec![6000]] {
        let out = Rig::new(&tone("type = 'gain'"), None, false).play(sizes);
        assert!(out[0].abs() < 1e-6 && (1000..6000).all(|n| (out[n] - sine(n)).abs() < 1e-6));
    }
}

#[test]
fn the_microphone_never_runs_dry_at_any_rate_or_callback_size() {
    for header in ["", "patch.rate = 22050", "patch.rate = 192000", "patch = { rate = 8000, frame = 1024 }"] {
        let mut rig = Rig::new(
            &format!("{header}\n[nodes]\nv.type = 'input'\nout = {{ type = 'output', in = 'v' }}"),
            None,
            true,
        );
        let out = rig.play((0..200).map(|n| 1 + n * n * 37 % 1500));
        let bend = 2.0 * (std::f32::consts::TAU / 240.0).cos();
        assert!(
            peak(&out[20000..]) > 0.499 && out[20000..].windows(3).all(|w| (w[0] - bend * w[1] + w[2]).abs() < 1e-4),
            "{header}"
        );
    }
}

#[test]
fn bypass_lines_up_with_the_patch() {
    let patch = "[nodes]\nv.type = 'input'\nslow = { type = 'lp-roundtrip', voice = 'v' }\nout = { type = 'output', in = 'slow' }";
    let [wet, dry] = [false, true].map(|is_bypassed| {
        let mut rig = Rig::new(patch, None, true);
        rig.conductor.remote.shared.is_bypassed.store(is_bypassed, Relaxed);
        rig.play([4000])
    });
    assert!(wet != dry && wet.iter().zip(&dry).all(|(wet, dry)| (wet - dry).abs() < 1e-4));
}

#[test]
fn the_limiter_holds_full_scale_and_then_lets_go() {
    let mut rig = Rig::new(&tone("type = 'gain', gain = 20"), None, false);
    let loud = rig.play([4800]);
    assert!(peak(&loud) <= 1.0 && (2400..4800).all(|n| (loud[n] - sine(n)).abs() < 0.03));
    rig.save(&tone("type = 'gain', gain = 0.9"));
    assert!(rig.play([480; 200]).iter().enumerate().skip(90000).all(|(n, x)| (x - 0.9 * sine(n)).abs() < 1e-6));
}

#[test]
fn a_runaway_is_muted_and_named_and_a_good_save_brings_sound_back() {
    let mut rig = Rig::new(&tone("type = 'gain', gain = 0.5"), None, false);
    rig.play([2000]);
    rig.save(
        &(tone("type = 'crossfade', to = 'wild'")
            + "echo = { type = 'delay', in = 'level' }\nwild = { type = 'gain', in = 'echo', gain = 9 }"),
    );
    let out = rig.play([480; 50]);
    assert!(peak(&out) <= 1.0 && peak(&out[20000..]) == 0.0);
    assert!(
        rig.news.iter().any(|news| matches!(news, News::Failed(line, _) if line.contains("muted: node `wild`"))),
        "{:?}",
        rig.news
    );
    rig.save(&tone("type = 'gain', gain = 0.25"));
    assert!((peak(&rig.play([480; 10])) - 0.25).abs() < 1e-3);
}

#[test]
fn the_latest_edit_wins() {
    let mut rig = Rig::new(&tone("type = 'gain'"), None, false);
    for n in 1..=20 {
        rig.save(&tone(&format!("type = 'gain', gain = {}", f64::from(n) / 40.0)).replace("osc", &format!("osc{n}")));
        rig.play([64]);
    }
    assert!((peak(&rig.play([480; 20])[8000..]) - 0.5).abs() < 1e-3 && rig.news.len() < 5);
}

#[cfg(target_os = "linux")]
#[test]
fn ten_thousand_reloads_leave_memory_flat() {
    let resident_kib = || {
        std::fs::read_to_string("/proc/self/statm").unwrap().split(' ').nth(1).unwrap().parse::<usize>().unwrap() * 4
    };
    // Each delay's line is written to all through, so one that was kept would count in full.
    let patch = |n: usize| tone("type = 'delay', max = '20 ms'").replace("level", &format!("level{n}"));
    let (mut rig, mut early) = (Rig::new(&patch(0), None, false), 0);
    for n in 1..=10_000 {
        rig.save(&patch(n));
        rig.play([1024, 1024, 1]);
        assert!(matches!(rig.news.drain(..).as_slice(), [News::Reloaded(_)]));
        early = if n == 1000 { resident_kib() } else { early };
    }
    assert!(resident_kib() < early + 8000, "{early} KiB grew to {}", resident_kib());
}
