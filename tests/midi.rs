//! MIDI files as sequencers save them. A beat is 96 ticks (0x60), and half a second unless a file says otherwise.

use crate::studio::Studio;
use crate::truth::*;

const END: &[u8] = b"\0\xff\x2f\0";
/// C4 and E4, a beat each.
const TUNE: &[u8] = b"\0\x90\x3c\x7f\x60\x80\x3c\0\0\x90\x40\x7f\x60\x80\x40\0";
const NOTES: &str = "[nodes.midi]\ntype = 'input'\nsignal = 'notes'\n[nodes.out]\ntype = 'output'\nin = 'midi'";

fn file(tracks: &[&[u8]]) -> Vec<u8> {
    let mut file = [&b"MThd\0\0\0\x06\0\x01\0"[..], &[tracks.len() as u8], b"\0\x60"].concat();
    for events in tracks {
        file.extend([b"MTrk", &((events.len() + END.len()) as u32).to_be_bytes(), *events, END].concat());
    }
    file
}

/// What is sung in the middle of each half beat, and what was printed.
struct Sung {
    /// To a hundredth; 0 in a rest.
    keys: Vec<f64>,
    levels: Vec<f64>,
    printed: String,
}

fn sing(file: &[u8], choice: &str) -> Sung {
    let studio = Studio::new();
    let printed =
        studio.write("p.toml", NOTES).write("t.mid", file).ok(&format!("render p.toml -i 't.mid{choice}' -o out.csv"));
    let table = studio.columns("out.csv");
    let song_seconds = table["time"].last().unwrap() - 0.4;
    let times = (0..).map(|step| 0.125 + 0.25 * f64::from(step)).take_while(|&time| time < song_seconds);
    let rows: Vec<usize> = times.map(|time| table["time"].partition_point(|&own| own < time)).collect();
    let key = |hz: f64| if hz > 0.0 { (6900.0 + 1200.0 * (hz / 440.0).log2()).round() / 100.0 } else { 0.0 };
    Sung {
        keys: rows.iter().map(|&row| key(table["f0"][row])).collect(),
        levels: rows.iter().map(|&row| table["level"][row]).collect(),
        printed,
    }
}

fn keys(whole: &[u8]) -> Vec<f64> {
    whole.iter().map(|&key| f64::from(key)).collect()
}

#[test]
fn a_midi_file_is_sung_at_its_tempo() {
    // At 60 beats a minute: A3 for a beat, a rest of half a beat, then E4 over C4.
    let events = b"\0\xff\x51\x03\x0f\x42\x40\0\x90\x39\x7f\x60\x39\0\x30\x3c\x7f\0\x40\x40\x60\x80\x40\0\0\x3c\0";
    let studio = Studio::new();
    studio.write("tune.mid", file(&[events]));
    let out = studio.audio("sing -i tune.mid --rate 44100 --set voice=alto --set depth=0 --set random=0");
    let part = |from: f64| &out[(from * RATE) as usize..][..8820];
    assert!((median(pitch_curve(part(0.5), RATE, 215.0)) - 220.0).abs() < 0.3);
    assert!((median(pitch_curve(part(2.0), RATE, 320.0)) - 329.63).abs() < 0.3);
    assert_eq!(peak(part(1.2)), 0.0);
    assert!((level_db(part(0.5)) - level_db(part(2.0)) - 6.0).abs() < 0.3);
    assert_eq!(out.len(), (2.9 * RATE) as usize);
    studio.write("cut.mid", &file(&[events])[..31]);
    studio.fails(1, "render sing -i cut.mid -o o.wav", &["cut.mid", "no notes", "at byte 29"]);
}

#[test]
fn files_that_are_off_the_standard_are_sung_whole_with_a_warning() {
    let plain = file(&[TUNE]);
    let with_byte = |at: usize, byte: u8| {
        let mut changed = plain.clone();
        changed[at] = byte;
        changed
    };
    let (first_note, second_note) = TUNE.split_at(8);
    let between_notes = |events: &[u8]| file(&[&[first_note, events, second_note].concat()]);
    let files = [
        (plain.clone(), ""),
        ([b"RIFF\0\0\0\0RMIDdata\0\0\0\0", &plain[..]].concat(), ""),
        ([&plain[..14], b"XFIH\0\0\0\x04MTrk", &plain[14..]].concat(), ""),
        (between_notes(b"\0\xf0\x02\x7e\xf7\0\xc0\x05\0\xd0\x05\0\xa0\x3c\x05"), ""),
        ([&plain[..], b"\n"].concat(), "follows its last track"),
        (file(&[b"\0\x90\x3c\x7f\x60\x3c\0\0\xff\x05\x02la\0\x40\x7f\x60\x40\0"]), "running status"),
        (with_byte(21, 9), "not as long as it says"),
        (with_byte(21, 99), "not as long as it says"),
        (with_byte(11, 3), "counts 3 tracks"),
        (with_byte(25, 200), "over 127"),
        (plain[..plain.len() - 2].to_vec(), "cut short"),
        (between_notes(END), "after its end mark"),
        (between_notes(b"\0\xf8\0\xf2\0\0"), "only on a cable"),
        (between_notes(b"\0\xff\x51\x03\0\0\0"), "impossible tempo"),
        (file(&[b"\0\x90\x3c\x7f\x60\x40\x7f\x60\x40\0"]), "without an end"),
        (file(&[b"\0\x99\x3c\x7f\x60\x3c\0\0\x40\x7f\x60\x40\0"]), "drums"),
    ];
    for (file, warning) in files {
        let Sung { keys: sung, printed, .. } = sing(&file, "");
        assert_eq!(sung, keys(&[60, 60, 64, 64]), "{warning}");
        assert!(printed.contains(warning) && printed.is_empty() == warning.is_empty(), "{warning}: {printed}");
    }
}

