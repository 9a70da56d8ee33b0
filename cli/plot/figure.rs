//! Panels with labelled axes, drawn by plotters with a font that is built in.

use std::collections::HashSet;
use std::ops::Range;
use std::sync::Once;

use anyhow::{Result, anyhow};
use melisma_engine::printable;
use plotters::coord::Shift;
use plotters::coord::types::RangedCoordf32;
use plotters::prelude::*;

const WIDTH: u32 = 1100;
const PANEL_HEIGHT: u32 = 320;
const TITLE_HEIGHT: u32 = 34;
const FONT: &str = "sans-serif";
const HEAT_RANGE_DB: f32 = 80.0;
const SHADES: f32 = 24.0;
/// Okabe and Ito's colours, which colour-blind readers can tell apart.
const SERIES: [RGBColor; 6] = [
    RGBColor(0, 114, 178),
    RGBColor(213, 94, 0),
    RGBColor(0, 158, 115),
    RGBColor(204, 121, 167),
    RGBColor(230, 159, 0),
    RGBColor(86, 180, 233),
];

pub type Point = (f32, f32);

#[derive(Clone, Copy)]
pub enum Colour {
    Series(usize),
    /// From 0 for the start of the sound to 1 for its end.
    Early(f32),
}

pub enum Layer {
    Line(Vec<Point>, Colour),
    Dots(Vec<Point>, Colour),
    Marks(Vec<Point>, Colour),
    /// Short lines, each with a strength from 0 to 1.
    Strokes(Vec<([Point; 2], f32)>),
    /// At each time, levels in dB at even steps from 0 to `top`.
    Heat {
        columns: Vec<(f32, Vec<f32>)>,
        top: f32,
    },
}

#[derive(Default)]
pub struct Panel {
    labels: [String; 2],
    seconds: Option<f32>,
    layers: Vec<Layer>,
    names: Vec<(String, usize)>,
    note: String,
}

impl Panel {
    pub fn new(x_label: &str, y_label: &str) -> Self {
        Self { labels: [x_label, y_label].map(str::to_owned), ..Self::default() }
    }

    pub fn over_time(seconds: f32, y_label: &str) -> Self {
        Self { seconds: Some(seconds.max(1e-4)), ..Self::new("time (s)", y_label) }
    }

    pub fn with(mut self, layer: Layer) -> Self {
        self.layers.push(layer);
        self
    }

    /// Names a series in the legend.
    pub fn named(mut self, name: &str, series: usize) -> Self {
        self.names.push((printable(name).into_owned(), series));
        self
    }

    pub fn noted(self, note: &str) -> Self {
        Self { note: note.to_owned(), ..self }
    }

    fn points(&self) -> impl Iterator<Item = Point> {
        let of_layer = |layer: &Layer| match layer {
            Layer::Line(points, _) | Layer::Dots(points, _) | Layer::Marks(points, _) => points.clone(),
            Layer::Strokes(strokes) => strokes.iter().map(|(ends, _)| ends[1]).collect(),
            Layer::Heat { columns, top } => {
                columns.iter().take(1).flat_map(|&(time, _)| [(time, 0.0), (time, *top)]).collect()
            }
        };
        self.layers.iter().flat_map(of_layer).filter(is_drawable)
    }

    pub fn is_empty(&self) -> bool {
        self.points().next().is_none()
    }

    fn span(&self, of: fn(Point) -> f32, margin: f32) -> Range<f32> {
        let (low, high) = self
            .points()
            .map(of)
            .fold(None, |span: Option<Point>, v| Some(span.map_or((v, v), |s| (s.0.min(v), s.1.max(v)))))
            .unwrap_or((0.0, 1.0));
        let margin =
            if high - low > 1e-4 * high.abs().max(1e-6) { margin * (high - low) } else { (0.05 * high.abs()).max(0.1) };
        low - margin..high + margin
    }
}

fn is_drawable(&(x, y): &Point) -> bool {
    x.abs() < 1e30 && y.abs() < 1e30
}

fn between(stops: &[RGBColor], share: f32) -> RGBColor {
    let place = share.clamp(0.0, 1.0) * (stops.len() - 1) as f32;
    let below = (place as usize).min(stops.len() - 2);
    let mix = |a: u8, b: u8| (f32::from(a) + (f32::from(b) - f32::from(a)) * (place - below as f32)) as u8;
    let [from, to] = [stops[below], stops[below + 1]];
    RGBColor(mix(from.0, to.0), mix(from.1, to.1), mix(from.2, to.2))
}

