//! The audio thread's side, driven by hand in place of a device.

use std::time::Instant;

use super::looper::Region;
use super::player::Player;
use super::reloader::{News, Reloader};
use super::setup::LiveSetup;
use crate::chain::Chain;
use crate::input::Input;

const RATE_HZ: u32 = 48000;
/// A processor waits for the last sample of a frame.
const FRAME_DELAY: usize = 63;

struct Rig {
    folder: tempfile::TempDir,
    player: Player,
    reloader: Reloader,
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
    fn new(patch: &str) -> Self {
        Self::with(patch, Region::default(), Ok)
    }

    fn with_microphone(patch: &str) -> Self {
        Self::with(patch, Region::default(), |chain| chain.connect(None, Input::live(1)))
    }

    fn with(patch: &str, region: Region, connect: impl Fn(Chain) -> Result<Chain, crate::error::Error>) -> Self {
        let folder = tempfile::tempdir().unwrap();
        let path = folder.path().join("p.toml");
        std::fs::write(&path, patch).unwrap();
        let chain = connect(Chain::open(path).unwrap()).unwrap();
        let setup = LiveSetup::new(chain, region, None, &mut |warning| panic!("{warning}")).unwrap();
        let (reloader, player) = Reloader::start(setup, RATE_HZ).unwrap();
        Self { folder, player, reloader, news: Vec::new() }
    }

    /// Callbacks of these sizes, which must not allocate. The microphone hears a tone.
    fn play_stereo(&mut self, sizes: impl IntoIterator<Item = usize>) -> Vec<[f32; 2]> {
        let mut frames = Vec::new();
        for size in sizes {
            self.reloader.tend(&mut |news| self.news.push(news));
            let played = self.reloader.meters().frames_played() as usize;
            let heard: Vec<f32> = (played..played + size).map(|n| 0.5 * sine(n)).collect();
            let mut out = vec![[f32::NAN; 2]; size];
            assert_no_alloc::reset_violation_count();
            assert_no_alloc::assert_no_alloc(|| self.player.fill(&mut out, &heard));
            assert_eq!(assert_no_alloc::violation_count(), 0);
            frames.extend(out);
        }
        frames
    }

    fn play(&mut self, sizes: impl IntoIterator<Item = usize>) -> Vec<f32> {
        let frames = self.play_stereo(sizes);
        assert!(frames.iter().all(|[left, right]| left == right));
        frames.iter().map(|[left, _]| *left).collect()
    }

    fn save(&mut self, patch: &str) {
        std::fs::write(self.folder.path().join("p.toml"), patch).unwrap();
        self.reloader.note_save(Instant::now());
    }

    fn has_failed_with(&self, words: &str) -> bool {
        self.news.iter().any(|news| matches!(news, News::Failed(error) if error.to_string().contains(words)))
    }
}

#[test]
fn any_callback_size_gives_the_sound_of_a_render() {
    for sizes in [vec![1; 6000], vec![37, 1000, 1, 2962, 2000], vec![6000]] {
        let out = Rig::new(&tone("type = 'gain'")).play(sizes);
        assert!(out[0].abs() < 1e-6);
        assert!((1000..6000).all(|n| (out[n] - sine(n - FRAME_DELAY)).abs() < 1e-6));
    }
}

#[test]
fn the_microphone_never_runs_dry_at_any_rate_or_callback_size() {
    for header in ["", "patch.rate = 22050", "patch.rate = 192000", "patch = { rate = 8000, frame = 1024 }"] {
        let through = format!("{header}\n[nodes]\nv.type = 'input'\nout = {{ type = 'output', in = 'v' }}");
        let out = Rig::with_microphone(&through).play((0..200).map(|n| 1 + n * n * 37 % 1500));
        // Each sample of a pure tone follows from its two neighbours.
        let bend = 2.0 * (std::f32::consts::TAU / 240.0).cos();
        assert!(peak(&out[20000..]) > 0.499, "{header}");
        assert!(out[20000..].windows(3).all(|w| (w[0] - bend * w[1] + w[2]).abs() < 1e-4), "{header}");
    }
}

#[test]
fn bypass_lines_up_with_the_patch() {
    let patch = "[nodes]\nv.type = 'input'\nslow = { type = 'lp-roundtrip', voice = 'v' }\nout = { type = 'output', in = 'slow' }";
    let wet = Rig::with_microphone(patch).play([4000]);
    let mut bypassed = Rig::with_microphone(patch);
    bypassed.reloader.toggle_bypass();
    let dry = bypassed.play([4000]);
    assert!(wet != dry && wet.iter().zip(&dry).all(|(wet, dry)| (wet - dry).abs() < 1e-4));
}

