//! Where each box, wire and label of a diagram lies. Lengths are in pixels, and text is monospaced.

use std::collections::HashSet;
use std::ops::Range;

use super::layout::Layout;
use super::model::{Arrow, Diagram, NodeBox};

pub const NAME_FONT_SIZE: f32 = 12.0;
pub const SMALL_FONT_SIZE: f32 = 10.0;
/// A box has a line for its name, one for its type, and one for each value.
pub const LINE_HEIGHT: f32 = 13.0;
pub const BOX_PADDING: f32 = 8.0;
/// The width of a character, for each pixel of the font's size.
const CHARACTER_WIDTH: f32 = 0.61;
/// A shorter number has this room too, so that a box keeps its size while the value is changed.
const LEAST_NUMBER_CHARACTERS: usize = 6;
const MARGIN: f32 = 16.0;
const LABEL_HEIGHT: f32 = 12.0;
/// Wires bend between the rows, and get more height where one goes far across.
const BEND_SLOPE: f32 = 0.15;
const LEAST_BEND_HEIGHT: f32 = 15.0;
const MOST_BEND_HEIGHT: f32 = 44.0;
const ARROWHEAD_LENGTH: f32 = 5.0;
const ARROWHEAD_WIDTH: f32 = 6.0;
/// Wires enter a box at least this far apart, if it is wide enough.
const ENTRY_GAP: f32 = 10.0;

#[derive(Clone, Copy)]
pub struct Point {
    pub x: f32,
    pub y: f32,
}

#[derive(Clone, Copy)]
pub struct Rectangle {
    pub left: f32,
    pub top: f32,
    pub width: f32,
    pub height: f32,
}

pub struct DrawnArrow {
    /// As the `d` of an SVG path.
    pub line: String,
    pub head: String,
    pub label: Rectangle,
}

/// Its boxes and arrows are in the order of the diagram's.
pub struct Drawing {
    pub width: f32,
    pub height: f32,
    pub boxes: Vec<Rectangle>,
    pub arrows: Vec<DrawnArrow>,
    /// The diagram's own arrows.
    laid_out_for: Vec<Arrow>,
}

impl Drawing {
    /// Whether it would be just the same for this diagram, as when only a value has changed.
    pub fn suits(&self, diagram: &Diagram) -> bool {
        let sizes = self.boxes.iter().map(|drawn| [drawn.width, drawn.height]);
        self.laid_out_for == diagram.arrows
            && sizes.eq(diagram.boxes.iter().map(|node| [box_width(node), box_height(node)]))
    }

    pub fn of(diagram: &Diagram) -> Self {
        let box_widths: Vec<f32> = diagram.boxes.iter().map(box_width).collect();
        let label_widths: Vec<f32> = diagram.arrows.iter().map(|it| text_width(&it.label, SMALL_FONT_SIZE)).collect();
        let mut layout = Layout::new(diagram, &box_widths, &label_widths);
        let left = layout.slots.iter().map(|slot| slot.x - slot.width / 2.0).fold(f32::MAX, f32::min) - MARGIN;
        for slot in &mut layout.slots {
            slot.x = (slot.x - left).round();
        }
        let rows = row_spans(diagram, &layout);
        let mut boxes = Vec::new();
        for (node, slot) in diagram.boxes.iter().zip(&layout.slots) {
            let left = slot.x - slot.width / 2.0;
            boxes.push(Rectangle { left, top: rows[slot.row].start, width: slot.width, height: box_height(node) });
        }
        let mut router =
            Router { entries: entries(&layout), layout: &layout, rows: &rows, boxes: &boxes, passed: HashSet::new() };
        let arrows = diagram.arrows.iter().enumerate().map(|(index, arrow)| router.arrow(index, arrow)).collect();
        Self {
            width: layout.slots.iter().map(|slot| slot.x + slot.width / 2.0).fold(0.0, f32::max) + MARGIN,
            height: rows.last().map_or(0.0, |row| row.end) + MARGIN,
            arrows,
            laid_out_for: diagram.arrows.clone(),
            boxes,
        }
    }
}

pub fn text_width(text: &str, font_size: f32) -> f32 {
    text.chars().count() as f32 * CHARACTER_WIDTH * font_size
}

fn box_width(node: &NodeBox) -> f32 {
    let mut widest = text_width(&node.name, NAME_FONT_SIZE).max(text_width(&node.about, SMALL_FONT_SIZE));
    for line in &node.values {
        let (number, unit) = line.value.split_at(line.value.find(' ').unwrap_or(line.value.len()));
        let text = format!("{} {number:LEAST_NUMBER_CHARACTERS$}{unit}", line.key);
        widest = widest.max(text_width(&text, SMALL_FONT_SIZE));
    }
    // An even width keeps both edges on whole pixels.
    2.0 * (widest / 2.0 + BOX_PADDING).ceil()
}

fn box_height(node: &NodeBox) -> f32 {
    (2 + node.values.len()) as f32 * LINE_HEIGHT + BOX_PADDING
}

