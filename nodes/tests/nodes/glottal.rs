use std::f64::consts::TAU;

use realfft::num_complex::Complex64;

use crate::harness::{ANALYSIS, Carried, numbers, refusal, run, silence};
use crate::truth::*;

const EGG: &str = "egg = { type = 'egg', in = 'y', excitation = 'excitation', pitch = 'pitch' }\n\
    guessed = { type = 'pulse_guess', in = 'periods', closures = 'egg.closures', openings = 'egg.openings' }\n";

fn fit(settings: &str, inputs: &[&[f32]]) -> [Carried; 3] {
    let nodes = format!(
        "{ANALYSIS}{EGG}fit = {{ type = 'arx_fit', in = 'guessed'{settings} }}\nmodel = {{ type = 'arx_resynth', in = 'fit' }}\n"
    );
    run(&(nodes + "source = { type = 'lf_pulses', in = 'fit' }"), ["fit", "model", "source"], inputs)
}

#[test]
fn the_source_has_the_pulses_spectrum_no_net_flow_and_no_aliasing() {
    let source = |hz: f64| {
        numbers(&format!("out = {{ type = 'lf_source', freq = {hz}, tp = 0.4, te = 0.5, ta = 0.004 }}"), &silence(1.0))
    };
    let out = source(882.0);
    for (k, wanted) in (1..).map(f64::from).zip(lf_series([0.4, 0.5, 0.004], 20)) {
        let wanted = wanted * Complex64::cis(TAU * k * 0.5);
        assert!((transform(&out, k * 882.0 / RATE) / RATE - wanted).norm() < 2e-3 * wanted.norm(), "harmonic {k}");
    }
    assert!(transform(&out, 0.0).norm() / RATE < 1e-6 && spurs_db(&source(880.0), RATE, 880.0) < -100.0);
}

#[test]
fn an_impossible_pulse_is_refused_when_written_and_held_when_modulated() {
    for (keys, cause) in [
        ("tp = 0.7", "`tp` lies between"),
        ("ta = 0.5", "`ta` lies between"),
        ("te = 0.9, tp = 0.7, tc = 0.8", "`te` lies"),
        ("rd = 0.1", "0.3 to 2.7"),
    ] {
        assert!(refusal(&format!("a = {{ type = 'lf_source', {keys} }}")).contains(cause));
    }
    let out = numbers(
        "c = { type = 'lfo', rate = 7, centre = 0.5 }\nout = { type = 'lf_source', te = 'c', ta = 'c' }",
        &silence(1.0),
    );
    assert!((0.5..50.0).contains(&peak(&out)));
}

#[test]
fn the_quick_search_recovers_pulse_and_formants_at_any_pitch_and_polarity() {
    let cases = [
        (110.0, 0.7, VOWEL_A, 1.0),
        (196.0, 0.45, VOWEL_I, -1.0),
        (441.0, 0.4, VOWEL_A, -1.0),
        (494.0, 0.5, VOWEL_I, 1.0),
    ];
    for (f0, te, formants, sign) in cases {
        let singer = Singer {
            pulse: [0.75 * te, te, 0.02],
            formants: formants.into(),
            ..Singer::at(f0).with_vibrato(5.0, 0.01)
        };
        let voice: Vec<f32> = singer.sing(0.5).iter().map(|x| sign * x).collect();
        let [table, model, source] = fit("", &[&voice]);
        let middle = |name: &str| median(table.column(name));
        assert!(
            (middle("te") - te).abs() < 0.01
                && (middle("tp") - 0.75 * te).abs() < 0.015
                && middle("polarity") == f64::from(sign),
            "{f0} Hz"
        );
        assert!(
            (middle("f1") / formants[0].0 - 1.0).abs() < 0.02 && (middle("f2") / formants[1].0 - 1.0).abs() < 0.02,
            "{f0} Hz"
        );
        assert!(
            (table.rows().count() as f64 - 0.5 * f0).abs() < 0.03 * f0 && middle("error") < -30.0 && middle("b1") > 0.0
        );
        assert!(match_db(inner(&voice), inner(&model.numbers)) > 30.0, "{f0} Hz");
        let deepest = -inner(&source.numbers).iter().copied().fold(0.0, f32::min);
        assert!((f64::from(deepest) / middle("ee") - 1.0).abs() < 0.1 && peak(inner(&source.numbers)) == deepest);
    }
}

/// The paper's claim, at the middle of its grid.
#[test]
fn settling_takes_away_most_of_the_error_of_the_papers_search() {
    let singer = Singer { pulse: [0.3, 0.4, 0.02], ..Singer::at(221.0) };
    let (voice, egg) = (singer.sing(0.12), singer.egg(0.12, 0.0));
    let [with, without] = ["true", "false"]
        .map(|settling| fit(&format!(", search = 'paper', settling = {settling}"), &[&voice, &egg])[0].clone());
    assert!(
        (median(with.column("te")) - 0.4).abs() < 0.02
            && median(with.column("error")) < median(without.column("error")) - 8.1
    );
    assert!(
        with.rows().all(|row| 0.0 < row[2] && row[2] < row[3] && row[4] >= 0.0099 && (0.8..=1.0).contains(&row[5]))
    );
}

#[test]
fn an_egg_of_either_polarity_gives_closures_openings_and_the_microphones_delay() {
    let singer = Singer::at(150.0).with_vibrato(5.0, 0.03);
    for sign in [1.0, -1.0] {
        let egg: Vec<f32> = singer.egg(1.0, 0.001).iter().map(|x| sign * x).collect();
        let [closures, openings, delay] =
            run(&format!("{ANALYSIS}{EGG}"), ["egg.closures", "egg.openings", "egg.delay"], &[&singer.sing(1.0), &egg]);
        assert!((delay.numbers[600] - 0.001).abs() < 3e-4 && closures.remarks.is_empty());
        for (events, phase) in [(closures, singer.pulse[1]), (openings, 0.0)] {
            let turns: Vec<f64> = events
                .column("time")
                .into_iter()
                .filter(|t| (0.2..0.9).contains(t))
                .map(|t| singer.turns(t) - phase)
                .collect();
            assert!(turns.len() >= 104 && turns.iter().all(|turns| (turns - turns.round()).abs() < 0.05));
        }
    }
}

#[test]
fn a_flat_or_foreign_egg_is_named_and_passed_over() {
    let voice = Singer::at(150.0).with_vibrato(5.0, 0.03).sing(0.6);
    for (egg, fault) in [
        (vec![0.2; 50000], "flat"),
        (Singer::at(190.0).egg(0.6, 0.0), "does not seem to belong"),
        (noise(26460, 1), "does not seem to belong"),
    ] {
        let [table, ..] = fit("", &[&voice, &egg]);
        assert!(
            table.remarks[0].contains(fault) && (median(table.column("te")) - 0.56).abs() < 0.01,
            "{:?}",
            table.remarks
        );
    }
}
