//! Diagrams as SVG, one under another. All lengths are in pixels.

use melisma_host::diagram::{
    Arrow, BOX_PADDING, Diagram, Drawing, LINE_HEIGHT, NAME_FONT_SIZE, NodeBox, Point, Rectangle, Role,
    SMALL_FONT_SIZE, text_width,
};

use super::sheets::TitledSheet;

const MARGIN: f32 = 16.0;
const TITLE_HEIGHT: f32 = 30.0;
const TITLE_FONT_SIZE: f32 = 14.0;
/// How far the box behind a subpatch's shows.
const STACK_OFFSET: f32 = 3.0;
const DROPPED_COLOUR: &str = "#b4b4b4";

pub fn svg(sheets: &[TitledSheet]) -> String {
    let mut body = String::new();
    let mut width = 0.0_f32;
    let mut height = 0.0;
    for TitledSheet { title, diagram } in sheets {
        let drawing = Drawing::of(diagram);
        height += TITLE_HEIGHT;
        body += &text(Point { x: MARGIN, y: height - BOX_PADDING }, &format!("font-size=\"{TITLE_FONT_SIZE}\""), title);
        body += &format!("<g transform=\"translate(0 {height:.0})\">\n{}</g>\n", sheet(diagram, &drawing));
        width = width.max(drawing.width).max(text_width(title, TITLE_FONT_SIZE) + 2.0 * MARGIN);
        height += drawing.height;
    }
    format!(
        "<svg xmlns=\"http://www.w3.org/2000/svg\" width=\"{width:.0}\" height=\"{height:.0}\" \
         viewBox=\"0 0 {width:.0} {height:.0}\" font-family=\"monospace\" font-size=\"{SMALL_FONT_SIZE}\">\n\
         <rect width=\"100%\" height=\"100%\" fill=\"white\"/>\n{body}</svg>\n"
    )
}

fn sheet(diagram: &Diagram, drawing: &Drawing) -> String {
    let mut arrows: Vec<_> = diagram.arrows.iter().zip(&drawing.arrows).collect();
    // A wire that runs is drawn over a dropped one that shares its way.
    arrows.sort_by_key(|(arrow, _)| !arrow.is_dropped);
    let mut svg = String::new();
    for (arrow, drawn) in &arrows {
        let colour = colour(arrow);
        svg += &format!("<path d=\"{}\" fill=\"none\" stroke=\"{colour}\" stroke-width=\"1.3\"/>\n", drawn.line);
        svg += &format!("<path d=\"{}\" fill=\"{colour}\"/>\n", drawn.head);
    }
    for (node, &place) in diagram.boxes.iter().zip(&drawing.boxes) {
        svg += &node_box(node, place);
    }
    // Labels come last, so that no wire is drawn over one.
    for (arrow, drawn) in &arrows {
        let baseline = Point { x: drawn.label.left, y: drawn.label.top + SMALL_FONT_SIZE - 1.0 };
        svg += &rectangle(drawn.label, "fill=\"white\"");
        svg += &text(baseline, &format!("fill=\"{}\"", colour(arrow)), &arrow.label);
    }
    svg
}

fn node_box(node: &NodeBox, place: Rectangle) -> String {
    let fill = match node.role {
        _ if node.is_dropped => "white",
        Role::Port => "#fff3d6",
        Role::Node | Role::Subpatch => "#f2f6fa",
    };
    let ink = if node.is_dropped { DROPPED_COLOUR } else { "#333" };
    let box_style = format!("rx=\"6\" fill=\"{fill}\" stroke=\"{ink}\"");
    let mut svg = String::new();
    if node.role == Role::Subpatch {
        svg += &rectangle(
            Rectangle { left: place.left + STACK_OFFSET, top: place.top + STACK_OFFSET, ..place },
            &box_style,
        );
    }
    svg += &rectangle(place, &box_style);

    let start_of =
        |line: usize| Point { x: place.left + BOX_PADDING, y: place.top + 1.0 + (line + 1) as f32 * LINE_HEIGHT };
    let style = format!("fill=\"{ink}\"");
    svg += &text(start_of(0), &format!("{style} font-size=\"{NAME_FONT_SIZE}\" font-weight=\"bold\""), &node.name);
    svg += &text(start_of(1), &format!("{style} font-style=\"italic\""), &node.about);
    for (position, line) in node.values.iter().enumerate() {
        svg += &text(start_of(2 + position), &style, format!("{} {}", line.key, line.value).trim_end());
    }
    svg
}

fn rectangle(Rectangle { left, top, width, height }: Rectangle, style: &str) -> String {
    format!("<rect x=\"{left:.0}\" y=\"{top:.0}\" width=\"{width:.0}\" height=\"{height:.0}\" {style}/>\n")
}

fn text(at: Point, style: &str, words: &str) -> String {
    format!("<text x=\"{:.0}\" y=\"{:.0}\" {style}>{}</text>\n", at.x, at.y, escaped(words))
}

/// XML has no way to write U+FFFE or U+FFFF.
fn escaped(text: &str) -> String {
    text.replace('&', "&amp;").replace('<', "&lt;").replace('>', "&gt;").replace(['\u{fffe}', '\u{ffff}'], "\u{fffd}")
}

fn colour(arrow: &Arrow) -> &'static str {
    match arrow.signal {
        _ if arrow.is_dropped => DROPPED_COLOUR,
        "audio" => "#0072b2",
        "control" => "#666666",
        "pitch" | "events" | "notes" => "#009e73",
        _ => "#d55e00",
    }
}
