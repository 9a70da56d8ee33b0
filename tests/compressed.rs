//! Recordings as encoders make them: whole, joined, piped and damaged. The truth is the sound that
//! was encoded, and ffmpeg's decoding of the same file.

use std::f64::consts::TAU;

use crate::studio::{Studio, THROUGH, has_tool};
use crate::truth::*;

const RATE_HZ: usize = 48_000;
/// Not a multiple of any codec's packet, nor a whole number of milliseconds.
const LENGTH: usize = 5 * RATE_HZ + 137;
const FFMPEG: &str = "ffmpeg -nostdin -v error -y";

/// A sweep, so that no shift of it matches, over a little noise.
fn sweep() -> Vec<f32> {
    let mut random = melisma_engine::Rng::new(1, "noise");
    let tone = |seconds: f64| 0.4 * (TAU * (200.0 * seconds + 40.0 * seconds * seconds)).sin();
    (0..LENGTH).map(|n| tone(n as f64 / RATE_HZ as f64) as f32 + 0.003 * random.signed()).collect()
}

/// It holds the sweep as `s.wav`, in 16 bits.
fn studio() -> Option<Studio> {
    if !["ffmpeg", "sox", "lame", "flac"].into_iter().all(has_tool) {
        return None;
    }
    let studio = Studio::new();
    studio.write("p.toml", THROUGH).write_wav_as("float.wav", &sweep(), RATE_HZ as u32, 1);
    run(&studio, "sox -R float.wav -b 16 s.wav");
    Some(studio)
}

/// Runs a shell line that must succeed, and gives all that it prints.
pub fn run(studio: &Studio, line: &str) -> String {
    let output = studio.shell(&line.replace("FFMPEG", FFMPEG)).output().unwrap();
    let printed = String::from_utf8_lossy(&[output.stdout, output.stderr].concat()).into_owned();
    assert!(output.status.success(), "{line}: {printed}");
    printed
}

/// Renders `p.toml` to `out.wav` with only our own decoders.
pub fn render_without_ffmpeg(studio: &Studio, source: &str) -> String {
    run(studio, &format!("PATH=/nowhere \"$(command -v melisma)\" render p.toml {source} -o out.wav"))
}

fn decoded_by_ffmpeg(studio: &Studio, file: &str) -> Vec<f32> {
    run(studio, &format!("FFMPEG -i {file} -vn -c:a pcm_f32le reference.wav"));
    studio.wav("reference.wav").0
}

fn agreement_db(wanted: &[f32], got: &[f32]) -> f64 {
    let length = wanted.len().min(got.len());
    match_db(&wanted[..length], &got[..length])
}

/// What a file says of its encoder's delay and padding.
#[derive(Clone, Copy, PartialEq)]
enum States {
    Both,
    Delay,
    Neither,
}

