//! Draws what lies within a panel's axes.
//!
//! Detail finer than a *cell*, a square of `cell_pixels`, is left out, which keeps an SVG small.

use std::collections::HashSet;

use plotters::coord::types::RangedCoordf32;
use plotters::prelude::*;

use super::palette::{rgb, shade};
use super::panel::{HeatColumn, Layer, Point, Stroke, is_drawable};

const HEAT_RANGE_DB: f32 = 80.0;
const HEAT_SHADES: f32 = 24.0;
/// Keeps the weakest stroke from being white.
const LIGHTEST_STROKE: f32 = 0.15;
const MARK_RADIUS_PIXELS: u32 = 4;
/// A line of only two points is a bar.
const BAR_WIDTH_PIXELS: u32 = 3;
/// A note of a piano roll reaches this far above and below its pitch.
const KEY_REACH_SEMITONES: f32 = 0.25;
const KEY_FILL_OPACITY: f64 = 0.2;
const KEY_EDGE_OPACITY: f64 = 0.5;

pub type Drawn<DB> = Result<(), DrawingAreaErrorKind<<DB as DrawingBackend>::ErrorType>>;
type Axes<DB> = DrawingArea<DB, Cartesian2d<RangedCoordf32, RangedCoordf32>>;

pub fn draw_layer<DB: DrawingBackend>(axes: &Axes<DB>, layer: &Layer, cell_pixels: usize) -> Drawn<DB> {
    let mut taken_cells = HashSet::new();
    let mut takes_new_cell = |point: &Point| {
        if !is_drawable(point) {
            return false;
        }
        let (x, y) = axes.map_coordinate(point);
        taken_cells.insert((x / cell_pixels as i32, y / cell_pixels as i32))
    };
    match layer {
        Layer::Line(points, colour) => {
            let width = if points.len() <= 2 { BAR_WIDTH_PIXELS } else { 1 };
            let drawable: Vec<Point> = points.iter().copied().filter(is_drawable).collect();
            axes.draw(&PathElement::new(drawable, rgb(*colour).stroke_width(width)))?;
        }
        Layer::Dots(points, colour) => {
            for &point in points.iter().filter(|point| takes_new_cell(point)) {
                axes.draw(&(EmptyElement::at(point) + Rectangle::new([(-1, -1), (1, 1)], rgb(*colour).filled())))?;
            }
        }
        Layer::Marks(points, colour) => {
            for &point in points {
                axes.draw(&Circle::new(point, MARK_RADIUS_PIXELS, rgb(*colour).filled()))?;
            }
        }
        Layer::Strokes(strokes) => {
            for stroke in strokes.iter().filter(|stroke| cell_pixels == 1 || takes_new_cell(&stroke.to)) {
                draw_stroke(axes, stroke, cell_pixels)?;
            }
        }
        Layer::Key { seconds, note, colour } => {
            let corners = [(seconds.start, note + KEY_REACH_SEMITONES), (seconds.end, note - KEY_REACH_SEMITONES)];
            axes.draw(&Rectangle::new(corners, rgb(*colour).mix(KEY_FILL_OPACITY).filled()))?;
            axes.draw(&Rectangle::new(corners, rgb(*colour).mix(KEY_EDGE_OPACITY)))?;
        }
        Layer::Heat { columns, .. } => draw_heat(axes, columns, cell_pixels)?,
    }
    Ok(())
}

fn draw_stroke<DB: DrawingBackend>(axes: &Axes<DB>, stroke: &Stroke, cell_pixels: usize) -> Drawn<DB> {
    let colour = shade(LIGHTEST_STROKE + stroke.strength);
    axes.draw(&(EmptyElement::at(stroke.to) + Rectangle::new([(0, 0), (cell_pixels as i32, 1)], colour.filled())))?;
    if cell_pixels == 1 && stroke.from != stroke.to {
        axes.draw(&PathElement::new([stroke.from, stroke.to], colour))?;
    }
    Ok(())
}

/// The levels that the shades of a heat map span.
pub struct HeatScale {
    pub darkest_db: f32,
    pub range_db: f32,
}

impl HeatScale {
    pub fn of(columns: &[HeatColumn]) -> Self {
        let levels = || columns.iter().flat_map(|column| &column.levels_db).copied().filter(|level| level.is_finite());
        let strongest_db = levels().fold(f32::MIN, f32::max);
        let weakest_db = levels().fold(f32::MAX, f32::min);
        Self { darkest_db: strongest_db, range_db: (strongest_db - weakest_db).clamp(1.0, HEAT_RANGE_DB) }
    }

    /// 0 is white.
    fn shade_number(&self, level_db: f32) -> u8 {
        (HEAT_SHADES * (1.0 + (level_db - self.darkest_db) / self.range_db)) as u8
    }
}

fn draw_heat<DB: DrawingBackend>(axes: &Axes<DB>, columns: &[HeatColumn], cell_pixels: usize) -> Drawn<DB> {
    let seconds = axes.get_x_range();
    let scale = HeatScale::of(columns);
    let screen = axes.strip_coord_spec();
    let (width, height) = screen.dim_in_pixel();
    for left in (0..width as i32).step_by(cell_pixels) {
        let share = (left as f32 + 0.5 * cell_pixels as f32) / width as f32;
        let time = seconds.start + share * (seconds.end - seconds.start);
        let latest = columns.partition_point(|column| column.time <= time).saturating_sub(1);
        let Some(column) = columns.get(latest) else { continue };
        let levels_db = cell_levels(&column.levels_db, height as usize, cell_pixels);
        let shades: Vec<u8> = levels_db.into_iter().map(|level_db| scale.shade_number(level_db)).collect();

        // Equal cells above one another are drawn as one.
        let right = left + cell_pixels as i32;
        let mut bottom = height as i32;
        for run in shades.chunk_by(PartialEq::eq) {
            let top = (bottom - (cell_pixels * run.len()) as i32).max(0);
            if run[0] > 0 {
                let colour = shade(f32::from(run[0]) / HEAT_SHADES);
                screen.draw(&Rectangle::new([(left, top), (right, bottom)], colour.filled()))?;
            }
            bottom = top;
        }
    }
    Ok(())
}

/// The strongest level within each cell of a column, from the bottom up.
fn cell_levels(levels_db: &[f32], height_pixels: usize, cell_pixels: usize) -> Vec<f32> {
    let count = levels_db.len();
    let first_level_in = |cell: usize| (cell * cell_pixels * count / height_pixels).min(count);
    let mut cells = Vec::new();
    for cell in 0..=height_pixels / cell_pixels {
        let start = first_level_in(cell);
        let end = first_level_in(cell + 1).max(start + 1).min(count);
        cells.push(levels_db[start..end].iter().copied().fold(f32::MIN, f32::max));
    }
    cells
}
