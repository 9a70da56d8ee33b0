//! Each recipe does what it says, on singers whose make-up is known.

use crate::studio::{Studio, repository};
use crate::truth::*;

const NEED_MORE_THAN_AUDIO: &[&str] = &[
    "edit",
    "follow-score",
    "edit-pitch",
    "clean-band",
    "chart-singer",
    "breathy-slope",
    "breathy-colour",
    "breathy-balance",
    "breath-noise",
    "breath-murmur",
    "effort-curve",
    "sung-notes",
    "vowels-only",
    "in-scale",
    "tuning-table",
    "arx-lf-paper",
    "sdif-resynth",
    "repitch",
    "voice-synthesis",
    "chord-singer",
    "scale-singer",
    "placed-double",
];

const MAY_HAVE_GAPS: &[&str] = &["notes", "voice-report", "vibrato-report", "arx-lf"];

fn singer() -> Singer {
    // A real tract has a formant in every kHz. Without them the voice would be unnaturally dull.
    let formants = VOWEL_A.into_iter().chain((5..20).map(|khz| (1000.0 * f64::from(khz) + 400.0, 600.0))).collect();
    Singer { pulse: [0.36, 0.46, 0.008], formants, ..Singer::at(200.0).with_vibrato(5.0, 0.03) }
}

/// A studio with `in.wav`.
fn with(voice: &[f32]) -> Studio {
    let studio = Studio::new();
    studio.write_wav("in.wav", voice);
    studio
}

fn vibrato(x: &[f32], near: f64) -> (f64, f64, f64) {
    vibrato_of(&pitch_curve(&x[x.len() / 3..x.len() - 8820], RATE, near))
}

fn brighter_by(out: &[f32], voice: &[f32]) -> f64 {
    balance_db(out, RATE) - balance_db(voice, RATE)
}

fn middle(table: &std::collections::HashMap<String, Vec<f64>>, column: &str) -> f64 {
    median(table[column].clone())
}

#[test]
fn every_recipe_is_listed_and_clean() {
    let studio = Studio::new();
    let listed: Vec<serde_json::Value> = serde_json::from_str(&studio.ok("recipes --json")).unwrap();
    let files = melisma_patches::GROUPS
        .iter()
        .flat_map(|group| std::fs::read_dir(repository().join("patches").join(group.name)).unwrap());
    assert_eq!(listed.len(), files.count());
    for recipe in listed {
        let (name, params) = (recipe["name"].as_str().unwrap(), recipe["params"].as_array().unwrap());
        assert!(recipe["description"].is_string() && params.iter().all(|param| param["doc"] != ""), "{name}");
        studio.ok(&format!("new {name}.toml --from {name}"));
        assert!(!studio.ok(&format!("check {name}.toml")).contains("nothing uses"), "{name}");
    }
}

#[test]
fn recipes_are_listed_on_one_screen_and_found_by_the_usual_words() {
    let studio = Studio::new();
    let overview = studio.ok("recipes");
    assert!(overview.lines().count() < 30 && overview.contains("breathy") && !overview.contains("voice-analysis"));
    assert!(studio.ok("recipes parts").contains("voice-analysis"));
    for (words, recipe) in
        [("Auto-Tune", "tune"), ("reverb", "room"), ("time stretch", "stretch"), ("deesser", "de-ess")]
    {
        assert!(studio.ok(&format!("recipes {words}")).lines().any(|line| line.starts_with(recipe)), "{words}");
    }
}

/// `.ci/run` runs this after the other tests, which have noted what they rendered.
#[test]
#[ignore = "it reads what a whole run has noted"]
fn every_recipe_was_rendered_by_a_test_of_its_effect() {
    let log = std::fs::read_to_string(std::env::var_os("MELISMA_RENDER_LOG").unwrap()).unwrap();
    let is_of_all = |test: &str| ["every_recipe", "docs::", "frozen::"].iter().any(|words| test.contains(words));
    let noted = log.lines().filter_map(|line| line.split_once(' '));
    let rendered: Vec<&str> = noted.filter(|(test, _)| !is_of_all(test)).map(|(_, recipe)| recipe).collect();
    let listed: Vec<serde_json::Value> = serde_json::from_str(&Studio::new().ok("recipes --json")).unwrap();
    let names = listed.iter().map(|recipe| recipe["name"].as_str().unwrap());
    // A recipe that is only a part of others is rendered with them.
    let text_of = |recipe: &&str| Some(melisma_patches::named(recipe)?.text);
    let texts: String = rendered.iter().filter_map(text_of).collect();
    let is_tested = |name: &&str| rendered.contains(name) || texts.contains(&format!("type = \"{name}\""));
    assert_eq!(names.filter(|name| !is_tested(name)).collect::<Vec<_>>(), [""; 0]);
}