#[test]
fn each_format_has_the_length_and_the_alignment_that_ffmpeg_finds() {
    use States::*;
    let Some(studio) = studio() else { return };
    let film = "-f lavfi -i color=s=32x32:d=5.1";
    let makers = [
        ("lame --quiet s.wav take", Both),
        ("lame --quiet -V2 -p --add-id3v2 --tt name s.wav take", Both),
        ("lame --quiet -V2 -t s.wav take", Neither),
        ("lame --quiet -V2 s.wav - | cat > take", Neither),
        ("lame --quiet -V4 --resample 22.05 s.wav take", Neither),
        ("lame --quiet --resample 8 s.wav take", Neither),
        ("FFMPEG -i s.wav -f mp3 take", Both),
        ("FFMPEG -i s.wav -ac 2 -q:a 4 -f mp3 - | cat > take", Neither),
        ("FFMPEG -i s.wav -aac_pns 0 -f ipod take", Both),
        ("FFMPEG -i s.wav -aac_pns 0 -ac 2 -ar 44100 -movflags faststart -f mp4 take", Neither),
        ("FFMPEG -i s.wav -aac_pns 0 -ar 16000 -f 3gp -c:a aac take", Neither),
        ("FFMPEG -i s.wav -aac_pns 0 -movflags empty_moov -frag_duration 500000 -f mp4 - | cat > take", Neither),
        (&format!("FFMPEG {film} -i s.wav -c:v mpeg4 -aac_pns 0 -f mov take"), Both),
        ("FFMPEG -i s.wav -aac_pns 0 -f adts - | cat > take", Neither),
        ("FFMPEG -i s.wav -c:a alac -f ipod take", Both),
        ("FFMPEG -i s.wav -c:a libopus -strict -2 -f mp4 take", Both),
        ("FFMPEG -i s.wav -strict -2 -c:a flac -f mp4 take", Both),
        ("FFMPEG -i s.wav -c:a alac -f caf take", Both),
        ("FFMPEG -i s.wav -c:a alac -ac 6 -f caf take", Neither),
        ("FFMPEG -i s.wav -c:a pcm_f32le -f caf take", Both),
        ("FFMPEG -i s.wav -f caf - | cat > take", Both),
        ("sox s.wav -t caf take", Both),
        ("FFMPEG -i s.wav -f opus take", Both),
        ("FFMPEG -i s.wav -ac 2 -frame_duration 60 -f opus - | cat > take", Neither),
        ("FFMPEG -i s.wav -f webm take", Both),
        ("FFMPEG -i s.wav -f webm -live 1 - | cat > take", Both),
        (&format!("FFMPEG {film} -i s.wav -c:v mpeg4 -c:a libopus -f matroska take"), Both),
        ("FFMPEG -i s.wav -c:a libvorbis -f webm take", Delay),
        ("FFMPEG -i s.wav -f ogg - | cat > take", Both),
        ("FFMPEG -i s.wav -ac 6 -f ogg take", Neither),
        (&format!("FFMPEG {film} -i s.wav -c:v libtheora -c:a libvorbis -f ogg take"), Both),
        ("sox s.wav -t vorbis take", Both),
        ("flac -s --ogg -fo take s.wav", Both),
        ("flac -s -8 -b 1000 -fo take s.wav", Both),
        ("FFMPEG -i s.wav -f flac - | cat > take", Both),
        ("sox s.wav -t flac - | cat > take", Both),
        ("FFMPEG -i s.wav -c:a pcm_s16le -f aiff take", Both),
        ("FFMPEG -i s.wav -c:a pcm_f32be -f aiff take", Both),
        ("FFMPEG -i s.wav -c:a pcm_mulaw -f aiff take", Both),
        ("sox -V0 s.wav -t aiff - | cat > take", Both),
        ("sox -V0 s.wav -t aifc - | cat > take", Both),
        ("FFMPEG -i s.wav -c:a pcm_s24le -f wav - | cat > take", Both),
    ];
    let mut faults = Vec::new();
    for (maker, states) in makers {
        run(&studio, maker);
        let reference = decoded_by_ffmpeg(&studio, "take");
        for source in ["-i take", "-i - < <(cat take)"] {
            let printed = render_without_ffmpeg(&studio, source);
            let (heard, spec) = studio.wav("out.wav");
            // ffmpeg leaves the padding of an MP4 in, which is less than a packet.
            let padding = reference.len() as i64 - heard.len() as i64;
            let most_padding = if studio.bytes("take")[4..8] == *b"ftyp" { 1024 * i64::from(spec.channels) } else { 0 };
            let with_ffmpeg_db = agreement_db(&reference, &heard);
            let with_original_db = agreement_db(&sweep(), &heard);
            let agrees = (0..=most_padding).contains(&padding) && with_ffmpeg_db > 50.0;
            let lines_up = states == Neither || with_original_db > 24.0;
            if !(agrees && lines_up && printed.is_empty() && (states != Both || heard.len() == LENGTH)) {
                let excess = heard.len() as i64 - LENGTH as i64;
                let figures = format!("{padding} {with_ffmpeg_db:.0} dB, {excess} {with_original_db:.0} dB");
                faults.push(format!("{maker}, {source}: {figures} {printed}"));
            }
        }
    }
    assert!(faults.is_empty(), "{faults:#?}");
}

/// ffmpeg refuses the first, and takes the second's repeated header for sound.
#[test]
fn piped_files_that_ffmpeg_misreads_are_read_exactly() {
    let Some(studio) = studio() else { return };
    for maker in ["FFMPEG -i s.wav -f aiff -", "sox -V0 s.wav -t caf -"] {
        run(&studio, &format!("{maker} | cat > take"));
        for source in ["-i take", "-i - < <(cat take)"] {
            assert_eq!(render_without_ffmpeg(&studio, source), "");
            assert!(studio.wav("out.wav").0 == studio.wav("s.wav").0, "{maker}");
        }
    }
}

