//! Uncompressed samples, from their bytes.

/// What the bytes of a sample stand for.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Coding {
    Signed,
    /// Only for samples of one byte.
    Unsigned,
    Float,
    ALaw,
    MuLaw,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum ByteOrder {
    Little,
    Big,
}

impl ByteOrder {
    /// The unsigned number in up to eight bytes.
    pub fn number(self, bytes: &[u8]) -> u64 {
        let shift_in = |number: u64, byte: &u8| number << 8 | u64::from(*byte);
        match self {
            Self::Big => bytes.iter().fold(0, shift_in),
            Self::Little => bytes.iter().rev().fold(0, shift_in),
        }
    }
}

/// How one sample of one channel is stored.
#[derive(Clone, Copy, Debug)]
pub struct SampleType {
    pub coding: Coding,
    pub bytes: usize,
    pub order: ByteOrder,
}

const FULL_SCALE_8: f32 = 128.0;
const FULL_SCALE_16: f32 = 32_768.0;
const FULL_SCALE_32: f32 = 2_147_483_648.0;

impl SampleType {
    /// Whether the coding comes in this size.
    pub fn is_known(self) -> bool {
        match self.coding {
            Coding::Signed => (1..=4).contains(&self.bytes),
            Coding::Float => self.bytes == 4 || self.bytes == 8,
            Coding::Unsigned | Coding::ALaw | Coding::MuLaw => self.bytes == 1,
        }
    }

    /// Adds the samples in `bytes`, which it leaves in little-endian order.
    pub fn decode(self, bytes: &mut [u8], samples: &mut Vec<f32>) {
        if self.order == ByteOrder::Big {
            for sample in bytes.chunks_exact_mut(self.bytes) {
                sample.reverse();
            }
        }
        match (self.coding, self.bytes) {
            (Coding::Float, 4) => extend(samples, bytes, f32::from_le_bytes),
            (Coding::Float, _) => extend(samples, bytes, |sample| f64::from_le_bytes(sample) as f32),
            (Coding::ALaw, _) => extend(samples, bytes, |[byte]| a_law(byte)),
            (Coding::MuLaw, _) => extend(samples, bytes, |[byte]| mu_law(byte)),
            (Coding::Unsigned, _) => extend(samples, bytes, |[byte]| f32::from(byte) / FULL_SCALE_8 - 1.0),
            (Coding::Signed, 1) => extend(samples, bytes, |[byte]| f32::from(byte as i8) / FULL_SCALE_8),
            (Coding::Signed, 2) => extend(samples, bytes, |pair| f32::from(i16::from_le_bytes(pair)) / FULL_SCALE_16),
            (Coding::Signed, 3) => extend(samples, bytes, |[low, middle, high]| signed_32([0, low, middle, high])),
            (Coding::Signed, _) => extend(samples, bytes, signed_32),
        }
    }
}

fn extend<const WIDTH: usize>(samples: &mut Vec<f32>, bytes: &[u8], value_of: impl Fn([u8; WIDTH]) -> f32) {
    let (whole_samples, _) = bytes.as_chunks();
    samples.extend(whole_samples.iter().map(|&sample| value_of(sample)));
}

fn signed_32(bytes: [u8; 4]) -> f32 {
    i32::from_le_bytes(bytes) as f32 / FULL_SCALE_32
}

/// ITU-T G.711: a sign, a segment of three bits and a step of four, all stored inverted.
fn mu_law(byte: u8) -> f32 {
    const BIAS: i32 = 132;
    let segment = !byte >> 4 & 7;
    let step = i32::from(!byte & 0x0f);
    let magnitude = ((8 * step + BIAS) << segment) - BIAS;
    with_sign_of(byte, magnitude)
}

/// ITU-T G.711: the same fields, with every other bit inverted.
fn a_law(byte: u8) -> f32 {
    let plain = byte ^ 0x55;
    let segment = plain >> 4 & 7;
    let middle_of_step = 16 * i32::from(plain & 0x0f) + 8;
    let magnitude = if segment == 0 { middle_of_step } else { (middle_of_step + 256) << (segment - 1) };
    with_sign_of(byte, magnitude)
}

fn with_sign_of(byte: u8, magnitude: i32) -> f32 {
    let value = if byte & 0x80 == 0 { -magnitude } else { magnitude };
    value as f32 / FULL_SCALE_16
}