/// From the top of each row to its bottom.
fn row_spans(diagram: &Diagram, layout: &Layout) -> Vec<Range<f32>> {
    let mut heights = vec![0.0_f32; layout.row_count()];
    for (index, slot) in layout.slots.iter().enumerate() {
        let label_height = if slot.width > 0.0 { LABEL_HEIGHT } else { 0.0 };
        heights[slot.row] = heights[slot.row].max(diagram.boxes.get(index).map_or(label_height, box_height));
    }
    let mut widest_bends = vec![0.0_f32; heights.len()];
    for pair in layout.paths.iter().flat_map(|path| path.windows(2)) {
        let [upper, lower] = [pair[0], pair[1]].map(|slot| &layout.slots[slot]);
        widest_bends[upper.row] = widest_bends[upper.row].max((upper.x - lower.x).abs());
    }
    let mut top = MARGIN;
    let mut spans = Vec::new();
    for (row, height) in heights.into_iter().enumerate() {
        spans.push(top..top + height);
        top += height + (BEND_SLOPE * widest_bends[row]).clamp(LEAST_BEND_HEIGHT, MOST_BEND_HEIGHT).round();
    }
    spans
}

/// For each arrow, where it meets its lower box: as near to straight under its label as the others allow.
fn entries(layout: &Layout) -> Vec<f32> {
    let label_x = |arrow: usize| layout.slots[layout.paths[arrow][layout.paths[arrow].len() - 2]].x;
    let lower_box = |arrow: usize| layout.paths[arrow][layout.paths[arrow].len() - 1];
    let mut arrows: Vec<usize> = (0..layout.paths.len()).collect();
    arrows.sort_by(|&a, &b| lower_box(a).cmp(&lower_box(b)).then(label_x(a).total_cmp(&label_x(b))));
    let mut entries = vec![0.0; arrows.len()];
    for entering in arrows.chunk_by(|&a, &b| lower_box(a) == lower_box(b)) {
        let slot = &layout.slots[lower_box(entering[0])];
        let room = slot.width - 3.0 * BOX_PADDING;
        let gap = ENTRY_GAP.min(room / entering.len() as f32);
        let mut leftmost = slot.x - room / 2.0;
        for (position, &arrow) in entering.iter().enumerate() {
            let rightmost = slot.x + room / 2.0 - gap * (entering.len() - 1 - position) as f32;
            entries[arrow] = label_x(arrow).max(leftmost).min(rightmost);
            leftmost = entries[arrow] + gap;
        }
    }
    entries
}

struct Router<'a> {
    layout: &'a Layout,
    rows: &'a [Range<f32>],
    boxes: &'a [Rectangle],
    entries: Vec<f32>,
    /// The slots that a line has been drawn through, each with whether that was a dropped one.
    passed: HashSet<(usize, bool)>,
}

impl Router<'_> {
    fn arrow(&mut self, index: usize, arrow: &Arrow) -> DrawnArrow {
        let slots = &self.layout.slots;
        let path = &self.layout.paths[index];
        let last = path.len() - 1;
        let upper = self.boxes[path[0]];
        let reach = upper.width / 2.0 - 1.5 * BOX_PADDING;
        let start_x = slots[path[1]].x.clamp(slots[path[0]].x - reach, slots[path[0]].x + reach);
        let start = Point { x: start_x, y: upper.top + upper.height };
        let end = Point { x: self.entries[index], y: self.boxes[path[last]].top };

        // A trunk is drawn once, and later wires branch off it.
        let runs_down = path[0] == arrow.from;
        let is_drawn = |&slot: &usize| !self.passed.insert((slot, arrow.is_dropped)) && runs_down;
        let shared = path[1..last].iter().map(is_drawn).filter(|&is_drawn| is_drawn).count();
        let branch = &slots[path[shared]];
        let mut pen = Point { x: if shared == 0 { start.x } else { branch.x }, y: self.rows[branch.row].end };
        let mut line = format!("M{:.0} {:.0}V{:.0}", pen.x, if shared == 0 { start.y } else { pen.y }, pen.y);
        // Bends over to a stretch that runs straight down.
        let mut pass_through = |x: f32, Range { start: top, end: bottom }: Range<f32>| {
            let bend = (pen.y + top) / 2.0;
            line += &format!("C{:.0} {bend:.0} {x:.0} {bend:.0} {x:.0} {top:.0}V{bottom:.0}", pen.x);
            pen = Point { x, y: bottom };
        };
        for slot in path[1 + shared..last].iter().map(|&slot| &slots[slot]) {
            pass_through(slot.x, self.rows[slot.row].clone());
        }
        pass_through(end.x, end.y - ARROWHEAD_LENGTH..end.y - 1.0);

        let Point { x, y } = if runs_down { end } else { start };
        let back = if runs_down { -ARROWHEAD_LENGTH } else { ARROWHEAD_LENGTH };
        let head = format!("M{x:.0} {y:.0}l{} {back}h{ARROWHEAD_WIDTH}z", -ARROWHEAD_WIDTH / 2.0);
        let slot = &slots[path[last - 1]];
        let top = self.rows[slot.row].start;
        let label = Rectangle { left: slot.x - slot.width / 2.0, top, width: slot.width, height: LABEL_HEIGHT };
        DrawnArrow { line, head, label }
    }
}
