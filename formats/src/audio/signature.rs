//! Tells the kind of a file from its first bytes.

use std::path::Path;

/// Enough to tell every kind from the others.
pub const SIGNATURE_BYTES: usize = 12;

/// Names of recordings and of films, whether we or only ffmpeg can read them.
const RECORDING_EXTENSIONS: &str = "3g2 3ga 3gp 3gpp aa aac aax ac3 adts aif aifc aiff alac amr ape asf au avi awb \
    bwf caf dff dsf dss ds2 dts eac3 ec3 flac flv gsm m2ts m4a m4b m4p m4r m4v mka mkv mov mp1 mp2 mp3 mp4 mpa mpc mpeg \
    mpg mts mxf nist nsp oga ogg ogv oma opus pcm qta ra rf64 rm sd2 shn snd sph spx tak tta voc vox w64 wav wave weba \
    webm wma wmv wv";

/// The starts of recordings that only ffmpeg reads: Sun, AMR, WMA, Monkey's, WavPack, Wave64 and SPHERE.
const OTHER_SIGNATURES: [&[u8]; 7] = [b".snd", b"#!AMR", b"\x30\x26\xb2\x75", b"MAC ", b"wvpk", b"riff.", b"NIST_1A"];

/// The kinds of file that we read ourselves.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Kind {
    Wav,
    Aiff,
    Caf,
    Flac,
    Ogg,
    /// With WebM.
    Matroska,
    /// With M4A and QuickTime.
    Mp4,
    /// MP3, or AAC with no container.
    Mpeg,
}

impl Kind {
    pub fn of(start: &[u8]) -> Option<Self> {
        let word = |index: usize| start.get(4 * index..4 * index + 4).unwrap_or_default();
        match (word(0), word(1), word(2)) {
            (b"RIFF" | b"RIFX" | b"RF64" | b"BW64", _, b"WAVE") => Some(Self::Wav),
            (b"FORM", _, b"AIFF" | b"AIFC") => Some(Self::Aiff),
            (b"caff", ..) => Some(Self::Caf),
            (b"fLaC", ..) => Some(Self::Flac),
            (b"OggS", ..) => Some(Self::Ogg),
            (b"\x1a\x45\xdf\xa3", ..) => Some(Self::Matroska),
            (_, b"ftyp", _) => Some(Self::Mp4),
            // The sync bits, with layer III or with the layer 0 that stands for AAC.
            ([0xff, second, ..], ..) if second & 0xe6 == 0xe2 || second & 0xf6 == 0xf0 => Some(Self::Mpeg),
            _ => None,
        }
    }
}

pub fn has_recording_name(path: &Path) -> bool {
    let extension = path.extension().unwrap_or_default();
    RECORDING_EXTENSIONS.split_whitespace().any(|known| extension.eq_ignore_ascii_case(known))
}

/// `start` is the first [`SIGNATURE_BYTES`] of a file.
pub fn starts_like_recording(start: &[u8]) -> bool {
    // A phone's photographs are in the same container as its recordings.
    let is_picture =
        matches!(start.get(4..), Some(b"ftypheic" | b"ftypheix" | b"ftypmif1" | b"ftypavif" | b"ftypcrx "));
    let is_other = start.starts_with(b"ID3") || OTHER_SIGNATURES.iter().any(|signature| start.starts_with(signature));
    (Kind::of(start).is_some() && !is_picture) || is_other
}
