//! Files that would be misread, or work that would be lost, if nobody looked.

use crate::compressed::run;
use crate::studio::{Studio, THROUGH, has_tool};
use crate::truth::*;

const SECOND: usize = RATE as usize;

/// Notes from 0.2 to 1.2 s and from 3 to 4 s, as `in.wav`.
fn with_two_notes() -> Studio {
    let note = |hz: f64| Singer::at(hz).sing(1.0);
    let take = [vec![0.0; SECOND / 5], note(220.0), vec![0.0; SECOND * 9 / 5], note(262.0)].concat();
    let studio = Studio::new();
    studio.write("p.toml", THROUGH).write_wav("in.wav", &take);
    studio
}

#[test]
fn a_hole_in_the_time_stamps_stays_a_pause() {
    if !has_tool("ffmpeg") {
        return;
    }
    let studio = with_two_notes();
    for (name, codec) in [("a.webm", "libopus"), ("a.mka", "libvorbis"), ("a.m4a", "aac")] {
        run(&studio, &format!("FFMPEG -i in.wav -af aformat=channel_layouts=mono -c:a {codec} whole-{name}"));
        run(&studio, &format!(r"FFMPEG -i whole-{name} -c copy -bsf:a 'noise=drop=between(pts*tb\,1.5\,2.5)' {name}"));
        let printed = studio.ok(&format!("render p.toml -i {name} --rate 44100 -o out.wav"));
        let onset = studio.wav("out.wav").0[2 * SECOND..].iter().position(|x| x.abs() > 0.03).unwrap();
        assert!(
            onset.abs_diff(SECOND) < SECOND / 30 && printed.contains("time stamps jump"),
            "{name}: {onset}, {printed}"
        );
    }
}

#[test]
fn the_default_track_is_read_and_the_others_are_named() {
    if !has_tool("ffmpeg") {
        return;
    }
    let studio = with_two_notes();
    for (name, codec) in [("a.mov", "aac"), ("a.mkv", "libopus"), ("through-ffmpeg.mkv", "ac3")] {
        let tracks = "-map 0:a -map 1:a -disposition:a:0 0 -disposition:a:1 default";
        run(
            &studio,
            &format!(
                "FFMPEG -f lavfi -i anullsrc=cl=mono -i in.wav -t 2 {tracks} -af aformat=channel_layouts=mono -c:a {codec} {name}"
            ),
        );
        let printed = studio.ok(&format!("render p.toml -i {name} -o out.wav"));
        assert!(
            printed.contains("2 audio tracks, and track 2") && peak(&studio.wav("out.wav").0) > 0.05,
            "{name}: {printed}"
        );
        assert_eq!(studio.ok(&format!("render p.toml -i {name}:track1:1 -o out.wav")), "", "{name}");
        assert!(peak(&studio.wav("out.wav").0) < 1e-3, "{name}");
    }
    studio.fails(1, "render p.toml -i in.wav:track2 -o out.wav", &["no track 2"]);
}

#[test]
fn audacitys_labels_choose_the_rows_of_a_report() {
    let studio = with_two_notes();
    studio.write("labels.txt", "0.2\t1.2\tla la\n\\\t100\t4000\n3\t3.5\tlo\n");
    assert_eq!(studio.ok("render voice-report -i in.wav -i intervals=labels.txt -o out.csv"), "");
    assert_eq!(studio.columns("out.csv")["f0"].iter().map(|hz| hz.round()).collect::<Vec<_>>(), [220.0, 262.0]);
    assert!(studio.text("out.csv").contains("\"la la\""));
}

#[test]
fn a_table_has_its_origin_and_units_beside_it() {
    let studio = with_two_notes();
    studio.ok("render voice-report -i in.wav --set lowest=80 --seed 7 -o out.csv");
    let description: serde_json::Value = studio.text("out.csv-metadata.json").parse().unwrap();
    let wanted =
        [("/params/lowest", "80 Hz"), ("/inputs/voice", "in.wav"), ("/units/f0", "Hz"), ("/units/level", "dB")];
    for (pointer, value) in wanted {
        assert_eq!(description.pointer(pointer).unwrap(), value);
    }
    assert!(description["seed"] == 7 && description["melisma"] == env!("CARGO_PKG_VERSION"));
}

#[test]
fn numbers_in_an_unlikely_unit_get_a_warning() {
    let studio = Studio::new();
    let tone = sine(220.0, 0.2);
    studio.write("p.toml", THROUGH).write_wav("in.wav", &tone).write_wav_as("fast.wav", &tone, 384_000, 1);
    studio.write_wav("integers.wav", &tone.iter().map(|x| 8000.0 * x).collect::<Vec<_>>());
    studio.write("ms.csv", "time,value\n0,0\n200,1\n");
    for (arguments, words) in [
        ("p.toml -i integers.wav", "divide them by 32768"),
        ("p.toml -i fast.wav", "resampled to 192000 Hz"),
        ("breathy -i in.wav --automate amount=ms.csv", "milliseconds"),
    ] {
        assert!(studio.ok(&format!("render {arguments} -o out.wav")).contains(words), "{arguments}");
    }
}

#[test]
fn a_take_that_comes_by_standard_input_is_not_overwritten() {
    let studio = with_two_notes();
    let before = studio.bytes("in.wav");
    studio.fails(1, "render breathy -i - -o in.wav < in.wav", &["also an input"]);
    assert!(studio.bytes("in.wav") == before);
}

#[test]
fn a_second_batch_passes_over_the_results_of_the_first() {
    let studio = Studio::new();
    studio.write("p.toml", THROUGH).write("takes/notes.txt", "").write_wav("takes/a.wav", &sine(220.0, 0.1));
    studio.ok("batch p.toml takes -o takes/first");
    let printed = studio.ok("batch p.toml takes -o takes/second");
    assert!(printed.contains("1 done") && printed.contains("earlier results in takes/first"), "{printed}");
}
