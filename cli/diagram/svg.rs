//! A diagram as SVG. All lengths are in pixels.

use melisma::diagram::layout::{Layout, Slot};
use melisma::diagram::model::{Arrow, Diagram, NodeBox};

const MARGIN: f32 = 16.0;
const TITLE_HEIGHT: f32 = 56.0;
const TITLE_BASELINE: f32 = 22.0;
const ROW_HEIGHT: f32 = 48.0;
const BOX_HEIGHT: f32 = 36.0;
const BOX_PADDING: f32 = 8.0;
/// A wire runs straight for this long through a row of labels.
const LABEL_ROW_HEIGHT: f32 = 14.0;
const LABEL_HEIGHT: f32 = 12.0;
const ARROWHEAD_LENGTH: f32 = 6.0;
/// A wire meets a box this share of the way from its middle to where the wire comes from.
const LEAN: f32 = 0.3;

const TITLE_FONT_SIZE: f32 = 14.0;
const NAME_FONT_SIZE: f32 = 12.0;
const SMALL_FONT_SIZE: f32 = 10.0;
/// The width of a character of a monospaced font, for each pixel of its size.
const CHARACTER_WIDTH: f32 = 0.61;

#[derive(Clone, Copy)]
struct Point {
    x: f32,
    y: f32,
}

impl Point {
    fn lowered(self, distance: f32) -> Self {
        Self { y: self.y + distance, ..self }
    }
}

pub fn svg(diagram: &Diagram) -> String {
    let label_width = |index: usize| text_width(&diagram.arrows[index].label, SMALL_FONT_SIZE);
    let Layout { mut slots, paths } = Layout::new(diagram, |index| box_width(&diagram.boxes[index]), label_width);
    let left = slots.iter().map(|slot| slot.x - slot.width / 2.0).fold(f32::MAX, f32::min) - MARGIN;
    for slot in &mut slots {
        slot.x -= left;
    }

    let mut svg = opening(&diagram.title, &slots);
    for (arrow, path) in diagram.arrows.iter().zip(&paths) {
        svg += &wire(arrow, path, &slots);
    }
    for (node, slot) in diagram.boxes.iter().zip(&slots) {
        svg += &node_box(node, slot);
    }
    // Labels come last, so that no wire is drawn over one.
    for (arrow, path) in diagram.arrows.iter().zip(&paths) {
        svg += &label(arrow, &slots[path[path.len() - 2]]);
    }
    svg + "</svg>\n"
}

/// The canvas and the title.
fn opening(title: &str, slots: &[Slot]) -> String {
    let title_end = MARGIN + text_width(title, TITLE_FONT_SIZE);
    let width = slots.iter().map(|slot| slot.x + slot.width / 2.0).fold(title_end, f32::max) + MARGIN;
    let height = slots.iter().map(|slot| centre(slot).y).fold(0.0, f32::max) + BOX_HEIGHT;
    let canvas = format!(
        "<svg xmlns=\"http://www.w3.org/2000/svg\" width=\"{width:.0}\" height=\"{height:.0}\" \
         viewBox=\"0 0 {width:.0} {height:.0}\" font-family=\"monospace\" font-size=\"{SMALL_FONT_SIZE}\" \
         text-anchor=\"middle\">\n<rect width=\"100%\" height=\"100%\" fill=\"white\"/>\n"
    );
    let style = format!("font-size=\"{TITLE_FONT_SIZE}\" text-anchor=\"start\"");
    canvas + &text(Point { x: MARGIN, y: TITLE_BASELINE }, &style, title)
}

