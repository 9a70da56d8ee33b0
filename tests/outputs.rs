//! Results as other programs and the shell meet them.

use crate::compressed::run;
use crate::studio::{Studio, THROUGH, has_tool};
use crate::truth::*;

fn studio() -> Studio {
    let studio = Studio::new();
    studio.write("p.toml", THROUGH).write_wav("in.wav", &sine(440.0, 0.3));
    studio
}

fn has_tools() -> bool {
    ["ffmpeg", "sox", "flac"].into_iter().all(has_tool)
}

#[test]
fn a_time_stamp_and_a_layout_reach_the_result() {
    if !has_tools() {
        return;
    }
    let studio = studio();
    let stamp = "-write_bext 1 -metadata time_reference=158760000";
    run(&studio, &format!("FFMPEG -i in.wav -af 'aformat=channel_layouts=5.1(side)' {stamp} take.wav"));
    let probe = |arguments: &str, file: &str| {
        studio.ok(&format!("render p.toml {arguments} -o {file}"));
        run(&studio, &format!("ffprobe -v error -show_entries stream=channel_layout:format_tags {file}")).to_lowercase()
    };
    for file in ["out.wav", "out.flac"] {
        let told = probe("-i take.wav", file);
        assert!(told.contains("time_reference=158760000") && told.contains("5.1(side)"), "{told}");
        // An hour is still an hour at another rate.
        let told = probe("-i take.wav:2 --rate 48000 --bits 24", file);
        assert!(told.contains("time_reference=172800000") && told.contains("=mono"), "{told}");
        assert!(!probe("-i in.wav", file).contains("time_reference"));
    }
}

#[test]
fn sox_and_flac_take_every_wav_without_complaint() {
    if !has_tools() {
        return;
    }
    let studio = studio();
    for channels in [1, 2, 3, 6] {
        let samples = &sine(440.0, 0.3)[..1001 * usize::from(channels)];
        studio.write_wav_as("in.wav", &samples.iter().map(|x| 0.5 * x).collect::<Vec<_>>(), 44100, channels);
        for bits in [16, 24, 32] {
            let heard = studio.audio(&format!("p.toml -i in.wav --bits {bits}"));
            let is_extensible = studio.bytes("out.wav")[56..58] == [0xfe, 0xff];
            assert_eq!(is_extensible, channels > 2 || bits == 24);
            let said = run(&studio, "sox out.wav -e float -b 32 copy.wav");
            assert!(match_db(&heard, &studio.wav("copy.wav").0) > 130.0, "{channels} of {bits}");
            // sox remarks on every extensible file of floats.
            assert!(said.is_empty() || (is_extensible && bits == 32), "{said}");
            if bits < 32 {
                let said = run(&studio, "flac -sf out.wav");
                assert!(said.lines().all(|line| line.contains("skipping unknown chunk")), "{said}");
            }
        }
    }
}

#[test]
fn a_flac_holds_what_the_wav_holds() {
    if !has_tools() {
        return;
    }
    let studio = studio();
    for frames in [1, 15, 4096, 5001] {
        studio.write_wav_as("in.wav", &sine(440.0, 0.3)[..2 * frames], 44100, 2);
        for (option, bits) in [("--bits 16", 16), ("", 24)] {
            let wanted = studio.audio(&format!("p.toml -i in.wav --bits {bits}"));
            studio.ok(&format!("render p.toml -i in.wav {option} -o out.flac"));
            // This also holds the samples against the checksum in the header.
            run(&studio, "flac -sdfw -o back.wav out.flac");
            assert!(studio.wav("back.wav").0 == wanted, "{frames} frames of {bits} bits");
        }
    }
    studio.write_wav_as("nine.wav", &[0.0; 90], 44100, 9).fails(
        1,
        "render p.toml -i nine.wav -o o.flac",
        &["8 channels"],
    );
}

#[cfg(unix)]
#[test]
fn a_file_that_the_shell_opened_is_added_to() {
    let studio = studio();
    studio.ok("render pitch -i in.wav -o table.csv");
    run(&studio, "ln -s /dev/stdout link.csv");
    for output in ["/dev/stdout >> log", "/dev/fd/1 >> log", "/dev/fd/7 7>> log", "link.csv >> log"] {
        studio.write("log", "earlier\n").ok(&format!("render pitch -i in.wav -o {output}"));
        assert_eq!(studio.text("log"), format!("earlier\n{}", studio.text("table.csv")), "{output}");
    }
    studio.write("log", "earlier\n").ok("render p.toml -i in.wav -o /dev/stdout >> log");
    assert!(studio.bytes("log").starts_with(b"earlier\nRIFF"));
}

#[cfg(target_os = "linux")]
#[test]
fn a_wav_that_has_the_shells_file_to_itself_gets_its_length() {
    let studio = studio();
    studio.ok("render p.toml -i in.wav -o direct.wav");
    studio.ok("render p.toml -i in.wav -o /dev/stdout > redirected.wav");
    assert!(studio.bytes("redirected.wav") == studio.bytes("direct.wav"));
}

#[cfg(unix)]
#[test]
fn links_are_written_through() {
    let studio = studio();
    run(&studio, "mkdir far && ln -s new.wav far/step.wav && ln -s far/step.wav link.wav && ln -s loop.wav loop.wav");
    for _ in ["dangling", "existing"] {
        studio.ok("render p.toml -i in.wav -o link.wav");
        assert!(studio.path("link.wav").is_symlink() && studio.path("far/step.wav").is_symlink());
        assert!(studio.wav("far/new.wav").0 == sine(440.0, 0.3));
    }
    studio.fails(1, "render p.toml -i in.wav -o loop.wav", &["loop.wav", "circle"]);
}