fn shade(strength: f32) -> RGBColor {
    between(
        &[WHITE, RGBColor(190, 215, 235), RGBColor(80, 150, 200), RGBColor(20, 70, 140), RGBColor(10, 10, 40)],
        strength,
    )
}

impl Colour {
    fn rgb(self) -> RGBColor {
        match self {
            Self::Series(n) => SERIES[n % SERIES.len()],
            Self::Early(share) => between(&[SERIES[0], SERIES[2], SERIES[1]], share),
        }
    }
}

type Drawn<DB> = Result<(), DrawingAreaErrorKind<<DB as DrawingBackend>::ErrorType>>;
type Area<DB> = DrawingArea<DB, Cartesian2d<RangedCoordf32, RangedCoordf32>>;

fn strongest(columns: &[(f32, Vec<f32>)]) -> [f32; 2] {
    let levels = || columns.iter().flat_map(|(_, levels)| levels).copied().filter(|level| level.is_finite());
    let top = levels().fold(f32::MIN, f32::max);
    [top, (top - levels().fold(f32::MAX, f32::min)).clamp(1.0, HEAT_RANGE_DB)]
}

/// `cell` is the side of a cell in pixels. Equal cells above one another are drawn as one.
fn draw_heat<DB: DrawingBackend>(area: &Area<DB>, columns: &[(f32, Vec<f32>)], cell: usize) -> Drawn<DB> {
    let (seconds, screen, [top, range]) = (area.get_x_range().end, area.strip_coord_spec(), strongest(columns));
    let (width, height) = screen.dim_in_pixel();
    let (rows, step) = (height as usize / cell + 1, cell as i32);
    for x in (0..width as i32).step_by(cell) {
        let time = seconds * (x as f32 + 0.5 * cell as f32) / width as f32;
        let Some((_, levels)) = columns.get(columns.partition_point(|column| column.0 <= time).saturating_sub(1))
        else {
            continue;
        };
        let index = |row: usize| (row * cell * levels.len() / height as usize).min(levels.len());
        let level = |row: usize| {
            levels[index(row)..index(row + 1).max(index(row) + 1).min(levels.len())]
                .iter()
                .copied()
                .fold(f32::MIN, f32::max)
        };
        let shades: Vec<u8> = (0..rows).map(|row| (SHADES * (1.0 + (level(row) - top) / range)) as u8).collect();
        let mut y = height as i32;
        for run in shades.chunk_by(PartialEq::eq) {
            let above = (y - step * run.len() as i32).max(0);
            if run[0] > 0 {
                screen
                    .draw(&Rectangle::new([(x, above), (x + step, y)], shade(f32::from(run[0]) / SHADES).filled()))?;
            }
            y = above;
        }
    }
    Ok(())
}

fn draw_layer<DB: DrawingBackend>(area: &Area<DB>, layer: &Layer, cell: usize) -> Drawn<DB> {
    // What falls on a pixel that is already drawn would only make an SVG larger.
    let mut drawn = HashSet::new();
    let mut is_new = |point: &Point| {
        is_drawable(point) && drawn.insert(<[i32; 2]>::from(area.map_coordinate(point)).map(|p| p / cell as i32))
    };
    let dot =
        |point: Point, colour: RGBColor| EmptyElement::at(point) + Rectangle::new([(-1, -1), (1, 1)], colour.filled());
    match layer {
        Layer::Line(points, colour) => {
            let style = colour.rgb().stroke_width(if points.len() <= 2 { 3 } else { 1 });
            area.draw(&PathElement::new(points.iter().copied().filter(is_drawable).collect::<Vec<_>>(), style))
        }
        Layer::Dots(points, colour) => {
            points.iter().filter(|point| is_new(point)).try_for_each(|&point| area.draw(&dot(point, colour.rgb())))
        }
        Layer::Marks(points, colour) => {
            points.iter().try_for_each(|&point| area.draw(&Circle::new(point, 4, colour.rgb().filled())))
        }
        Layer::Strokes(strokes) => {
            strokes.iter().filter(|(ends, _)| cell == 1 || is_new(&ends[1])).try_for_each(|&([from, to], strength)| {
                area.draw(
                    &(EmptyElement::at(to)
                        + Rectangle::new([(0, 0), (cell as i32, 1)], shade(0.15 + strength).filled())),
                )?;
                if cell == 1 && from != to {
                    area.draw(&PathElement::new([from, to], shade(0.15 + strength)))
                } else {
                    Ok(())
                }
            })
        }
        Layer::Heat { columns, .. } => draw_heat(area, columns, cell),
    }
}

