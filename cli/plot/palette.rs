//! The colours of pictures.

use plotters::style::{RGBColor, WHITE};

use super::panel::Colour;

/// Okabe and Ito's colours, which colour-blind readers can tell apart.
const SERIES: [RGBColor; 6] = [BLUE, VERMILION, GREEN, PURPLE, ORANGE, SKY];
const BLUE: RGBColor = RGBColor(0, 114, 178);
const VERMILION: RGBColor = RGBColor(213, 94, 0);
const GREEN: RGBColor = RGBColor(0, 158, 115);
const PURPLE: RGBColor = RGBColor(204, 121, 167);
const ORANGE: RGBColor = RGBColor(230, 159, 0);
const SKY: RGBColor = RGBColor(86, 180, 233);
const WEAK_TO_STRONG: [RGBColor; 5] =
    [WHITE, RGBColor(190, 215, 235), RGBColor(80, 150, 200), RGBColor(20, 70, 140), RGBColor(10, 10, 40)];

pub const GRID: RGBColor = RGBColor(228, 228, 228);
pub const NOTE: RGBColor = RGBColor(90, 90, 90);

pub fn rgb(colour: Colour) -> RGBColor {
    match colour {
        Colour::Series(index) => SERIES[index % SERIES.len()],
        Colour::ByTime(share) => gradient(&[BLUE, GREEN, VERMILION], share),
    }
}

/// From white at 0 to nearly black at 1.
pub fn shade(strength: f32) -> RGBColor {
    gradient(&WEAK_TO_STRONG, strength)
}

fn gradient(stops: &[RGBColor], share: f32) -> RGBColor {
    let position = share.clamp(0.0, 1.0) * (stops.len() - 1) as f32;
    let below = (position as usize).min(stops.len() - 2);
    let fraction = position - below as f32;
    let mix = |from: u8, to: u8| (f32::from(from) + (f32::from(to) - f32::from(from)) * fraction) as u8;
    let from = stops[below];
    let to = stops[below + 1];
    RGBColor(mix(from.0, to.0), mix(from.1, to.1), mix(from.2, to.2))
}
