//! The measures for research, and the files for Praat, on voices whose make-up is known.

use std::f64::consts::TAU;

use crate::studio::Studio;
use crate::truth::*;

/// A TextGrid in the short form, with one tier whose intervals end at these times.
fn text_grid(intervals: &[(f64, &str)]) -> String {
    let seconds = intervals.last().unwrap().0;
    let mut text = format!("File type = \"ooTextFile\"\nObject class = \"TextGrid\"\n\n0\n{seconds}\n<exists>\n1\n");
    text += &format!("\"IntervalTier\"\n\"vowels\"\n0\n{seconds}\n{}\n", intervals.len());
    let mut start = 0.0;
    for &(end, label) in intervals {
        text += &format!("{start}\n{end}\n\"{label}\"\n");
        start = end;
    }
    text
}

/// Every number that follows `KEY = ` in one of Praat's files.
fn numbers_after(key: &str, text: &str) -> Vec<f64> {
    let lines = text.lines().filter(|line| line.trim_start().starts_with(key));
    lines.filter_map(|line| line.split_once(" = ")?.1.parse().ok()).collect()
}

fn two_notes() -> Vec<f32> {
    // Linear prediction expects the slope of a real tract, which has a formant in every kHz.
    let formants: Vec<_> =
        VOWEL_A.into_iter().chain((5..20).map(|khz| (1000.0 * f64::from(khz) + 400.0, 600.0))).collect();
    let sung = |f0: f64| Singer { formants: formants.clone(), ..Singer::at(f0) }.sing(0.8);
    let softer = sung(220.0).iter().map(|sample| sample / 2.0).collect();
    [sung(146.83), vec![0.0; 13230], softer].concat()
}

/// Pulses through the formants of /a/, each with its time and height.
fn pulses(seconds: f64, pulses: impl Iterator<Item = (f64, f64)>) -> Vec<f32> {
    let mut sound = vec![0.0; (seconds * RATE) as usize];
    for (time, height) in pulses.take_while(|(time, _)| *time < seconds) {
        for n in ((time * RATE).ceil() as usize..sound.len()).take(2000) {
            let since = n as f64 / RATE - time;
            let ringing =
                |&(hz, width): &(f64, f64)| (-TAU * width * since).exp() * (TAU * hz * since).sin() * 100.0 / hz;
            sound[n] -= (height * VOWEL_A.iter().map(ringing).sum::<f64>()) as f32;
        }
    }
    sound
}

#[test]
fn each_note_has_a_row_with_its_pitch_level_and_formants() {
    let voice = two_notes();
    let studio = Studio::new();
    studio.write_wav("in.wav", &voice);
    let rows = studio.table("voice-report -i in.wav --set ceiling=5000");
    let text = studio.text("out.csv");
    assert!(text.starts_with("start,end,label,f0,level,h1_h2,cpps,hnr,jitter,shimmer,"), "{text}");
    assert!(text.contains("\"D3\"") && text.contains("\"A3\"") && rows["f0"].len() == 2, "{text}");
    for (row, (start, f0)) in [(0.0, 146.83), (1.1, 220.0)].into_iter().enumerate() {
        let note = &voice[(start * RATE) as usize..][..35280];
        let harmonic = |number: f64| transform(note, number * f0 / RATE).norm();
        assert!((rows["start"][row] - start).abs() < 0.04 && (rows["end"][row] - start - 0.8).abs() < 0.04, "{text}");
        assert!((rows["f0"][row] - f0).abs() < 0.2 && (rows["level"][row] - level_db(note)).abs() < 0.3, "{text}");
        assert!((rows["h1_h2"][row] - 20.0 * (harmonic(1.0) / harmonic(2.0)).log10()).abs() < 0.3, "{text}");
        assert!((rows["balance"][row] - balance_db(note, RATE)).abs() < 1.0, "{text}");
        assert!((rows["f1"][row] / 730.0 - 1.0).abs() < 0.1 && (rows["f2"][row] / 1150.0 - 1.0).abs() < 0.06, "{text}");
    }
}

