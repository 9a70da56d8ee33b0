//! What a picture shows, apart from how it is drawn.

use std::ops::Range;

use melisma_engine::printable;

/// Keeps the time axis of an empty sound from having no length.
const SHORTEST_SECONDS: f32 = 1e-4;
const LARGEST_DRAWABLE: f32 = 1e30;

/// Across and up, as plotters takes them.
pub type Point = (f32, f32);

#[derive(Clone, Copy)]
pub enum Colour {
    Series(usize),
    /// From 0 for the start of the sound to 1 for its end.
    ByTime(f32),
}

pub enum Layer {
    Line(Vec<Point>, Colour),
    Dots(Vec<Point>, Colour),
    Marks(Vec<Point>, Colour),
    Strokes(Vec<Stroke>),
    /// A note of a piano roll.
    Key {
        seconds: Range<f32>,
        note: f32,
        colour: Colour,
    },
    Heat {
        columns: Vec<HeatColumn>,
        top: f32,
    },
}

/// A short line.
pub struct Stroke {
    pub from: Point,
    pub to: Point,
    /// From 0 to 1.
    pub strength: f32,
}

pub struct HeatColumn {
    pub time: f32,
    /// At even steps from 0 to the top of the layer.
    pub levels_db: Vec<f32>,
}

pub struct LegendEntry {
    pub name: String,
    pub series: usize,
}

/// One pair of axes, with all that is drawn on it.
#[derive(Default)]
pub struct Panel {
    pub x_label: String,
    pub y_label: String,
    /// The axis across, if that is time.
    seconds: Option<Range<f32>>,
    /// Whether the heights are MIDI note numbers.
    pub is_in_notes: bool,
    pub layers: Vec<Layer>,
    pub legend: Vec<LegendEntry>,
    pub note: String,
}

impl Panel {
    pub fn new(x_label: &str, y_label: &str) -> Self {
        Self { x_label: x_label.to_owned(), y_label: y_label.to_owned(), ..Self::default() }
    }

    pub fn over_time(seconds: &Range<f32>, y_label: &str) -> Self {
        let end = seconds.end.max(seconds.start.next_up() + SHORTEST_SECONDS);
        Self { seconds: Some(seconds.start..end), ..Self::new("time (s)", y_label) }
    }

    pub fn with(mut self, layer: Layer) -> Self {
        self.layers.push(layer);
        self
    }

    /// Names a series in the legend.
    pub fn named(mut self, name: &str, series: usize) -> Self {
        self.legend.push(LegendEntry { name: printable(name).into_owned(), series });
        self
    }

    pub fn noted(self, note: &str) -> Self {
        Self { note: note.to_owned(), ..self }
    }

    pub fn is_empty(&self) -> bool {
        self.points().is_empty()
    }

    pub fn heat(&self) -> Option<&[HeatColumn]> {
        self.layers.iter().find_map(|layer| match layer {
            Layer::Heat { columns, .. } => Some(columns.as_slice()),
            _ => None,
        })
    }

    pub fn x_range(&self) -> Range<f32> {
        const MARGIN_SHARE: f32 = 0.01;
        match &self.seconds {
            Some(seconds) => seconds.clone(),
            None => range_around(self.points().iter().map(|&(x, _)| x).collect(), MARGIN_SHARE),
        }
    }

    pub fn y_range(&self) -> Range<f32> {
        const MARGIN_SHARE: f32 = 0.05;
        let margin_share = if self.heat().is_some() { 0.0 } else { MARGIN_SHARE };
        let mut heights: Vec<f32> = self.points().iter().map(|&(_, y)| y).collect();
        if self.is_in_notes {
            // There is always a named note above and one below.
            heights = heights.iter().flat_map(|note| [(note - 0.5).floor(), (note + 0.5).ceil()]).collect();
        }
        range_around(heights, margin_share)
    }

    /// The points that the axes must reach.
    fn points(&self) -> Vec<Point> {
        let mut all = Vec::new();
        for layer in &self.layers {
            match layer {
                Layer::Line(points, _) | Layer::Dots(points, _) | Layer::Marks(points, _) => all.extend(points),
                Layer::Strokes(strokes) => all.extend(strokes.iter().map(|stroke| stroke.to)),
                Layer::Key { seconds, note, .. } => all.push((seconds.start, *note)),
                Layer::Heat { columns, top } => {
                    if let Some(first) = columns.first() {
                        all.extend([(first.time, 0.0), (first.time, *top)]);
                    }
                }
            }
        }
        all.retain(is_drawable);
        all
    }
}

pub fn is_drawable(&(x, y): &Point) -> bool {
    x.abs() < LARGEST_DRAWABLE && y.abs() < LARGEST_DRAWABLE
}

fn range_around(values: Vec<f32>, margin_share: f32) -> Range<f32> {
    let low = values.iter().copied().reduce(f32::min).unwrap_or(0.0);
    let high = values.iter().copied().reduce(f32::max).unwrap_or(1.0);
    // Values that differ only by rounding are drawn as the flat line that they are.
    let varies = high - low > 1e-4 * high.abs().max(1e-6);
    let margin = if varies { margin_share * (high - low) } else { (0.05 * high.abs()).max(0.1) };
    low - margin..high + margin
}
