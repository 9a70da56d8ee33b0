//! Audio files as people bring them.

use crate::compressed::render_without_ffmpeg;
use crate::studio::{Studio, THROUGH, has_tool};
use crate::truth::*;

fn studio() -> Studio {
    let studio = Studio::new();
    studio.write("p.toml", THROUGH);
    studio
}

fn chunk(name: &[u8], body: &[u8]) -> Vec<u8> {
    [name, &(body.len() as u32).to_le_bytes(), body].concat()
}

#[test]
fn every_format_that_sox_writes_is_read_by_its_content() {
    if !has_tool("sox") {
        return;
    }
    let studio = studio();
    studio.write_wav_as("source.wav", &[sine(300.0, 0.5), sine(700.0, 0.5)].concat(), 32000, 2);
    let kinds = [
        "-t wav -b 8",
        "-t wav -b 16",
        "-t wav -b 24",
        "-t wav -e signed -b 32",
        "-t wav -e float -b 64",
        "-t wav -e mu-law",
        "-t wav -e a-law",
        "-t wav -B -b 16",
    ];
    for kind in kinds.into_iter().chain([
        "-t aiff -b 16",
        "-t aiff -b 24",
        "-t aifc -b 16",
        "-t flac -b 24",
        "-t flac -b 16",
        "-t vorbis",
    ]) {
        let named = &kind[..kind[3..].find(' ').map_or(kind.len(), |end| end + 3)];
        assert!(
            studio
                .shell(&format!(
                    "sox -V0 source.wav {kind} take.dat && sox -V0 {named} take.dat -e float -b 32 wanted.wav"
                ))
                .status()
                .unwrap()
                .success()
        );
        let (wanted, got) = (studio.wav("wanted.wav").0, studio.audio("p.toml -i take.dat"));
        assert!(
            match_db(&wanted, &got) > if kind.contains("vorbis") { 80.0 } else { 130.0 }
                && studio.wav("out.wav").1.sample_rate == 32000,
            "{kind}"
        );
    }
}

#[test]
fn an_mp3_lines_up_with_what_was_encoded() {
    if has_tool("lame") && has_tool("sox") {
        let (studio, voice) = (studio(), Singer::at(200.0).with_vibrato(5.0, 0.05).sing(1.0));
        assert!(
            studio
                .write_wav("in.wav", &voice)
                .shell("sox in.wav -b 16 pcm.wav && lame --quiet -V0 --add-id3v2 --tt take pcm.wav take.wav")
                .status()
                .unwrap()
                .success()
        );
        assert!(match_db(&voice, &studio.audio("p.toml -i take.wav")) > 25.0);
    }
}

#[test]
fn odd_and_unfinished_wavs_load() {
    let samples: Vec<i16> = (0..1000).map(|n| (n * 37 % 2000 - 1000) as i16).collect();
    let (data, wanted): (Vec<u8>, Vec<f32>) = (
        samples.iter().flat_map(|x| x.to_le_bytes()).collect(),
        samples.iter().map(|&x| f32::from(x) / 32768.0).collect(),
    );
    let format =
        |more: &[u8]| chunk(b"fmt ", &[&[1, 0, 1, 0, 0x44, 0xac, 0, 0, 0x88, 0x58, 1, 0, 2, 0, 16, 0], more].concat());
    let riff = |parts: &[&[u8]]| chunk(b"RIFF", &[b"WAVE", &parts.concat()[..]].concat());
    let (plain, sound) = (format(&[]), chunk(b"data", &data));
    let sizes = |riff: u32, size: u32| {
        [b"RIFF", &riff.to_le_bytes()[..], b"WAVE", &plain, b"data", &size.to_le_bytes(), &data].concat()
    };
    let long = chunk(b"ds64", &[[0, 2000, 1000].map(u64::to_le_bytes).as_flattened(), &[0; 4]].concat());
    let files = [
        ("a long fmt chunk", riff(&[&format(&[0; 26]), &sound]), 1000, ""),
        ("a padded odd chunk", riff(&[&chunk(b"bext", &[b'x'; 603]), &[0], &plain, &sound]), 1000, ""),
        ("an odd chunk with no pad", riff(&[&plain, &chunk(b"iXML", b"odd"), &sound]), 1000, ""),
        ("a chunk after the audio", riff(&[&plain, &sound, &chunk(b"LIST", &[7; 40])]), 1000, ""),
        ("a tag after the file", [riff(&[&plain, &sound]), b"ID3\x04".repeat(9)].concat(), 1000, ""),
        (
            "rf64",
            [
                &b"RF64\xff\xff\xff\xffWAVE"[..],
                &long,
                &plain,
                b"data\xff\xff\xff\xff",
                &data,
                &chunk(b"LIST", &[7; 40]),
            ]
            .concat(),
            1000,
            "",
        ),
        ("piped", sizes(u32::MAX, u32::MAX), 1000, ""),
        ("never closed", sizes(36, 0), 1000, ""),
        ("last updated half way", sizes(1036, 1000), 1000, "left unfinished"),
        ("cut short", riff(&[&plain, &sound])[..1045].to_vec(), 500, "cut short"),
        ("empty", riff(&[&plain, &chunk(b"data", &[]), &chunk(b"LIST", &[7; 40])]), 0, ""),
    ];
    let studio = studio();
    for (name, file, length, warning) in files {
        for source in ["-i in.wav", "-i - < in.wav"] {
            let printed = studio.write("in.wav", &file).ok(&format!("render p.toml {source} -o out.wav"));
            assert!(
                studio.wav("out.wav").0 == wanted[..length]
                    && printed.contains(warning)
                    && printed.is_empty() == warning.is_empty(),
                "{name}: {printed}"
            );
        }
    }
}