fn wire(arrow: &Arrow, path: &[usize], slots: &[Slot]) -> String {
    let last = path.len() - 1;
    let start = leaning(&slots[path[0]], &slots[path[1]]).lowered(BOX_HEIGHT / 2.0);
    let end = leaning(&slots[path[last]], &slots[path[last - 1]]).lowered(-BOX_HEIGHT / 2.0);

    let mut curve = format!("M{:.0} {:.0}", start.x, start.y);
    let mut pen = start;
    // Bends over to a stretch that runs straight down.
    let mut pass_through = |middle: Point, length: f32| {
        let x = middle.x;
        let top = middle.y - length / 2.0;
        let bottom = middle.y + length / 2.0;
        let bend = (pen.y + top) / 2.0;
        curve += &format!("C{:.0} {bend:.0} {x:.0} {bend:.0} {x:.0} {top:.0}V{bottom:.0}", pen.x);
        pen = Point { x, y: bottom };
    };
    for &index in &path[1..last] {
        let slot = &slots[index];
        pass_through(centre(slot), if slot.row.is_multiple_of(2) { BOX_HEIGHT } else { LABEL_ROW_HEIGHT });
    }
    pass_through(end.lowered(-ARROWHEAD_LENGTH / 2.0), ARROWHEAD_LENGTH);

    let runs_down = path[0] == arrow.from;
    let Point { x, y } = if runs_down { end } else { start };
    let back = if runs_down { -ARROWHEAD_LENGTH } else { ARROWHEAD_LENGTH };
    let colour = colour(arrow.signal);
    format!(
        "<path d=\"{curve}\" fill=\"none\" stroke=\"{colour}\" stroke-width=\"1.3\"/>\n\
         <path d=\"M{x:.0} {y:.0}l-3.5 {back}h7z\" fill=\"{colour}\"/>\n"
    )
}

/// A box's centre, moved to the side that a wire comes from.
fn leaning(own: &Slot, towards: &Slot) -> Point {
    let reach = own.width / 2.0 - BOX_PADDING;
    let lean = (LEAN * (towards.x - own.x)).clamp(-reach, reach);
    Point { x: own.x + lean, ..centre(own) }
}

fn node_box(node: &NodeBox, slot: &Slot) -> String {
    const NAME_BASELINE: f32 = -2.0;
    const ABOUT_BASELINE: f32 = 12.0;
    let middle = centre(slot);
    let width = slot.width;
    let left = middle.x - width / 2.0;
    let top = middle.y - BOX_HEIGHT / 2.0;
    let fill = if node.about == "input" || node.about == "output" { "#fff3d6" } else { "#f2f6fa" };
    let mut svg = format!(
        "<rect x=\"{left:.0}\" y=\"{top:.0}\" width=\"{width:.0}\" height=\"{BOX_HEIGHT}\" rx=\"6\" \
         fill=\"{fill}\" stroke=\"#444\"/>\n"
    );
    let name_style = format!("font-size=\"{NAME_FONT_SIZE}\" font-weight=\"bold\"");
    svg += &text(middle.lowered(NAME_BASELINE), &name_style, &node.name);
    svg + &text(middle.lowered(ABOUT_BASELINE), "fill=\"#444\"", &node.about)
}

fn label(arrow: &Arrow, slot: &Slot) -> String {
    const BASELINE: f32 = 3.0;
    let middle = centre(slot);
    let width = slot.width;
    let left = middle.x - width / 2.0;
    let top = middle.y - LABEL_HEIGHT / 2.0;
    let backing =
        format!("<rect x=\"{left:.0}\" y=\"{top:.0}\" width=\"{width:.0}\" height=\"{LABEL_HEIGHT}\" fill=\"white\"/>");
    backing + &text(middle.lowered(BASELINE), &format!("fill=\"{}\"", colour(arrow.signal)), &arrow.label)
}

fn centre(slot: &Slot) -> Point {
    Point { x: slot.x, y: TITLE_HEIGHT + ROW_HEIGHT * slot.row as f32 }
}

fn box_width(node: &NodeBox) -> f32 {
    text_width(&node.name, NAME_FONT_SIZE).max(text_width(&node.about, SMALL_FONT_SIZE)) + 2.0 * BOX_PADDING
}

fn text_width(text: &str, font_size: f32) -> f32 {
    text.chars().count() as f32 * CHARACTER_WIDTH * font_size
}

fn text(at: Point, style: &str, words: &str) -> String {
    format!("<text x=\"{:.0}\" y=\"{:.0}\" {style}>{}</text>\n", at.x, at.y, escaped(words))
}

/// XML has no way to write U+FFFE or U+FFFF.
fn escaped(text: &str) -> String {
    text.replace('&', "&amp;").replace('<', "&lt;").replace('>', "&gt;").replace(['\u{fffe}', '\u{ffff}'], "\u{fffd}")
}

fn colour(signal: &str) -> &'static str {
    match signal {
        "audio" => "#0072b2",
        "control" => "#777777",
        "pitch" | "events" | "notes" => "#009e73",
        _ => "#d55e00",
    }
}