#[test]
fn the_limiter_holds_full_scale_and_then_lets_go() {
    let mut rig = Rig::new(&tone("type = 'gain', gain = 20"));
    let loud = rig.play([4800]);
    assert!(peak(&loud) <= 1.0 && (2400..4800).all(|n| (loud[n] - sine(n - FRAME_DELAY)).abs() < 0.03));
    rig.save(&tone("type = 'gain', gain = 0.9"));
    let later = rig.play([480; 200]);
    assert!((90000..later.len()).all(|n| (later[n] - 0.9 * sine(n - FRAME_DELAY)).abs() < 1e-6));
}

#[test]
fn a_runaway_is_muted_and_named_and_a_good_save_brings_sound_back() {
    let mut rig = Rig::new(&tone("type = 'gain', gain = 0.5"));
    rig.play([2000]);
    let feedback = "echo = { type = 'delay', in = 'level' }\nwild = { type = 'gain', in = 'echo', gain = 9 }";
    rig.save(&(tone("type = 'crossfade', to = 'wild'") + feedback));
    let out = rig.play([480; 50]);
    assert!(peak(&out) <= 1.0 && peak(&out[20000..]) == 0.0);
    assert!(rig.has_failed_with("muted: node `wild`"), "{:?}", rig.news);
    rig.save(&tone("type = 'gain', gain = 0.25"));
    assert!((peak(&rig.play([480; 10])) - 0.25).abs() < 1e-3);
}

#[test]
fn the_latest_edit_wins() {
    let mut rig = Rig::new(&tone("type = 'gain'"));
    for n in 1..=20 {
        rig.save(&tone(&format!("type = 'gain', gain = {}", f64::from(n) / 40.0)).replace("osc", &format!("osc{n}")));
        rig.play([64]);
    }
    assert!((peak(&rig.play([480; 20])[8000..]) - 0.5).abs() < 1e-3 && rig.news.len() < 5);
}

#[test]
fn params_of_both_kinds_work_while_the_file_is_broken() {
    let patch = "params = { gain = 0.5, side = 0 }\n[nodes]\nosc = { type = 'sine', freq = 200 }\n\
        half = { type = 'gain', in = 'osc', gain = 0.5 }\npicked = { type = 'select', in = ['osc', 'half'], index = '$side' }\n\
        level = { type = 'gain', in = 'picked', gain = '$gain' }\nout = { type = 'output', in = 'level' }";
    let mut rig = Rig::new(patch);
    rig.save(&patch.replace("'sine'", "'sien'"));
    rig.play([480; 5]);
    assert!(rig.has_failed_with("unknown node type `sien`"));
    for (name, value, height) in
        [("gain", "0.8", 0.8), ("side", "1", 0.4), ("gain", "-12 dB", 0.1256), ("side", "7", 0.1256)]
    {
        rig.reloader.set_param(name, value.to_owned());
        assert!((peak(&rig.play([480; 20])[8000..]) - height).abs() < 1e-3, "{name} = {value}");
    }
    assert!(rig.has_failed_with("`index` takes 0 to 1") && rig.reloader.param("side") == Some("1"));
}

#[cfg(target_os = "linux")]
#[test]
fn ten_thousand_reloads_leave_memory_flat() {
    let resident_kib = || {
        let pages = std::fs::read_to_string("/proc/self/statm").unwrap();
        pages.split(' ').nth(1).unwrap().parse::<usize>().unwrap() * 4
    };
    // Each delay's line is written to all through, so one that was kept would count in full.
    let patch = |n: usize| tone("type = 'delay', max = '20 ms'").replace("level", &format!("level{n}"));
    let mut rig = Rig::new(&patch(0));
    let mut early_kib = 0;
    for n in 1..=10_000 {
        rig.save(&patch(n));
        while rig.news.is_empty() {
            rig.play([1024]);
        }
        assert!(matches!(rig.news.drain(..).as_slice(), [News::Reloaded { .. }]));
        if n == 1000 {
            early_kib = resident_kib();
        }
    }
    // Leaking the lines alone would take 35 MiB. The other tests share this process.
    assert!(resident_kib() < early_kib + 16_000, "{early_kib} KiB grew to {}", resident_kib());
}