#[test]
fn noise_jitter_and_shimmer_are_measured_as_they_were_made() {
    let studio = Studio::new();
    studio.write("middle.TextGrid", text_grid(&[(0.2, ""), (0.8, "a"), (1.0, "")]));
    let measured =
        |sound: &[f32]| studio.write_wav("in.wav", sound).table("voice-report -i in.wav -i intervals=middle.TextGrid");

    let voice = Singer::at(150.0).sing(1.0);
    let hiss = noise(voice.len(), 1);
    let [clear, noisy] = [25.0, 10.0].map(|ratio_db: f64| {
        let gain = 10f64.powf((level_db(&voice) - level_db(&hiss) - ratio_db) / 20.0) as f32;
        let rows = measured(&voice.iter().zip(&hiss).map(|(voice, hiss)| voice + gain * hiss).collect::<Vec<_>>());
        assert!((rows["hnr"][0] - ratio_db).abs() < 1.0, "{} for {ratio_db}", rows["hnr"][0]);
        rows["cpps"][0]
    });
    assert!(clear > noisy + 3.0, "{clear} and {noisy}");

    // Periods are by turns 0.5 % long and short, and then pulses 2.5 % high and low.
    let jittered = measured(&pulses(1.0, (0..).map(|n| (0.008 * (f64::from(n) + 0.005 * f64::from(n % 2)), 1.0))));
    assert!((jittered["jitter"][0] - 1.0).abs() < 0.1 && jittered["shimmer"][0] < 1.0, "{jittered:?}");
    let shimmered = measured(&pulses(1.0, (0..).map(|n| (0.008 * f64::from(n), 0.975 + 0.05 * f64::from(n % 2)))));
    assert!((shimmered["shimmer"][0] - 5.0).abs() < 0.5 && shimmered["jitter"][0] < 0.1, "{shimmered:?}");
}

#[test]
fn labels_stay_text_and_what_cannot_be_measured_is_empty() {
    let studio = Studio::new();
    let grid = text_grid(&[(0.1, ""), (0.7, "=1+1"), (0.9, ""), (1.0, "a \"\"rest\"\", ə"), (1.9, "")]);
    let utf16: Vec<u8> = "\u{feff}".encode_utf16().chain(grid.encode_utf16()).flat_map(u16::to_be_bytes).collect();
    studio.write_wav("in.wav", &two_notes()).write("in.TextGrid", utf16);
    let rows = studio.table("voice-report -i in.wav -i intervals=in.TextGrid:vowels");
    let text = studio.text("out.csv");
    assert!(rows["start"] == [0.1, 0.9] && rows["end"] == [0.7, 1.0], "{text}");
    assert!(text.contains(",\"'=1+1\",") && text.contains(",\"a \"\"rest\"\", ə\",,"), "{text}");
    assert!(
        ["f0", "hnr", "jitter", "naq"].iter().all(|name| rows[*name][1].is_nan()) && !text.contains("NaN"),
        "{text}"
    );

    studio.fails(1, "render voice-report -i in.wav -i intervals=in.TextGrid:words -o b.csv", &["words", "vowels"]);
    studio.write("long.TextGrid", text_grid(&[(0.7, "a"), (5.0, "b")]));
    assert!(
        studio.ok("render voice-report -i in.wav -i intervals=long.TextGrid -o b.csv").contains("longer than the take")
    );
}

#[test]
fn closures_are_found_in_creak_at_either_polarity() {
    let steps = noise(60, 3).into_iter().map(|chance| 0.02 + 0.007 * f64::from(chance));
    let times: Vec<f64> = steps.scan(0.1, |time, step| Some(std::mem::replace(time, *time + step))).collect();
    let studio = Studio::new();
    for polarity in [1.0, -1.0] {
        let voice = pulses(1.5, times.iter().map(|&time| (time, polarity)));
        let recorded: Vec<f32> = voice.iter().zip(noise(voice.len(), 1)).map(|(x, hiss)| x + 1e-4 * hiss).collect();
        studio.write_wav("in.wav", &recorded);
        let found = &studio.table("glottal-closures -i in.wav")["time"];
        let hits = times.iter().filter(|time| found.iter().any(|found| (found - *time).abs() < 5e-4)).count();
        assert!(hits >= 57 && found.len() <= hits + 2, "{hits} of 60, in {}", found.len());
    }
}