/// Ticks are placed by repeated addition, so they carry rounding that must not be printed.
fn tick_label(value: f32, span: f32) -> String {
    let value = if value.abs() < 1e-4 * span { 0.0 } else { value };
    format!("{value:.4e}").parse().unwrap_or(value).to_string()
}

fn draw_panel<DB: DrawingBackend>(area: &DrawingArea<DB, Shift>, panel: &Panel, cell: usize) -> Drawn<DB> {
    let heat = panel
        .layers
        .iter()
        .find_map(|layer| if let Layer::Heat { columns, .. } = layer { Some(columns) } else { None });
    let x = panel.seconds.map_or_else(|| panel.span(|point| point.0, 0.01), |seconds| 0.0..seconds);
    let y = panel.span(|point| point.1, if heat.is_some() { 0.0 } else { 0.05 });
    let spans = [x.end - x.start, y.end - y.start];
    let mut chart = ChartBuilder::on(area)
        .margin(12)
        .margin_top(22)
        .margin_right(24)
        .x_label_area_size(42)
        .y_label_area_size(72)
        .build_cartesian_2d(x, y)?;
    let [x_tick, y_tick] = spans.map(|span| move |value: &f32| tick_label(*value, span));
    let mut mesh = chart.configure_mesh();
    mesh.x_desc(&panel.labels[0])
        .y_desc(&panel.labels[1])
        .label_style((FONT, 14))
        .axis_desc_style((FONT, 15))
        .y_labels(8);
    mesh.x_label_formatter(&x_tick)
        .y_label_formatter(&y_tick)
        .max_light_lines(0)
        .bold_line_style(RGBColor(228, 228, 228))
        .draw()?;
    panel.layers.iter().try_for_each(|layer| draw_layer(chart.plotting_area(), layer, cell))?;
    let mut left = 84;
    for (name, series) in &panel.names {
        area.draw(&Rectangle::new([(left, 6), (left + 10, 16)], Colour::Series(*series).rgb().filled()))?;
        area.draw(&Text::new(name.as_str(), (left + 14, 4), (FONT, 14)))?;
        left += 30 + 8 * name.chars().count() as i32;
    }
    let scale = heat
        .filter(|_| !panel.is_empty())
        .map(|columns| strongest(columns))
        .map(|[top, range]| format!("white at {:.0} dB, darkest at {top:.0} dB", top - range));
    area.draw(&Text::new(
        scale.as_deref().unwrap_or(&panel.note),
        (left, 4),
        (FONT, 14).into_font().color(&RGBColor(90, 90, 90)),
    ))
}

fn draw<DB: DrawingBackend>(backend: DB, title: &str, panels: &[Panel], cell: usize) -> Result<()> {
    static FONT_LOADED: Once = Once::new();
    FONT_LOADED.call_once(|| _ = plotters::style::register_font(FONT, FontStyle::Normal, dejavu::sans::regular()));
    let root = backend.into_drawing_area();
    let draw_all = || -> Drawn<DB> {
        root.fill(&WHITE)?;
        root.draw(&Text::new(printable(title), (84, 10), (FONT, 19)))?;
        let areas = root.margin(TITLE_HEIGHT, 0, 0, 0).split_evenly((panels.len(), 1));
        areas.iter().zip(panels).try_for_each(|(area, panel)| draw_panel(area, panel, cell))?;
        root.present()
    };
    draw_all().map_err(|error| anyhow!("{error}"))
}

fn size(panels: &[Panel]) -> (u32, u32) {
    (WIDTH, TITLE_HEIGHT + PANEL_HEIGHT * panels.len() as u32 + if panels.len() == 1 { PANEL_HEIGHT / 2 } else { 0 })
}

pub fn svg(title: &str, panels: &[Panel]) -> Result<Vec<u8>> {
    let mut text = String::new();
    draw(SVGBackend::with_string(&mut text, size(panels)), title, panels, 3)?;
    Ok(text.into_bytes())
}

pub fn png(title: &str, panels: &[Panel]) -> Result<Vec<u8>> {
    let (width, height) = size(panels);
    let (mut pixels, mut bytes) = (vec![0; 3 * (width * height) as usize], Vec::new());
    draw(BitMapBackend::with_buffer(&mut pixels, (width, height)), title, panels, 1)?;
    let mut encoder = png::Encoder::new(&mut bytes, width, height);
    encoder.set_color(png::ColorType::Rgb);
    let mut writer = encoder.write_header()?;
    writer.write_image_data(&pixels)?;
    writer.finish()?;
    Ok(bytes)
}
