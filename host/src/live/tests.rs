//! The audio thread's side, driven by hand in place of a device.

use super::looper::Region;
use super::news::News;
use super::player::Player;
use super::probes::Sampling;
use super::reloader::Reloader;
use super::setup::LiveSetup;
use super::transport::Transport;
use crate::chain::Chain;
use crate::input::Input;
use crate::system::Instant;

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
            self.reloader.poll(&mut |news| self.news.push(news));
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
fn a_newer_save_cancels_a_slow_one() {
    let patch = |keys: &str| {
        format!(
            "[nodes]\nosc = {{ type = 'sine', freq = 200 }}\nn = {{ in = 'osc', {keys} }}\nout = {{ type = 'output', in = 'n' }}"
        )
    };
    let mut rig = Rig::new(&patch("type = 'gain', gain = 0.5"));
    rig.save(&patch("type = 'delay', time = 20, max = 20"));
    assert!((peak(&rig.play([480; 20])[8000..]) - 0.5).abs() < 1e-3);
    rig.save(&patch("type = 'gain', gain = 0.25"));
    assert!((peak(&rig.play([480; 20])[8000..]) - 0.25).abs() < 1e-3);
}

#[test]
fn a_solo_has_both_channels_of_a_wire_in_a_mono_patch_and_ends_when_that_goes() {
    let patch = "[nodes]\nosc = { type = 'sine', freq = 200 }\nplaced = { type = 'pan', in = 'osc', position = 1 }\n\
        out = { type = 'output', in = 'joined' }\nsides = { type = 'output', in = ['placed.left', 'placed.right'] }\n\
        wide = { type = 'gain', in = 'sides', gain = 0.5 }\njoined = { type = 'mono', in = 'wide' }";
    let mut rig = Rig::new(patch);
    assert!(rig.reloader.solo(Some("wide.out")));
    assert!((peak(&rig.play([480; 20])[8000..]) - 0.25).abs() < 0.11);
    rig.save(&patch.replace("wide", "broad"));
    rig.play([480; 20]);
    rig.save(patch);
    rig.play([480; 20]);
    assert_eq!(rig.reloader.soloed_wire(), None);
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
        let read = rig.reloader.setup().chain.patch().param(name).unwrap().read(value);
        rig.reloader.set_param(name, read);
        assert!((peak(&rig.play([480; 20])[8000..]) - height).abs() < 1e-3, "{name} = {value}");
    }
    assert!(rig.has_failed_with("`index` takes 0 to 1") && rig.reloader.param("side").unwrap().to_string() == "1");
}

#[test]
fn the_playhead_shows_what_is_heard_and_a_pause_skips_nothing() {
    let mut rig = with_ramp();
    rig.save("[nodes]\nv.type = 'input'\nlate = { type = 'limiter', in = 'v', lookahead = 0.05 }\nout = { type = 'output', in = 'late' }");
    let heard_seconds = 10.0 * f64::from(*rig.play([480; 60]).last().unwrap());
    assert!((rig.reloader.meters().position_seconds() - heard_seconds).abs() < 0.002, "{heard_seconds}");
    rig.reloader.toggle_pause();
    rig.play([480; 20]);
    rig.reloader.toggle_pause();
    let later_seconds = 10.0 * f64::from(*rig.play([480; 15]).last().unwrap());
    assert!((later_seconds - heard_seconds - 0.1).abs() < 0.005, "{heard_seconds} {later_seconds}");
}

/// Plays a take whose samples count their own time in seconds, over 10.
fn with_ramp() -> Rig {
    let ramp: Vec<f32> = (0..2 * RATE_HZ).map(|n| n as f32 / RATE_HZ as f32 / 10.0).collect();
    let through = "[nodes]\nv.type = 'input'\nout = { type = 'output', in = 'v' }";
    Rig::with(through, Region::default(), |chain| chain.connect(None, Input::audio(vec![ramp.clone()], RATE_HZ)))
}

#[test]
fn a_pause_keeps_its_place_and_saves_still_load() {
    let mut rig = with_ramp();
    rig.play([4800]);
    rig.reloader.toggle_pause();
    assert_eq!(peak(&rig.play([480; 20])[1000..]), 0.0);
    rig.save("patch.rate = 24000\n[nodes]\nv.type = 'input'\nout = { type = 'output', in = 'v' }");
    assert_eq!(peak(&rig.play([480; 20])), 0.0);
    assert!(matches!(rig.news.as_slice(), [News::Reloaded { .. }]));
    assert!((rig.reloader.meters().position_seconds() - 0.1).abs() < 0.002);
    rig.reloader.seek_to(1.5);
    rig.reloader.toggle_pause();
    assert!((10.0 * rig.play([4800])[4799] - 1.6).abs() < 0.01);
}