#[test]
fn odd_and_unfinished_aiffs_load_without_ffmpeg() {
    const FRAMES: u32 = 1001;
    const SOUND_BYTES: u32 = 8 + 3 * FRAMES;
    let values: Vec<i32> = (0..FRAMES as i32).map(|n| n * 7919 - 4_000_000).collect();
    let wanted: Vec<f32> = values.iter().map(|&value| value as f32 / 8_388_608.0).collect();
    let data: Vec<u8> = values.iter().flat_map(|value| value.to_be_bytes()[1..].to_vec()).collect();

    let sized = |name: &[u8], size: u32, body: &[u8]| [name, &size.to_be_bytes(), body].concat();
    let form =
        |parts: &[&[u8]]| sized(b"FORM", 4 + parts.concat().len() as u32, &[b"AIFF", &parts.concat()[..]].concat());
    let common = |frames: u32| {
        let rate_44100 = b"\x40\x0e\xac\x44\0\0\0\0\0\0";
        sized(b"COMM", 18, &[&[0, 1][..], &frames.to_be_bytes(), &[0, 24], rate_44100].concat())
    };
    let sound = |size: u32| sized(b"SSND", size, &[&[0; 8], &data[..]].concat());
    let note = sized(b"ANNO", 21, b"a note about the take");
    let plain = form(&[&common(FRAMES), &sound(SOUND_BYTES)]);
    let offset_sound = sized(b"SSND", SOUND_BYTES + 5, &[&[0, 0, 0, 5, 0, 0, 0, 0, 9, 9, 9, 9, 9], &data[..]].concat());
    let files = [
        ("no pad byte after the sound", form(&[&common(FRAMES), &sound(SOUND_BYTES), &note]), 1001, ""),
        ("no pad byte before it", form(&[&note, &common(FRAMES), &sound(SOUND_BYTES)]), 1001, ""),
        ("a size that counts the pad byte", form(&[&common(FRAMES), &sound(SOUND_BYTES + 1), &[0], &note]), 1001, ""),
        ("a size 8 too small", form(&[&common(FRAMES), &sound(SOUND_BYTES - 8)]), 1001, ""),
        ("a size 8 too large", form(&[&common(FRAMES), &sound(SOUND_BYTES + 8), &[0], &note]), 1001, ""),
        ("too few frames", form(&[&common(500), &sound(SOUND_BYTES)]), 1001, ""),
        ("too many frames", form(&[&common(5000), &sound(SOUND_BYTES), &[0], &note]), 1001, ""),
        ("an offset", form(&[&common(FRAMES), &offset_sound]), 1001, ""),
        ("the format last", form(&[&sound(SOUND_BYTES), &[0], &common(FRAMES)]), 1001, ""),
        ("piped", [&b"FORM\0\0\0\0AIFF"[..], &common(0), &sound(0)].concat(), 1001, ""),
        ("last updated half way", form(&[&common(FRAMES), &sound(1500)]), 1001, "left unfinished"),
        ("cut short", plain[..plain.len() - 1502].to_vec(), 500, "cut short"),
        ("joined", plain.repeat(2), 1001, "another file is joined"),
    ];
    let studio = studio();
    for (name, file, length, warning) in files {
        for source in ["-i in.aif", "-i - < in.aif"] {
            let printed = render_without_ffmpeg(studio.write("in.aif", &file), source);
            assert!(studio.wav("out.wav").0 == wanted[..length], "{name}");
            assert!(printed.contains(warning) && printed.is_empty() == warning.is_empty(), "{name}: {printed}");
        }
    }
}

