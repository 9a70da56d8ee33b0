//! A diagram as SVG.

use super::Diagram;
use super::layout::{Layout, Place};

const MARGIN: f32 = 16.0;
const TITLE_HEIGHT: f32 = 56.0;
const ROW_HEIGHT: f32 = 48.0;
const BOX_HEIGHT: f32 = 36.0;
const LABEL_HEIGHT: f32 = 14.0;
/// The width of a character of a monospaced font, for each pixel of its size.
const ADVANCE: f32 = 0.61;

fn escaped(text: &str) -> String {
    text.replace('&', "&amp;").replace('<', "&lt;").replace('>', "&gt;").replace(['\u{fffe}', '\u{ffff}'], "\u{fffd}")
}

fn width(text: &str, size: f32) -> f32 {
    text.chars().count() as f32 * ADVANCE * size
}

fn colour(signal: &str) -> &'static str {
    match signal {
        "audio" => "#0072b2",
        "control" => "#777777",
        "pitch" | "events" | "notes" => "#009e73",
        _ => "#d55e00",
    }
}

pub fn svg(diagram: &Diagram) -> String {
    let box_width = |n: usize| width(&diagram.boxes[n][0], 12.0).max(width(&diagram.boxes[n][1], 10.0)) + 16.0;
    let Layout { places, paths } = Layout::new(diagram, box_width, |n| width(&diagram.arrows[n].label, 10.0));
    let left = places.iter().map(|place| place.x - place.width / 2.0).fold(f32::MAX, f32::min) - MARGIN;
    let at = |place: &Place| (place.x - left, TITLE_HEIGHT + ROW_HEIGHT * place.row as f32);
    let right =
        places.iter().map(|place| at(place).0 + place.width / 2.0).fold(MARGIN + width(&diagram.title, 14.0), f32::max)
            + MARGIN;
    let bottom = places.iter().map(|place| at(place).1).fold(0.0, f32::max) + BOX_HEIGHT;
    let text = |(x, y): (f32, f32), style: &str, text: &str| {
        format!("<text x=\"{x:.0}\" y=\"{y:.0}\" {style}>{}</text>\n", escaped(text))
    };
    let mut svg = format!(
        "<svg xmlns=\"http://www.w3.org/2000/svg\" width=\"{right:.0}\" height=\"{bottom:.0}\" viewBox=\"0 0 {right:.0} {bottom:.0}\" \
         font-family=\"monospace\" font-size=\"10\" text-anchor=\"middle\">\n<rect width=\"100%\" height=\"100%\" fill=\"white\"/>\n"
    );
    svg += &text((MARGIN, 22.0), "font-size=\"14\" text-anchor=\"start\"", &diagram.title);
    let mut labels = String::new();
    for (arrow, path) in diagram.arrows.iter().zip(&paths) {
        // A wire meets a box on the side that it comes from.
        let meeting = |own: usize, other: usize, down: f32| {
            let ((x, y), reach) = (at(&places[own]), places[own].width / 2.0 - 8.0);
            (x + (0.3 * (at(&places[other]).0 - x)).clamp(-reach, reach), y + down * BOX_HEIGHT / 2.0)
        };
        let (start, end) = (meeting(path[0], path[1], 1.0), meeting(path[path.len() - 1], path[path.len() - 2], -1.0));
        let through = path[1..path.len() - 1]
            .iter()
            .map(|&n| (at(&places[n]), if places[n].row % 2 == 0 { BOX_HEIGHT } else { LABEL_HEIGHT } / 2.0));
        let (mut curve, mut last) = (format!("M{:.0} {:.0}", start.0, start.1), start);
        for ((x, y), half) in through.chain([((end.0, end.1 - 3.0), 3.0)]) {
            let middle = (last.1 + y - half) / 2.0;
            curve += &format!("C{:.0} {middle:.0} {x:.0} {middle:.0} {x:.0} {:.0}V{:.0}", last.0, y - half, y + half);
            last = (x, y + half);
        }
        let (colour, ((x, y), back)) =
            (colour(arrow.signal), if path[0] == arrow.from { (end, -6) } else { (start, 6) });
        svg += &format!(
            "<path d=\"{curve}\" fill=\"none\" stroke=\"{colour}\" stroke-width=\"1.3\"/>\n<path d=\"M{x:.0} {y:.0}l-3.5 {back}h7z\" fill=\"{colour}\"/>\n"
        );
        let (label, (x, y)) = (&places[path[path.len() - 2]], at(&places[path[path.len() - 2]]));
        labels += &format!(
            "<rect x=\"{:.0}\" y=\"{:.0}\" width=\"{:.0}\" height=\"12\" fill=\"white\"/>",
            x - label.width / 2.0,
            y - 6.0,
            label.width
        );
        labels += &text((x, y + 3.0), &format!("fill=\"{colour}\""), &arrow.label);
    }
    for ([name, about], place) in diagram.boxes.iter().zip(&places) {
        let ((x, y), fill) = (at(place), if about == "input" || about == "output" { "#fff3d6" } else { "#f2f6fa" });
        let (left, top) = (x - place.width / 2.0, y - BOX_HEIGHT / 2.0);
        svg += &format!(
            "<rect x=\"{left:.0}\" y=\"{top:.0}\" width=\"{:.0}\" height=\"{BOX_HEIGHT}\" rx=\"6\" fill=\"{fill}\" stroke=\"#444\"/>\n",
            place.width
        );
        svg += &(text((x, y - 2.0), "font-size=\"12\" font-weight=\"bold\"", name)
            + &text((x, y + 12.0), "fill=\"#444\"", about));
    }
    svg + &labels + "</svg>\n"
}
