//! SDIF and PitchTier.

use crate::studio::Studio;
use crate::truth::*;

#[test]
fn tracks_go_out_and_come_back_as_sdif() {
    let studio = Studio::new();
    studio.write_wav("in.wav", &Singer::at(200.0).with_vibrato(5.0, 0.03).sing(0.5));
    for hop in [64, 256] {
        let direct = studio.audio(&format!("mq-resynth -i in.wav --set hop={hop} -o tracks=t.sdif"));
        assert!(
            match_db(inner(&direct), inner(&studio.audio("sdif-resynth -i t.sdif --rate 44100")[..direct.len()]))
                > 80.0,
            "hop {hop}"
        );
    }
    let whole = studio.bytes("t.sdif");
    studio.write("cut.sdif", &whole[..whole.len() / 2 + 3]).fails(
        1,
        "render sdif-resynth -i cut.sdif -o o.wav",
        &["cut.sdif", "at byte", "cut short"],
    );
    studio.fails(1, "render sdif-resynth -i in.wav -o o.wav", &["not an SDIF file"]);
}

#[test]
fn rbep_breakpoints_have_times_of_their_own() {
    let frame = |time: f64, offset: f32| {
        let phase = (std::f64::consts::TAU * (500.0 * (time + f64::from(offset))).fract()) as f32;
        let matrix = [
            [0, 1, u32::from_be_bytes(*b"RBEP"), 4, 1, 6].map(u32::to_be_bytes),
            [7.0, 500.0, 0.25, phase, 0.0, offset].map(f32::to_be_bytes),
        ];
        [&b"RBEP\0\0\0\x38"[..], &time.to_be_bytes(), matrix.as_flattened().as_flattened()].concat()
    };
    let studio = Studio::new();
    studio.write(
        "in.sdif",
        [b"SDIF\0\0\0\x08\0\0\0\x03\0\0\0\x01".to_vec(), frame(0.0, 0.05), frame(0.2, 0.0313), frame(0.4, 0.05)]
            .concat(),
    );
    let (out, wanted) = (
        studio.audio("sdif-resynth -i in.sdif --rate 44100"),
        samples(0.451, RATE, |t| 0.25 * (std::f64::consts::TAU * 500.0 * t).cos()),
    );
    assert!(peak(&out[..2000]) == 0.0 && match_db(inner(&wanted), inner(&out)) > 70.0);
}

#[test]
fn a_pitch_tier_has_a_point_for_each_voiced_row() {
    let studio = Studio::new();
    let table = studio
        .write_wav("in.wav", &[vec![0.0; 8820], Singer::at(200.0).sing(0.3)].concat())
        .table("pitch -i in.wav -o p.PitchTier");
    let (text, voiced) = (studio.text("p.PitchTier"), table["f0"].iter().filter(|&&hz| hz > 0.0).count());
    assert!(text.starts_with("File type = \"ooTextFile\"\nObject class = \"PitchTier\"\n\nxmin = 0\nxmax = 0.500000"));
    assert!(
        text.contains(&format!("points: size = {voiced} "))
            && text.matches("value = ").count() == voiced
            && voiced > 60
    );
}