#[test]
fn samples_that_are_not_finite_become_silence() {
    let studio = studio();
    let printed =
        studio.write_wav("in.wav", &[0.5, f32::NAN, f32::NEG_INFINITY, -0.5]).ok("render p.toml -i in.wav -o out.wav");
    assert!(studio.wav("out.wav").0 == [0.5, 0.0, 0.0, -0.5] && printed.contains("2 samples were not finite"));
}

#[test]
fn resampling_keeps_time_and_the_last_sample() {
    let (studio, wave) = (studio(), |t: f64| (t * 6000.0).sin() * (std::f64::consts::PI * t).sin().powi(4));
    for (from, to) in [(44100, 48000), (8000, 192_000), (96000, 22050), (44101, 16000)] {
        studio.write_wav_as("in.wav", &samples(1.0, from.into(), wave), from, 1);
        assert!(
            match_db(&samples(1.0, to.into(), wave), &studio.audio(&format!("p.toml -i in.wav --rate {to}"))) > 90.0,
            "{from} to {to}"
        );
        let out = studio
            .write_wav_as("in.wav", &impulse(from as usize, from as usize - 1), from, 1)
            .audio(&format!("p.toml -i in.wav --rate {to}"));
        assert!(peak(&out[out.len() - 30..]) > 0.05, "{from} to {to}");
    }
}

#[test]
fn inputs_at_different_rates_line_up_and_the_longest_sets_the_length() {
    let (studio, wave) = (Studio::new(), |t: f64| (t * 3000.0).sin() * (std::f64::consts::PI * t).sin().powi(4));
    studio.write("p.toml", "[nodes]\na.type = 'input'\nb.type = 'input'\nd = { type = 'subtract', in = 'a', minus = 'b' }\nout = { type = 'output', in = 'd' }");
    studio.write_wav("a.wav", &samples(1.0, RATE, wave)).write_wav_as("b.wav", &samples(2.0, 16000.0, wave), 16000, 1);
    let out = studio.audio("p.toml -i a.wav -i b=b.wav");
    assert!(out.len() == 88200 && peak(&out[..44100]) < 1e-4 && peak(&out[44100..]) > 0.99);
}

#[test]
fn integer_output_is_dithered_and_reports_clipping() {
    let (studio, faint) =
        (studio(), samples(2.0, RATE, |t| 0.4 / 32768.0 * (std::f64::consts::TAU * 1000.0 * t).sin()));
    // Without dither, a tone of less than half a step would vanish.
    let out = studio.write_wav("in.wav", &faint).audio("p.toml -i in.wav --bits 16");
    assert!((transform(&out, 1000.0 / RATE).norm() / transform(&faint, 1000.0 / RATE).norm() - 1.0).abs() < 0.03);
    assert!((level_db(&faint) - match_db(&faint, &out) - 20.0 * (0.5f64 / 32768.0).log10()).abs() < 0.2);
    let printed = studio.write_wav("in.wav", &[0.25, 2.0, -1.5]).ok("render p.toml -i in.wav --bits 24 -o out.wav");
    assert!(
        printed.contains("2 samples clipped, by up to 6.0 dB")
            && studio.wav("out.wav").0 == [0.25, 1.0 - 0.5f32.powi(23), -1.0]
    );
    assert!(studio.ok("render p.toml -i in.wav -o out.wav").contains("6.0 dB over full scale"));
}

#[test]
fn sox_pipes_in_and_out() {
    if has_tool("sox") {
        let studio = studio();
        let line = "sox -V0 in.wav -t wav - | melisma render p.toml -i - -o - | sox -V0 -t wav - piped.wav";
        assert!(studio.write_wav("in.wav", &sine(440.0, 1.0)).shell(line).status().unwrap().success());
        assert!(match_db(&sine(440.0, 1.0), &studio.wav("piped.wav").0) > 120.0);
    }
}

#[test]
fn patches_load_as_editors_save_them() {
    let (studio, text) = (studio(), format!("# très doux\n{THROUGH}").replace('\n', "\r\n"));
    let utf16 = |to_bytes: fn(u16) -> [u8; 2]| format!("\u{feff}{text}").encode_utf16().flat_map(to_bytes).collect();
    let saves: [Vec<u8>; 4] = [
        format!("\u{feff}{text}").into(),
        utf16(u16::to_le_bytes),
        utf16(u16::to_be_bytes),
        text.chars().map(|c| c as u8).collect(),
    ];
    studio.write_wav("in.wav", &[0.25; 9]);
    saves.iter().for_each(|save| assert_eq!(studio.write("p.toml", save).audio("p.toml -i in.wav"), [0.25; 9]));
}