#[test]
fn an_egg_gives_its_own_closures_and_the_contact_quotient() {
    let singer = Singer::at(125.0);
    let studio = Studio::new();
    studio.write_wav("in.wav", &singer.sing(1.0)).write_wav("egg.wav", &singer.egg(1.0, 0.0008));
    let rows = studio.table("glottal-closures -i in.wav -i egg=egg.wav -o a.PointProcess");
    let phase = median(rows["time"].iter().map(|time| singer.turns(time + 0.0008).fract()));
    assert!((phase - 0.56).abs() < 0.01 && rows["time"].len() > 115, "{phase}");
    // The folds touch from Te to the period's end.
    assert!((median(rows["cq"].iter().copied().filter(|cq| cq.is_finite())) - 0.44).abs() < 0.03);
    let written = numbers_after("t [", &studio.text("a.PointProcess"));
    assert!(written.len() == rows["time"].len() && (written[9] - rows["time"][9]).abs() < 1e-6);
}

#[test]
fn the_flow_has_the_shape_of_the_pulse_that_made_the_voice() {
    let singer = Singer::at(125.0);
    let series = lf_series(singer.pulse, 44);
    let wave = |turn: f64, of_flow: bool| -> f64 {
        let term = |(number, harmonic): (i32, &realfft::num_complex::Complex64)| {
            let turned = harmonic * realfft::num_complex::Complex64::cis(TAU * f64::from(number) * turn);
            if of_flow { turned.im / (TAU * f64::from(number)) } else { turned.re }
        };
        (1..).zip(&series).map(term).sum()
    };
    let extremes = |of_flow: bool| {
        let values = (0..500).map(|n| wave(f64::from(n) / 500.0, of_flow));
        (values.clone().fold(f64::MAX, f64::min), values.fold(f64::MIN, f64::max))
    };
    let (least, most) = extremes(true);
    let open_count = (0..500).filter(|&n| wave(f64::from(n) / 500.0, true) > (least + most) / 2.0).count();

    let studio = Studio::new();
    studio.write_wav("in.wav", &singer.sing(1.0).iter().map(|sample| -sample).collect::<Vec<_>>());
    let rows = studio.table("arx-lf -i in.wav -o flow=flow.wav");
    let middle = |name: &str| median(rows[name].iter().copied().filter(|cell| cell.is_finite()));
    assert!((middle("naq") - (most - least) / -extremes(false).0).abs() < 0.01, "{}", middle("naq"));
    assert!((middle("qoq") - open_count as f64 / 500.0).abs() < 0.02, "{}", middle("qoq"));
    assert!((middle("h1_h2") - 20.0 * (series[0].norm() / series[1].norm()).log10()).abs() < 0.5);
    assert!(middle("trust") > 0.7 && rows["polarity"].iter().all(|&polarity| polarity == -1.0));

    // Each of the singer's digital resonators is a sample ahead of an analogue one.
    let lead_seconds = VOWEL_A.len() as f64 / RATE;
    let true_flow = samples(1.0, RATE, |time| wave(singer.turns(time + lead_seconds), true));
    let flow = studio.wav("flow.wav").0;
    let gain = 10f64.powf((level_db(inner(&true_flow)) - level_db(inner(&flow))) / 20.0) as f32;
    assert!(match_db(inner(&true_flow), &inner(&flow).iter().map(|x| gain * x).collect::<Vec<_>>()) > 20.0);
}