#[test]
fn every_recipe_is_finite_and_repeatable_from_8_to_96_khz() {
    let studio = Studio::new();
    let listed: Vec<serde_json::Value> = serde_json::from_str(&studio.ok("recipes --json")).unwrap();
    for rate in [8000, 96000] {
        // At the higher rate, all above 9 kHz is empty.
        studio.write_wav_as("in.wav", &Singer { rate: rate.into(), ..singer() }.sing(0.4), rate, 1);
        for recipe in listed.iter().filter(|recipe| !NEED_MORE_THAN_AUDIO.contains(&recipe["name"].as_str().unwrap())) {
            let inputs = recipe["inputs"]
                .as_array()
                .unwrap()
                .iter()
                .filter(|input| input["signal"] == "audio" && input["name"] != "egg");
            let inputs: String = inputs.map(|input| format!(" -i {}=in.wav", input["name"])).collect();
            let [first, second] = ["--threads 2", "--threads 1 --block 3"].map(|way| {
                studio.ok(&format!("render {}{inputs} --rate {rate} --duration 0.4 {way} -o out.csv", recipe["name"]));
                studio.text("out.csv")
            });
            // Only a measure that could not be taken is an empty cell.
            let has_gaps = first.contains(",,") || first.contains(",\n");
            let is_whole =
                (!has_gaps || MAY_HAVE_GAPS.contains(&recipe["name"].as_str().unwrap())) && first.lines().count() > 1;
            assert!(first == second && is_whole, "{} at {rate} Hz", recipe["name"]);
        }
    }
}

#[test]
fn the_round_trips_give_the_voice_back() {
    let voice = singer().sing(1.0);
    let studio = with(&voice);
    let wanted = [
        ("lp-roundtrip", 100.0),
        ("mq-resynth", 35.0),
        ("harmonic-split", 30.0),
        ("vibrato-study", 35.0),
        ("revoice", 100.0),
        ("dynamics", 100.0),
    ];
    for (recipe, least_db) in wanted.into_iter().chain([
        ("breathy --set amount=0 --set noise=0", 100.0),
        ("vibrato --set depth=1", 100.0),
        ("dynamics-paper", 100.0),
    ]) {
        assert!(match_db(inner(&voice), inner(&studio.audio(&format!("{recipe} -i in.wav")))) > least_db, "{recipe}");
    }
    let sines = studio.audio("mq-resynth -i in.wav -o residual=rest.wav -o tracks=t.sdif");
    assert!(
        match_db(&voice, &sines.iter().zip(studio.wav("rest.wav").0).map(|(a, b)| a + b).collect::<Vec<_>>()) > 120.0
    );
    assert!(match_db(inner(&voice), inner(&studio.audio("sdif-resynth -i t.sdif --rate 44100 --duration 1"))) > 35.0);
}

#[test]
fn consonants_pass_through_untouched() {
    let hiss: Vec<f32> = noise(30000, 1).iter().map(|x| 0.1 * x).collect();
    let studio = with(&hiss);
    for recipe in
        ["breathy", "vibrato", "revoice --set lax=1", "lf-excite", "dynamics --set delta=-8 --set keep_loudness=true"]
    {
        assert!(match_db(&hiss, &studio.audio(&format!("{recipe} -i in.wav"))) > 100.0, "{recipe}");
    }
    assert!(
        studio.table("arx-lf -i in.wav")["te"].is_empty() && studio.table("envelope-fit -i in.wav")["f1"].is_empty()
    );
    assert!(
        studio.ok("render vibrato-report -i in.wav -o out.csv").contains("no note")
            && studio.text("out.csv").starts_with("start,end,f0,rate,depth")
    );
    studio.fails(1, "render sing-like -i in.wav -o out.wav", &["in.wav", "no note"]);
}