#[test]
fn joined_and_chained_files_come_in_whole() {
    let Some(studio) = studio() else { return };
    let makers = [
        "lame --quiet s.wav take",
        "lame --quiet -V2 --add-id3v2 --pad-id3v2 --tt name s.wav take",
        "sox -R s.wav -t vorbis take",
        "FFMPEG -i s.wav -f opus take",
        "FFMPEG -i s.wav -f webm take",
        "flac -s -fo take s.wav",
    ];
    for maker in makers {
        run(&studio, &format!("{maker} && cat take take take > joined"));
        render_without_ffmpeg(&studio, "-i take");
        let once = studio.wav("out.wav").0;
        assert_eq!(render_without_ffmpeg(&studio, "-i joined"), "", "{maker}");
        assert!(once.len() == LENGTH && studio.wav("out.wav").0 == once.repeat(3), "{maker}");
    }

    // The first part's tag does not count the second.
    run(&studio, "lame --quiet s.wav a.mp3 && lame --quiet -t s.wav b.mp3 && cat a.mp3 b.mp3 > joined");
    assert_eq!(render_without_ffmpeg(&studio, "-i joined"), "");
    let heard = studio.wav("out.wav").0;
    let second = decoded_by_ffmpeg(&studio, "b.mp3");
    assert!(heard.len() == LENGTH + second.len() && match_db(&second, &heard[LENGTH..]) > 60.0);
}

#[test]
fn a_part_with_another_format_is_converted() {
    let Some(studio) = studio() else { return };
    for kind in ["mp3", "ogg"] {
        run(&studio, &format!("FFMPEG -i s.wav a.{kind} && sox s.wav -c 2 -r 32000 other.wav"));
        run(&studio, &format!("FFMPEG -i other.wav b.{kind} && cat a.{kind} b.{kind} a.{kind} > joined"));
        let printed = render_without_ffmpeg(&studio, "-i joined");
        let heard = studio.wav("out.wav").0;
        assert!(printed.contains("from 5.003 s was converted") && heard.len().abs_diff(3 * LENGTH) <= 1, "{printed}");
        assert!(agreement_db(&sweep(), &heard[LENGTH..]) > 24.0, "{kind}");
    }
}

#[test]
fn damage_keeps_later_sound_at_its_time_and_says_where() {
    let Some(studio) = studio() else { return };
    // Where there are no checksums, damage shows only if it hits the framing, as the longer stretches do.
    let makers = [
        ("sox -R s.wav -t flac take", 16),
        ("FFMPEG -i s.wav -f flac - | cat > take", 9000),
        ("sox -R s.wav -t vorbis take", 16),
        ("FFMPEG -i s.wav -page_duration 200000 -f ogg take", 900),
        ("FFMPEG -i s.wav -f opus take", 16),
        ("flac -s --ogg -fo take s.wav", 16),
        ("lame --quiet s.wav take", 1000),
        ("FFMPEG -i s.wav -f webm take", 600),
        ("FFMPEG -i s.wav -f webm -live 1 -cluster_time_limit 300 - | cat > take", 600),
        ("FFMPEG -i s.wav -aac_pns 0 -movflags faststart -f ipod take", 600),
        ("FFMPEG -i s.wav -c:a alac -movflags faststart -f ipod take", 9000),
    ];
    let mut faults = Vec::new();
    for (maker, zeros) in makers {
        run(&studio, maker);
        render_without_ffmpeg(&studio, "-i take");
        let whole = studio.wav("out.wav").0;
        for percent in [31, 42, 50, 63, 71] {
            let mut file = studio.bytes("take");
            let start = file.len() * percent / 100;
            file[start..start + zeros].fill(0);
            let printed = render_without_ffmpeg(studio.write("damaged", file), "-i damaged");
            let heard = studio.wav("out.wav").0;
            let first_change = whole.iter().zip(&heard).position(|(a, b)| a != b).unwrap_or(0) as f64 / RATE_HZ as f64;
            let said: Option<f64> = printed.split("damaged at ").nth(1).and_then(|rest| rest[..5].parse().ok());
            let says_where = said.is_some_and(|seconds| (seconds - first_change).abs() < 0.1);
            let ending = LENGTH - RATE_HZ / 4..LENGTH;
            if !(says_where && heard.len() == LENGTH && match_db(&whole[ending.clone()], &heard[ending]) > 30.0) {
                faults.push(format!("{maker} at {percent} %: {} from {first_change:.3} s: {printed}", heard.len()));
            }
        }
    }
    assert!(faults.is_empty(), "{faults:#?}");
}

#[test]
fn a_file_that_is_cut_short_gives_what_it_has_and_says_so() {
    let Some(studio) = studio() else { return };
    for options in ["-f flac", "-f mp3", "-f ogg", "-f opus", "-f webm", "-f adts", "-movflags faststart -f ipod"] {
        run(&studio, &format!("FFMPEG -i s.wav {options} take"));
        render_without_ffmpeg(&studio, "-i take");
        let whole = studio.wav("out.wav").0;
        let file = studio.bytes("take");
        let printed = render_without_ffmpeg(studio.write("cut", &file[..file.len() * 3 / 4]), "-i cut");
        let heard = studio.wav("out.wav").0;
        assert!(printed.contains("cut short") && heard.len() > LENGTH / 3, "{options}: {printed}");
        assert!(whole.starts_with(&heard), "{options}");
    }
}