#[test]
fn a_loop_goes_round_to_the_sample_until_a_seek_leaves_it() {
    let mut rig = with_ramp();
    rig.reloader.set_transport(Transport { loop_seconds: Some([1.0, 1.1]), is_paused: false });
    let out = rig.play([700; 30]);
    for n in (0..4).flat_map(|round| 4800 * round + 1000..4800 * (round + 1)) {
        assert!((10.0 * out[n + FRAME_DELAY] - (1.0 + (n % 4800) as f32 / 48000.0)).abs() < 2e-6, "{n}");
    }
    rig.reloader.seek_to(1.2);
    assert!((10.0 * rig.play([9600])[9599] - 1.4).abs() < 0.002);
    for bounds in [[-5.0, 1e300], [1.0, 1.0], [1e300, f64::MAX]] {
        rig.reloader.set_transport(Transport { loop_seconds: Some(bounds), is_paused: false });
        assert!(peak(&rig.play([4800])) < 0.3);
    }
}

#[test]
fn probes_copy_wires_and_change_no_sample_even_if_nobody_reads_them() {
    let patch = "[nodes]\nv.type = 'input'\npitch = { type = 'pitch_tracker', in = 'v' }\nsung = { type = 'pitch_controls', in = 'pitch' }\n\
        out = { type = 'output', in = 'level' }\nlevel = { type = 'gain', in = 'v', gain = 'sung.voicing' }";
    let mut rig = Rig::with_microphone(patch);
    let listing = rig.reloader.setup().listing().clone();
    let port = |node: usize| &listing.sheets[0].nodes[node].ports[0];
    let mut voice = rig.reloader.probe(port(0), 0, Sampling::Regular).unwrap();
    let mut pitch = rig.reloader.probe(port(1), 0, Sampling::Regular).unwrap();
    let mut out = rig.play([480; 40]);
    assert_eq!(voice.take_numbers(), (0..19200).map(|n| 0.5 * sine(n)).collect::<Vec<_>>());
    let mut latest_hz = None;
    pitch.take_values(|probed, _| latest_hz = probed.value.get::<melisma_nodes::signals::Pitch>().unwrap().hz());
    assert!((latest_hz.unwrap() - 200.0).abs() < 0.1);

    let unread: Vec<_> = std::iter::from_fn(|| rig.reloader.probe(port(1), 0, Sampling::EveryFreshValue)).collect();
    assert_eq!(unread.len(), 30);
    out.extend(rig.play([480; 200]));
    drop(unread);
    out.extend(rig.play([480; 2]));
    assert!(rig.reloader.probe(port(0), 0, Sampling::Regular).is_some());
    assert_eq!(out, Rig::with_microphone(patch).play([480; 242]));
}

#[test]
fn a_set_number_reaches_every_copy_and_lasts_until_its_key_is_edited() {
    let patch = "[nodes]\nosc = { type = 'sine', freq = 200 }\neach = { type = 'p', copies = 2, v = 'osc' }\n\
        all = { type = 'mix', in = 'each' }\nout = { type = 'output', in = 'all' }\n[parts.p.nodes]\nv.type = 'input'\n\
        g = { type = 'gain', in = 'v', gain = 0.1 }\nout = { type = 'output', in = 'g' }";
    let mut rig = Rig::new(patch);
    let sheet = rig.reloader.setup().listing().sheet("each[1]").unwrap();
    let key = &sheet.nodes[1].keys[1];
    let number = melisma_engine::SetNumber {
        address: sheet.address_of(&sheet.nodes[1], key),
        replaces: key.written.clone(),
        value: 0.3.into(),
    };
    rig.reloader.set_values(crate::values::Values { params: Vec::new(), numbers: vec![number] });
    for (saved, height) in [
        (None, 0.6),
        (Some(patch.replace("200", "400")), 0.6),
        (Some(patch.replace("0.1", "0.2")), 0.4),
        (Some(patch.to_owned()), 0.2),
    ] {
        if let Some(saved) = saved {
            rig.save(&saved);
        }
        assert!((peak(&rig.play([480; 20])[8000..]) - height).abs() < 1e-3, "{height}");
    }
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