#[test]
fn breathy_softens_keeps_the_level_and_reaches_a_target() {
    let mut belter = singer();
    belter.formants[..5].copy_from_slice(&VOWEL_I);
    let (voice, soft) = (belter.sing(1.5), Singer { f0: 260.0, pulse: [0.48, 0.66, 0.03], ..singer() }.sing(1.0));
    let studio = with(&voice);
    let (out, quiet) = (studio.audio("breathy -i in.wav"), studio.audio("breathy -i in.wav --set noise=0"));
    let (duller_db, louder_db, noise_db) =
        (brighter_by(&voice, &out), level_db(inner(&out)) - level_db(&voice), -match_db(&quiet, &out));
    assert!(
        duller_db > 5.0 && louder_db.abs() < 0.5 && (-30.0..-15.0).contains(&noise_db),
        "{duller_db} {louder_db} {noise_db}"
    );
    assert!((vibrato(&out, 200.0).2 - 0.03).abs() < 0.002);
    let aimed = studio.write_wav("soft.wav", &soft).audio("breathy -i in.wav -i target=soft.wav --set noise=0");
    assert!(brighter_by(&aimed, &soft).abs() < 1.5);
    let paper = |emphasis: u8| {
        balance_db(
            &studio
                .audio(&format!("breathy-paper -i in.wav -i target=soft.wav --set noise=0 --set emphasis={emphasis}")),
            22050.0,
        )
    };
    assert!(
        (paper(0) - balance_db(&voice, RATE)).abs() < 0.5 && paper(3) < paper(0) - 4.0 && paper(1) < paper(0) + 0.5
    );
    for rate in [8000, 16000, 22050, 32000, 44100, 48000, 96000] {
        let printed = studio.ok(&format!("check breathy --rate {rate}"));
        assert!(
            printed.split("latency ").nth(1).unwrap().split(' ').next().unwrap().parse::<f64>().unwrap() <= 30.0,
            "{printed}"
        );
    }
}

#[test]
fn the_excitation_is_flat_and_a_whisper_has_no_harmonics() {
    let voice = Singer::at(120.0).sing(1.0);
    let studio = with(&voice);
    assert!(brighter_by(&studio.audio("source-filter -i in.wav"), &voice) > 6.0);
    let whisper = studio.audio("whisper -i in.wav");
    assert!(spurs_db(&whisper, RATE, 120.0) > -3.0 && brighter_by(&whisper, &voice).abs() < 9.0);
}

#[test]
fn the_tables_find_what_was_sung() {
    let studio = with(&singer().sing(1.5));
    assert!((middle(&studio.table("pitch -i in.wav"), "f0") - 200.0).abs() < 1.0);
    let notes = studio.table("vibrato-report -i in.wav -o tracing=tracing.csv");
    assert!(
        notes["rate"].len() == 1 && (notes["rate"][0] - 5.0).abs() < 0.05 && (notes["depth"][0] - 3.0).abs() < 0.15
    );
    assert!(studio.columns("tracing.csv")["harmonic"].contains(&20.0));
    let formants = studio.table("formant-tracks -i in.wav");
    assert!(
        (median(formants["freq"].iter().zip(&formants["formant"]).filter(|(_, n)| **n == 1.0).map(|(hz, _)| *hz))
            - 730.0)
            .abs()
            < 70.0
    );
    let tracks = studio.table("partials -i in.wav --set count=3");
    assert!(tracks["time"].chunk_by(PartialEq::eq).all(|rows| rows.len() <= 3) && middle(&tracks, "freq") < 1300.0);
    let envelope = studio.table("envelope-fit -i in.wav");
    assert!((middle(&envelope, "f1") - 730.0).abs() < 60.0 && middle(&envelope, "error") < 4.0);
}

#[test]
fn both_searches_find_the_pulse_with_an_egg_in_another_channel_or_at_another_rate() {
    let (studio, singer) = (Studio::new(), Singer::at(200.0));
    let both: Vec<f32> =
        singer.sing(0.15).into_iter().zip(singer.egg(0.15, 0.0005)).flat_map(<[f32; 2]>::from).collect();
    studio.write_wav_as("both.wav", &both, 44100, 2).write_wav_as(
        "egg.wav",
        &Singer { rate: 16000.0, ..singer }.egg(0.15, 0.0),
        16000,
        1,
    );
    for recipe in ["arx-lf -i egg=egg.wav", "arx-lf-paper -i egg=both.wav:2"] {
        let periods = studio.table(&format!("{recipe} -i both.wav:1"));
        assert!(
            (middle(&periods, "te") - 0.56).abs() < 0.02 && (middle(&periods, "f2") - 1150.0).abs() < 20.0,
            "{recipe}"
        );
    }
    assert!(studio.ok("check arx-lf-paper").contains("cannot be played live"));
    studio.fails(1, "play revoice -i both.wav:1 --set nothing=1", &["no param"]);
    studio.write("slow.toml", "[nodes]\nv.type = 'input'\nfit = { type = 'arx-lf-paper', voice = 'v' }\nout = { type = 'output', in = 'fit.resynth' }");
    studio.fails(1, "play slow.toml -i both.wav:1", &["cannot be played live"]);
}

