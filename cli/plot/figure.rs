//! Panels with labelled axes as PNG or SVG, drawn by plotters with a font that is built in.
//! All lengths are in pixels.

use std::sync::Once;

use anyhow::{Result, anyhow};
use melisma_engine::printable;
use plotters::coord::Shift;
use plotters::prelude::*;

use super::layers::{Drawn, HeatScale, draw_layer};
use super::notes::note_label;
use super::palette;
use super::panel::{Colour, Panel};

const WIDTH: u32 = 1100;
const PANEL_HEIGHT: u32 = 320;
const LONE_PANEL_HEIGHT: u32 = 480;
const TITLE_HEIGHT: u32 = 34;
/// Where the axes start, and with them the title and the legend.
const AXES_LEFT: i32 = 84;
const PNG_CELL_PIXELS: usize = 1;
const SVG_CELL_PIXELS: usize = 3;
/// The most ticks on the upright axis.
const TICKS: usize = 8;
const NOTE_TICKS: usize = 20;

const FONT: &str = "sans-serif";
const TITLE_FONT: (&str, u32) = (FONT, 19);
const AXIS_FONT: (&str, u32) = (FONT, 15);
const SMALL_FONT: (&str, u32) = (FONT, 14);

pub fn svg(title: &str, panels: &[Panel]) -> Result<Vec<u8>> {
    let mut text = String::new();
    let backend = SVGBackend::with_string(&mut text, (WIDTH, height(panels)));
    draw_figure(backend, title, panels, SVG_CELL_PIXELS).map_err(|error| anyhow!("{error}"))?;
    Ok(text.into_bytes())
}

pub fn png(title: &str, panels: &[Panel]) -> Result<Vec<u8>> {
    const BYTES_A_PIXEL: u32 = 3;
    let height = height(panels);
    let mut pixels = vec![0; (BYTES_A_PIXEL * WIDTH * height) as usize];
    let backend = BitMapBackend::with_buffer(&mut pixels, (WIDTH, height));
    draw_figure(backend, title, panels, PNG_CELL_PIXELS).map_err(|error| anyhow!("{error}"))?;

    let mut bytes = Vec::new();
    let mut encoder = png::Encoder::new(&mut bytes, WIDTH, height);
    encoder.set_color(png::ColorType::Rgb);
    let mut writer = encoder.write_header()?;
    writer.write_image_data(&pixels)?;
    writer.finish()?;
    Ok(bytes)
}

fn height(panels: &[Panel]) -> u32 {
    let panels_height = if panels.len() == 1 { LONE_PANEL_HEIGHT } else { PANEL_HEIGHT * panels.len() as u32 };
    TITLE_HEIGHT + panels_height
}

fn draw_figure<DB: DrawingBackend>(backend: DB, title: &str, panels: &[Panel], cell_pixels: usize) -> Drawn<DB> {
    const TITLE_TOP: i32 = 10;
    static FONT_LOADED: Once = Once::new();
    FONT_LOADED.call_once(|| _ = plotters::style::register_font(FONT, FontStyle::Normal, dejavu::sans::regular()));

    let root = backend.into_drawing_area();
    root.fill(&WHITE)?;
    root.draw(&Text::new(printable(title), (AXES_LEFT, TITLE_TOP), TITLE_FONT))?;
    let areas = root.margin(TITLE_HEIGHT, 0, 0, 0).split_evenly((panels.len(), 1));
    for (area, panel) in areas.iter().zip(panels) {
        draw_chart(area, panel, cell_pixels)?;
        draw_legend(area, panel)?;
    }
    root.present()
}

fn draw_chart<DB: DrawingBackend>(area: &DrawingArea<DB, Shift>, panel: &Panel, cell_pixels: usize) -> Drawn<DB> {
    let x_range = panel.x_range();
    let y_range = panel.y_range();
    let x_span = x_range.end - x_range.start;
    let y_span = y_range.end - y_range.start;
    let mut chart = ChartBuilder::on(area)
        .margin(12)
        .margin_top(22)
        .margin_right(24)
        .x_label_area_size(42)
        .y_label_area_size(if panel.is_in_notes { 104 } else { 72 })
        .build_cartesian_2d(x_range, y_range)?;
    chart
        .configure_mesh()
        .x_desc(&panel.x_label)
        .y_desc(&panel.y_label)
        .label_style(SMALL_FONT)
        .axis_desc_style(AXIS_FONT)
        .y_labels(if panel.is_in_notes { NOTE_TICKS } else { TICKS })
        .x_label_formatter(&|x| tick_label(*x, x_span))
        .y_label_formatter(&|y| if panel.is_in_notes { note_label(*y) } else { tick_label(*y, y_span) })
        .max_light_lines(0)
        .bold_line_style(palette::GRID)
        .draw()?;
    for layer in &panel.layers {
        draw_layer(chart.plotting_area(), layer, cell_pixels)?;
    }
    Ok(())
}

/// Ticks are placed by repeated addition, so they carry rounding that must not be printed.
fn tick_label(value: f32, span: f32) -> String {
    let is_zero = value.abs() < 1e-4 * span;
    let five_digits = if is_zero { 0.0 } else { format!("{value:.4e}").parse().unwrap_or(value) };
    five_digits.to_string()
}

/// The line above the axes: the name of each series, and then a note.
fn draw_legend<DB: DrawingBackend>(area: &DrawingArea<DB, Shift>, panel: &Panel) -> Drawn<DB> {
    const TEXT_TOP: i32 = 4;
    const SWATCH_TOP: i32 = 6;
    const SWATCH_SIDE: i32 = 10;
    const NAME_INDENT: i32 = 14;
    const CHARACTER_WIDTH: i32 = 8;
    const ENTRY_GAP: i32 = 16;

    let mut left = AXES_LEFT;
    for entry in &panel.legend {
        let corners = [(left, SWATCH_TOP), (left + SWATCH_SIDE, SWATCH_TOP + SWATCH_SIDE)];
        area.draw(&Rectangle::new(corners, palette::rgb(Colour::Series(entry.series)).filled()))?;
        area.draw(&Text::new(entry.name.as_str(), (left + NAME_INDENT, TEXT_TOP), SMALL_FONT))?;
        left += NAME_INDENT + CHARACTER_WIDTH * entry.name.chars().count() as i32 + ENTRY_GAP;
    }
    let note = match panel.heat() {
        Some(columns) if !panel.is_empty() => {
            let HeatScale { darkest_db, range_db } = HeatScale::of(columns);
            format!("white at {:.0} dB, darkest at {darkest_db:.0} dB", darkest_db - range_db)
        }
        _ => panel.note.clone(),
    };
    area.draw(&Text::new(note, (left, TEXT_TOP), SMALL_FONT.into_font().color(&palette::NOTE)))
}