#[test]
fn one_voice_finds_the_tune_among_overlapping_keys() {
    let cases: [(&str, &[u8], &[u8]); 7] = [
        ("on, on, off", &[b"\0\x90\x48\x7f\x30\x48\x7f\x30\x48\0", TUNE].concat(), &[72, 72, 60, 60, 64, 64]),
        ("a repeated note, overlapped", b"\0\x90\x3c\x7f\x60\x3c\x7f\x05\x3c\0\x5b\x3c\0", &[60, 60, 60, 60]),
        ("legato downwards", b"\0\x90\x48\x7f\x60\x3c\x7f\x28\x48\0\x38\x3c\0", &[72, 72, 60, 60]),
        ("a bass under a held note", b"\0\x90\x48\x7f\x30\x30\x7f\x30\x30\0\0\x32\x7f\x60\x32\0\0\x48\0", &[72; 4]),
        ("a chord spread a little", b"\0\x90\x43\x7f\x02\x40\x7f\x02\x3c\x7f\x5c\x43\0\0\x40\0\0\x3c\0", &[67, 67]),
        ("the pedal", b"\0\xb0\x40\x7f\0\x90\x48\x7f\x10\x48\0\x50\x3c\x7f\x10\x3c\0\x50\xb0\x40\0", &[72, 72, 60, 60]),
        ("all notes off", &[b"\0\x90\x48\x7f\x30\xb0\x7b\0\x30\xb0\x01\0", TUNE].concat(), &[72, 0, 60, 60, 64, 64]),
    ];
    for (name, events, wanted) in cases {
        let sung = sing(&file(&[events]), "");
        assert_eq!((sung.keys, sung.printed), (keys(wanted), String::new()), "{name}");
    }
}

#[test]
fn the_wheel_the_volume_and_the_expression_act() {
    let wheel_half_up = b"\0\xe0\0\x60";
    assert_eq!(sing(&file(&[&[wheel_half_up, TUNE].concat()]), "").keys, [61.0, 61.0, 65.0, 65.0]);
    // A range of 12.5 semitones, in a track of its own. Data entry for another parameter follows.
    let range = b"\0\xb0\x65\0\0\x64\0\0\x06\x0c\0\x26\x32\0\x63\x01\0\x06\x40";
    assert_eq!(sing(&file(&[range, &[wheel_half_up, TUNE].concat()]), ":2").keys, [66.25, 66.25, 70.25, 70.25]);

    // General MIDI gives -11.9 dB for a value of 64. A reset leaves the volume alone.
    let controls = b"\x30\xb0\x07\x40\x30\x0b\x40\x30\x79\0";
    let levels = sing(&file(&[controls, TUNE]), "").levels;
    let levels_db: Vec<f64> = levels.iter().map(|level| (200.0 * level.log10()).round() / 10.0).collect();
    assert_eq!(levels_db, [0.0, -11.9, -23.8, -11.9]);
}

#[test]
fn a_part_can_be_picked_and_the_one_that_is_sung_is_named() {
    let bass = b"\0\xff\x03\x08Bass: II\0\x91\x30\x7f\x81\x40\x30\0";
    let alto = [b"\0\xff\x03\x04Alto", TUNE].concat();
    let drums = b"\0\x99\x51\x7f\x81\x40\x51\0";
    let bell = b"\0\x92\x60\x7f\x20\x60\0";
    let song = file(&[bass, &alto, drums, bell]);
    let sung = sing(&song, "");
    assert_eq!(sung.keys, keys(&[60, 60, 64, 64]));
    assert!(sung.printed.contains("track 2 (Alto) was sung") && sung.printed.contains("track 1 (Bass: II)"));
    for choice in [":1", ":ch2", ":Bass: II", ":bass"] {
        let sung = sing(&song, choice);
        assert_eq!((sung.keys, sung.printed), (keys(&[48; 4]), String::new()), "{choice}");
    }
    assert_eq!(sing(&song, ":all").keys, keys(&[96, 60, 64, 64]));

    let bass_with_words = [b"\0\xff\x05\x02la", &bass[..]].concat();
    assert_eq!(sing(&file(&[&alto, &bass_with_words]), "").keys, keys(&[48; 4]));
    let answer = b"\x81\x40\x91\x30\x7f\x60\x30\0";
    assert_eq!(sing(&file(&[&alto, answer]), "").keys, keys(&[60, 60, 64, 64, 48, 48]));

    let studio = Studio::new();
    for choice in ["9", "ch5", "Tenor"] {
        studio.write("t.mid", &song).fails(1, &format!("render sing -i t.mid:{choice} -o o.wav"), &["track 2 (Alto)"]);
    }
}