#[test]
fn vibrato_is_flattened_deepened_and_replaced() {
    let studio = with(&singer().sing(2.5));
    let changed = |arguments: &str| vibrato(&studio.audio(&format!("{arguments} -i in.wav")), 200.0);
    assert!(changed("vibrato --set depth=0").2 < 0.002 && (changed("vibrato --set depth=2").2 - 0.06).abs() < 0.005);
    for recipe in ["vibrato --set depth=0 --set add=2.5 --set rate=6.5 --set random=0", "soft-vibrato --set rate=6.5"] {
        let (mean, rate, depth) = changed(recipe);
        assert!((mean - 200.0).abs() < 1.0 && (rate - 6.5).abs() < 0.2 && (depth - 0.025).abs() < 0.004, "{recipe}");
    }
    assert!(level_db(&studio.wav("out.wav").0) < level_db(&singer().sing(2.5)) - 4.0);
}

#[test]
fn the_seven_variants_keep_or_lose_the_swing_of_pitch_and_of_level() {
    let studio = with(&singer().sing(2.5));
    for (variant, has_pitch, has_level) in [
        ('a', true, true),
        ('b', true, true),
        ('c', true, true),
        ('d', true, false),
        ('e', false, true),
        ('f', false, false),
        ('g', true, false),
    ] {
        let out = studio.audio(&format!("vibrato-study -i in.wav --set variant={variant}"));
        let fourth: Vec<f64> = out[44100..88200].chunks(1764).map(|part| band_db(part, RATE, 700.0, 900.0)).collect();
        let ripple = fourth.iter().copied().fold(f64::MIN, f64::max) - fourth.iter().copied().fold(f64::MAX, f64::min);
        assert!((vibrato(&out, 200.0).2 > 0.02) == has_pitch && (ripple > 1.5) == has_level, "{variant}: {ripple}");
    }
}

#[test]
fn the_singers_have_the_papers_pitch_rate_and_depth() {
    let studio = Studio::new();
    for (voice, f0, rate, depth) in [
        ("soprano", 554.4, 5.7, 0.05),
        ("alto", 293.7, 5.6, 0.025),
        ("tenor", 196.0, 5.3, 0.042),
        ("bass", 130.8, 5.0, 0.045),
    ] {
        let found =
            vibrato(&studio.audio(&format!("sing --set voice={voice} --set random=0 --duration 4 --rate 44100")), f0);
        assert!(
            (found.0 / f0 - 1.0).abs() < 0.004 && (found.1 - rate).abs() < 0.03 && (found.2 / depth - 1.0).abs() < 0.06,
            "{voice}: {found:?}"
        );
    }
    let [a, i] = ["a", "i"]
        .map(|vowel| studio.audio(&format!("sing --set voice=tenor --set vowel={vowel} --duration 1 --rate 44100")));
    assert!(band_db(&a, RATE, 550.0, 1200.0) > band_db(&i, RATE, 550.0, 1200.0) + 10.0);
    let line = studio.table("vocal-line --set 'melody=A3 A4' --set tempo=60 --set depth=0 --set random=0");
    assert!([(400, 220.0), (1300, 440.0)].iter().all(|&(row, hz)| (line["value"][row] - hz).abs() < 0.01));
    let [plain, soft] = ["demo --set amount=0", "demo"].map(|recipe| studio.audio(&format!("{recipe} --rate 44100")));
    assert!(brighter_by(&soft, &plain) < -3.0 && plain.len() > 5 * 44100 && peak(&soft[soft.len() - 4410..]) == 0.0);
}

#[test]
fn sing_like_takes_on_a_singers_vibrato_and_formants() {
    let voice = singer().sing(2.0);
    let out = with(&voice).audio("sing-like -i in.wav --set transpose=3 --set random=0 --duration 3 --rate 44100");
    let (mean, rate, depth) = vibrato(&out, 238.0);
    assert!(
        (mean - 237.8).abs() < 1.0
            && (rate - 5.0).abs() < 0.1
            && (depth - 0.03).abs() < 0.003
            && brighter_by(&out, &voice).abs() < 3.0
    );
}