#[test]
fn the_average_spectrum_of_white_noise_is_its_power_over_the_band() {
    let hiss = noise(4 * 44100, 1);
    let rows = Studio::new().write_wav("in.wav", &hiss).table("average-spectrum -i in.wav --set bandwidth=500");
    let density_db = level_db(&hiss) - 10.0 * (RATE / 2.0).log10();
    assert!(rows["freq"][..2] == [250.0, 750.0] && rows["level"].iter().all(|level| (level - density_db).abs() < 0.4));
}

#[test]
fn notes_and_formants_are_written_for_praat() {
    let studio = Studio::new();
    studio.write_wav("in.wav", &two_notes());
    let found = studio.table("voice-report -i in.wav -o notes=a.TextGrid -o formants=a.Formant");
    let read_back = studio.table("voice-report -i in.wav -i intervals=a.TextGrid");
    assert!(found["start"].iter().zip(&read_back["start"]).all(|(a, b)| (a - b).abs() < 1e-5));
    assert!(studio.text("out.csv").contains("\"D3\"") && read_back["start"].len() == 2);

    let text = studio.text("a.Formant");
    assert_eq!(numbers_after("nx", &text)[0] as usize, numbers_after("numberOfFormants", &text).len());
    let first = median(numbers_after("frequency", &text).into_iter().filter(|&hz| hz < 950.0));
    assert!((first / 730.0 - 1.0).abs() < 0.1, "{first}");
}

#[test]
fn a_batch_pairs_each_take_with_its_files_and_joins_the_tables() {
    let studio = Studio::new();
    for (name, f0) in [("alto", 220.0), ("bass", 110.0)] {
        studio.write_wav(&format!("in/{name}.wav"), &Singer::at(f0).sing(0.6));
    }
    studio.write("in/alto.TextGrid", text_grid(&[(0.1, ""), (0.3, "x"), (0.5, "y"), (0.6, "")]));
    studio.write_wav("in/bass_egg.wav", &Singer::at(110.0).egg(0.6, 0.0008));
    let said = studio.ok("batch voice-report in -o out --join all.csv");
    assert!(said.contains("2 with warnings") && studio.text("out/report.jsonl").contains("bass.TextGrid"), "{said}");
    let text = studio.text("all.csv");
    let files: Vec<&str> = text.lines().map(|line| line.split(',').next().unwrap()).collect();
    assert_eq!(files, ["file", "alto.wav", "alto.wav", "bass.wav"]);
    let rows = studio.columns("all.csv");
    assert!(
        rows["cq"][0].is_nan() && (rows["cq"][2] - 0.44).abs() < 0.03 && (rows["f0"][2] - 110.0).abs() < 0.2,
        "{text}"
    );

    // A changed TextGrid has its take done again.
    studio.write("in/alto.TextGrid", text_grid(&[(0.1, ""), (0.5, "z"), (0.6, "")]));
    assert!(studio.ok("batch voice-report in -o out --join all.csv").contains("1 done"));
    assert_eq!(studio.columns("all.csv")["f0"].len(), 2);
    studio.fails(1, "batch voice-report in -o other --pair 'intervals={}.grid'", &["alto.grid"]);
}

#[test]
fn pitch_tells_its_confidence_and_vibrato_its_extent() {
    let voice = Singer::at(200.0).with_vibrato(5.5, 0.03).sing(2.0);
    let noisy: Vec<f32> = voice.iter().zip(noise(voice.len(), 1)).map(|(voice, hiss)| voice + 0.2 * hiss).collect();
    let studio = Studio::new();
    studio.write_wav("in.wav", &voice).write_wav("noisy.wav", &noisy);
    let [clean, noisy] =
        ["in", "noisy"].map(|name| median(studio.table(&format!("pitch -i {name}.wav"))["confidence"].clone()));
    assert!(clean > 0.95 && noisy < clean - 0.01, "{clean} and {noisy}");
    let extent = studio.table("vibrato-report -i in.wav")["extent"][0];
    assert!((extent - 600.0 * (1.03_f64 / 0.97).log2()).abs() < 2.0, "{extent}");
}