#[test]
fn a_memo_that_was_trimmed_by_its_edit_list_starts_where_it_was_cut() {
    let Some(studio) = studio() else { return };
    run(&studio, "FFMPEG -i s.wav whole.m4a && FFMPEG -ss 1.25 -i whole.m4a -c copy take.m4a");
    render_without_ffmpeg(&studio, "-i take.m4a");
    let heard = studio.wav("out.wav").0;
    // The copy states its length to a millisecond.
    assert!(heard.len().abs_diff(LENGTH - 60_000) < 48 && agreement_db(&sweep()[60_000..], &heard) > 24.0);
}

#[test]
fn other_formats_go_through_ffmpeg_or_say_how_to_convert() {
    let Some(studio) = studio() else { return };
    let makers = [
        "FFMPEG -i s.wav -f asf take",
        "FFMPEG -i s.wav -f wv take",
        "FFMPEG -i s.wav -f mp2 take",
        "FFMPEG -i s.wav -c:a libmp3lame -f mp4 take",
        "FFMPEG -i s.wav -c:a adpcm_ima_wav -f wav take",
        "FFMPEG -i s.wav -ac 6 -f ipod take",
        "FFMPEG -i s.wav -ac 6 -f opus take",
        "FFMPEG -i s.wav -c:a aac -f matroska take",
        "sox s.wav -t au take",
    ];
    for maker in makers {
        run(&studio, maker);
        let reference = decoded_by_ffmpeg(&studio, "take");
        assert!(studio.audio("p.toml -i take") == reference, "{maker}");
        assert!(studio.audio("p.toml -i - < <(cat take)") == reference, "{maker}");
        let refusal = run(&studio, "! PATH=/nowhere \"$(command -v melisma)\" render p.toml -i take -o out.wav");
        assert!(refusal.contains("cannot read take") && refusal.contains("install ffmpeg"), "{maker}: {refusal}");
    }
}

#[cfg(unix)]
#[test]
fn ffmpeg_reads_only_the_file_that_is_named() {
    let Some(studio) = studio() else { return };
    run(&studio, "sox s.wav take.au");
    let wanted = studio.wav("s.wav").0;
    for name in ["-version", "concat:s.wav|s.wav", "pipe:0", "a=b:2", "take %d.au"] {
        assert!(
            studio.write(name, studio.bytes("take.au")).audio(&format!("p.toml '--input={name}'")) == wanted,
            "{name}"
        );
    }
    assert!(studio.audio("p.toml -i pipe:0:1") == wanted);
    studio.write("list.wav", "ffconcat version 1.0\nfile s.wav\n");
    studio.fails(1, "render p.toml -i list.wav -o out.wav", &["list.wav", "ffmpeg cannot read it either"]);
}

#[test]
fn a_batch_reports_every_recording_and_counts_the_rest() {
    let Some(studio) = studio() else { return };
    studio.write("in/notes.txt", "words").write("in/photo.heic", "\0\0\0\x18ftypheic").write("in/e.amr", "broken");
    run(&studio, "cd in && for name in a.m4a b.wma c.opus; do FFMPEG -i ../s.wav -t 0.2 $name; done && cp b.wma d");
    studio.fails(1, "batch p.toml in -o out", &["4 done", "1 failed", "e.amr", "2 files"]);
    assert_eq!(studio.text("out/report.jsonl").lines().count(), 5);
}

#[cfg(target_os = "linux")]
#[test]
fn memory_does_not_grow_over_ten_minutes() {
    let Some(studio) = studio().filter(|_| has_tool("/usr/bin/time")) else { return };
    for kind in ["mp3", "m4a", "aac", "opus", "webm", "ogg", "flac", "aiff", "caf", "wma"] {
        // Decoding and encoding again is needed only where packets carry their own times.
        let coding = if kind == "flac" || kind == "ogg" { "" } else { "-c copy" };
        run(&studio, &format!("FFMPEG -i s.wav once.{kind}"));
        let [short_kib, long_kib] = [5, 119].map(|repeats| {
            run(&studio, &format!("FFMPEG -stream_loop {repeats} -i once.{kind} {coding} long.{kind}"));
            let render = format!("melisma render p.toml -i long.{kind} -o /dev/null --threads 1");
            run(&studio, &format!("/usr/bin/time -f %M -o peak {render} && rm long.{kind}"));
            studio.text("peak").trim().parse::<u64>().unwrap()
        });
        assert!(long_kib < short_kib + 3000, "{kind}: {short_kib} KiB for 30 s, and {long_kib} for 600");
    }
}