#[test]
fn a_dull_voice_is_not_brightened_by_breathy() {
    let voice = Singer::at(200.0).sing(1.5);
    assert!(brighter_by(&with(&voice).audio("breathy -i in.wav --set noise=0"), &voice) < 0.5);
}

#[test]
fn a_lax_pulse_is_duller_than_a_pressed_one() {
    let voice = Singer::at(200.0).sing(0.8);
    let studio = with(&voice);
    let pairs = [
        ("lf-vowel --duration 1 --rate 44100 --set rd=", "0.4", "2.5"),
        ("lf-excite -i in.wav --set rd=", "0.4", "2.5"),
        ("revoice -i in.wav --set lax=", "-1", "1"),
    ];
    for (recipe, pressed, lax) in pairs {
        let [pressed, lax] = [pressed, lax].map(|value| studio.audio(&format!("{recipe}{value}")));
        assert!(brighter_by(&pressed, &lax) > 8.0 && peak(&pressed).max(peak(&lax)) < 1.0, "{recipe}");
    }
}

#[test]
fn a_cross_voice_has_one_singers_pitch_and_the_others_vowel() {
    let studio = with(&Singer::at(150.0).sing(0.8));
    let out = studio
        .write_wav("i.wav", &Singer { formants: VOWEL_I.into(), ..Singer::at(230.0) }.sing(0.8))
        .audio("cross-voice -i in.wav -i other=i.wav");
    assert!(
        spurs_db(&out, RATE, 150.0) < -40.0
            && brighter_by(&out, &Singer { formants: VOWEL_I.into(), ..Singer::at(150.0) }.sing(0.8)).abs() < 2.0
    );
}

#[test]
fn intensity_moves_level_and_balance_together() {
    let voice = singer().sing(1.5);
    let studio = with(&voice);
    for delta in [-10.0, -3.0, 3.0, 10.0] {
        let out = studio.audio(&format!("dynamics -i in.wav --set delta={delta}"));
        assert!(
            (level_db(&out) - level_db(&voice) - 1.2 * delta).abs() < 0.5
                && (0.7..2.0).contains(&(brighter_by(&out, &voice) / delta)),
            "{delta}"
        );
    }
    let timbre = studio.audio("dynamics -i in.wav --set delta=-8 --set keep_loudness=true");
    assert!((level_db(&timbre) - level_db(&voice)).abs() < 0.5 && brighter_by(&timbre, &voice) < -6.0);
    let swell = studio.audio("crescendo -i in.wav --set from=-10 --set to=0 --set start=0.4 --set length=600ms");
    assert!(
        level_db(&swell[4410..17640]) < level_db(&voice) - 11.0
            && match_db(&voice[55000..62000], &swell[55000..62000]) > 40.0
    );
    assert!(level_db(&studio.audio("dynamics-paper -i in.wav --set delta=5")) > level_db(&voice) + 3.0);
}

#[test]
fn choirs_are_many_different_voices() {
    let (studio, voice) = (with(&Singer::at(200.0).sing(2.0)), Singer::at(200.0).sing(2.0));
    // One voice is a set of sharp lines, and many fill the space between.
    for recipe in ["breathy-choir -i in.wav --set amount=0", "double -i in.wav"] {
        let out = studio.audio(recipe);
        assert!(
            spurs_db(&out, RATE, 200.0) > -15.0
                && (level_db(&out) - level_db(&voice)).abs() < 5.0
                && brighter_by(&out, &voice).abs() < 3.0,
            "{recipe}"
        );
    }
    let [one, choir] =
        ["chorister", "formant-choir"].map(|recipe| studio.audio(&format!("{recipe} --duration 2 --rate 44100")));
    assert!((vibrato(&one, 220.0).0 - 220.0).abs() < 2.0 && (0.1..1.0).contains(&peak(&choir)));
    assert!(
        [130.8, 196.0, 329.6, 523.3]
            .iter()
            .all(|hz| band_db(&choir, RATE, hz * 0.97, hz * 1.03) > band_db(&choir, RATE, 150.0, 175.0) + 15.0)
    );
}

#[test]
fn flattening_a_vibrato_takes_no_slope_from_the_onset() {
    let voice = with(&[]).audio("sing --set voice=tenor --set 'melody=G3:2' --rate 44100");
    let flat = with(&voice).audio("vibrato -i in.wav --set depth=0");
    for (before, after) in voice.chunks(1350).zip(flat.chunks(1350)).take(30).skip(3) {
        assert!((level_db(after) - level_db(before)).abs() < 2.0);
    }
}
