// A view for each kind of picture. It takes the pictures as they come, draws when asked, and gives
// the few words that sum up the latest.

/** @import {Absent, Pair, Picture, Pulse, Row, Sound, Spectral, Trace} from "./protocol.js" */
/** @import {Plot} from "./plot.js" */
import { shortName } from "./dom.js";
import { frequencyTicks, roundTicks, shareOfBand } from "./plot.js";

const HISTORY_SECONDS = 4;
const BAND_STEPS = 256;
const MARGINS = { left: 49, top: 6, right: 12, bottom: 20 };

const WAVE_FULL_SCALE = 1000;
const WAVE_SHARE_OF_HEIGHT = 0.26;
const SPECTROGRAM_DB = { black: -105, white: -15 };
const SPECTROGRAM_COLOURS = ["#0b1020", "#1d2563", "#6a2c91", "#c8437a", "#f8924a", "#fdf0b8"];

const NOTE_NAMES = ["C", "C♯", "D", "D♯", "E", "F", "F♯", "G", "G♯", "A", "A♯", "B"];
const A4 = { hz: 440, note: 69 };
const LEAST_NOTES_SHOWN = 7;
const LEAST_LABEL_PIXELS = 12;
/** Points further apart than this are not joined. */
const PITCH_GAP = { seconds: 0.03, notes: 1.5 };
const SPECTRAL_RANGE_DB = 90;
/** An axis goes this share of the way to a narrower range with each picture. */
const AXIS_EASING = 0.04;

/** @param {Plot} plot */
function leaveMargins(plot) {
  const { left, top, right, bottom } = MARGINS;
  plot.area = { left, top, right: plot.width - right, bottom: plot.height - bottom };
}

/** @param {Plot} plot */
function drawTimeAxis(plot) {
  for (let ago = 1; ago < HISTORY_SECONDS; ago += 1) plot.upright(1 - ago / HISTORY_SECONDS, `−${ago} s`);
}

/** @param {number} number */
function spelled(number, digits = 4) {
  return String(Number(number.toPrecision(digits))).replace("-", "−");
}

/** A range that widens at once and narrows slowly, so that it holds all and does not flicker. */
class Axis {
  low = Infinity;
  high = -Infinity;

  /**
   * @param {number} low
   * @param {number} high
   */
  follow(low, high) {
    this.low = low < this.low ? low : this.low + AXIS_EASING * (low - this.low);
    this.high = high > this.high ? high : this.high + AXIS_EASING * (high - this.high);
  }

  /** @param {number} value */
  share(value) {
    return (value - this.low) / (this.high - this.low);
  }
}

/** The red, green, blue and opacity of 256 levels. */
function spectrogramPalette() {
  const pen = /** @type {OffscreenCanvasRenderingContext2D} */ (new OffscreenCanvas(256, 1).getContext("2d"));
  const gradient = pen.createLinearGradient(0, 0, 256, 0);
  SPECTROGRAM_COLOURS.forEach((colour, index) =>
    gradient.addColorStop(index / (SPECTROGRAM_COLOURS.length - 1), colour),
  );
  pen.fillStyle = gradient;
  pen.fillRect(0, 0, 256, 1);
  return new Uint32Array(pen.getImageData(0, 0, 256, 1).data.buffer);
}

const PALETTE = spectrogramPalette();

class SoundView {
  /** @param {Sound} picture */
  constructor(picture) {
    this.latest = picture;
    this.image = new ImageData(Math.round(HISTORY_SECONDS / picture.columnSeconds), BAND_STEPS);
    this.pixels = new Uint32Array(this.image.data.buffer).fill(PALETTE[0]);
    this.canvas = new OffscreenCanvas(this.image.width, this.image.height);
  }

  /** @param {Sound} picture */
  take(picture) {
    this.latest = picture;
    const { width } = this.image;
    const { black, white } = SPECTROGRAM_DB;
    const columns = picture.columns.slice(-width);
    // Every row moves left. What comes round from the next row is drawn over.
    this.pixels.copyWithin(0, columns.length);
    columns.forEach((levels, column) => {
      levels.forEach((levelDb, step) => {
        const shade = Math.min(255, Math.max(0, Math.round((255 * (levelDb - black)) / (white - black))));
        this.pixels[(BAND_STEPS - step) * width - columns.length + column] = PALETTE[shade];
      });
    });
  }

  /** @param {Plot} plot */
  draw(plot) {
    const { band, wave, waveSeconds, peak } = this.latest;
    leaveMargins(plot);
    const whole = plot.area;
    const divide = whole.top + WAVE_SHARE_OF_HEIGHT * (whole.bottom - whole.top);
    plot.area = { ...whole, top: divide + MARGINS.top };
    drawTimeAxis(plot);
    let lastY = Infinity;
    for (const { share, label } of frequencyTicks(band)) {
      if (lastY - plot.y(share) < LEAST_LABEL_PIXELS) continue;
      lastY = plot.y(share);
      plot.level(share, label);
    }
    this.canvas.getContext("2d")?.putImageData(this.image, 0, 0);
    plot.pen.drawImage(this.canvas, plot.x(0), plot.y(1), plot.x(1) - plot.x(0), plot.y(0) - plot.y(1));
    plot.area = { ...whole, bottom: divide };
    plot.level(0.5, `${1000 * waveSeconds} ms`);
    plot.stroke([wave.map((sample, n) => [n / wave.length, 0.5 + (0.5 * sample) / WAVE_FULL_SCALE])], 1.2);
    return peak > 0 ? `${(20 * Math.log10(peak)).toFixed(1).replace("-", "−")} dB` : "silent";
  }
}

/** The last few seconds of a control. */
class ControlView {
  /** @param {Trace} picture */
  constructor(picture) {
    this.latest = picture;
    this.axis = new Axis();
    /** @type {Pair[]} */
    this.points = [];
  }

  /** @param {Trace} picture */
  take(picture) {
    // A scope that has started afresh counts its time from 0 again.
    const earlier = picture.now < this.latest.now ? [] : this.points;
    this.latest = picture;
    this.points = [...earlier, ...picture.points].filter(([seconds]) => seconds > picture.now - HISTORY_SECONDS);
  }

  /** @param {number} seconds */
  across(seconds) {
    return 1 - (this.latest.now - seconds) / HISTORY_SECONDS;
  }

  /** @param {Plot} plot */
  draw(plot) {
    const values = this.points.map(([, value]) => value);
    if (values.length === 0) return "";
    const low = Math.min(...values);
    const high = Math.max(...values);
    const margin = Math.max(0.1 * (high - low), 0.02 * Math.abs(high)) || 0.1;
    this.axis.follow(low - margin, high + margin);
    leaveMargins(plot);
    drawTimeAxis(plot);
    for (const tick of roundTicks(this.axis.low, this.axis.high, 5)) plot.level(this.axis.share(tick), spelled(tick));
    plot.stroke([this.points.map(([seconds, value]) => [this.across(seconds), this.axis.share(value)])], 1.6);
    return `${spelled(Number(values[values.length - 1].toFixed(6)))} ${this.latest.unit}`.trim();
  }
}

/** @param {number} hz */
function noteOf(hz) {
  return A4.note + 12 * Math.log2(hz / A4.hz);
}

/** @param {number} note A whole MIDI number. */
function noteName(note) {
  return `${NOTE_NAMES.at(note % 12)}${Math.floor(note / 12) - 1}`;
}

/** The last few seconds of a pitch, over the keys of a piano. */
class PitchView extends ControlView {
  /**
   * @override
   * @param {Plot} plot
   */
  draw(plot) {
    const notes = this.points.map(([, hz]) => noteOf(hz));
    if (notes.length > 0) {
      const low = Math.min(...notes);
      const high = Math.max(...notes);
      const margin = Math.max(1, (LEAST_NOTES_SHOWN - (high - low)) / 2);
      this.axis.follow(low - margin, high + margin);
    }
    leaveMargins(plot);
    this.drawKeys(plot);
    drawTimeAxis(plot);
    /** @type {Pair[][]} */
    const runs = [];
    this.points.forEach(([seconds], n) => {
      const isJoined =
        n > 0 &&
        seconds - this.points[n - 1][0] < PITCH_GAP.seconds &&
        Math.abs(notes[n] - notes[n - 1]) < PITCH_GAP.notes;
      if (!isJoined) runs.push([]);
      runs[runs.length - 1].push([this.across(seconds), this.axis.share(notes[n])]);
    });
    plot.stroke(runs, 2);
    const [seconds, hz] = this.points.at(-1) ?? [-Infinity, 0];
    if (this.latest.now - seconds > PITCH_GAP.seconds) return "no pitch";
    const nearest = Math.round(noteOf(hz));
    const cents = Math.round(100 * (noteOf(hz) - nearest));
    return `${noteName(nearest)} ${cents < 0 ? "−" : "+"}${Math.abs(cents)}¢ · ${hz.toFixed(1)} Hz`;
  }

  /**
   * Shades the black keys, and names the white ones, or as many of them as have room.
   * @param {Plot} plot
   */
  drawKeys(plot) {
    const { low, high } = this.axis;
    const notePixels = (plot.y(0) - plot.y(1)) / (high - low);
    const named = notePixels >= LEAST_LABEL_PIXELS ? "CDEFGAB" : 3 * notePixels >= LEAST_LABEL_PIXELS ? "CEG" : "C";
    for (let note = Math.ceil(low); note <= high; note += 1) {
      const name = noteName(note);
      const bottom = Math.max(0, this.axis.share(note - 0.5));
      const top = Math.min(1, this.axis.share(note + 0.5));
      if (name.includes("♯"))
        plot.fill(
          [
            [0, bottom],
            [0, top],
            [1, top],
            [1, bottom],
          ],
          "grid",
          0.55,
        );
      else if (named.includes(name[0])) plot.level(this.axis.share(note), name);
    }
  }
}

/** @param {number[]} levelsDb */
function meanPowerDb(levelsDb) {
  return 10 * Math.log10(levelsDb.reduce((sum, levelDb) => sum + 10 ** (levelDb / 10), 0) / levelsDb.length);
}

/**
 * A view that shows only the latest picture.
 * @template T
 */
class LatestView {
  /** @param {T} picture */
  constructor(picture) {
    this.latest = picture;
  }

  /** @param {T} picture */
  take(picture) {
    this.latest = picture;
  }
}

/**
 * A curve, partials or formants, over the spectrum of the sound.
 * @extends {LatestView<Spectral>}
 */
class SpectralView extends LatestView {
  axis = new Axis();

  /** @param {Plot} plot */
  draw(plot) {
    const { band, curve, partials, formants, isGain, backdrop, backdropWire } = this.latest;
    // A gain has no level of its own, so the spectrum is moved to meet it.
    const shiftDb =
      isGain && Math.max(...backdrop) > SPECTROGRAM_DB.black ? meanPowerDb(curve) - meanPowerDb(backdrop) : 0;
    const spectrum = backdrop.map((levelDb) => levelDb + shiftDb);
    const topDb = 4 + Math.max(-40, ...curve, ...spectrum, ...partials.map(([, levelDb]) => levelDb));
    this.axis.follow(topDb - SPECTRAL_RANGE_DB, topDb);
    const up = (/** @type {number} */ levelDb) => 1 - (this.axis.high - levelDb) / SPECTRAL_RANGE_DB;
    /** @type {(levelsDb: number[]) => Pair[]} */
    const along = (levelsDb) => levelsDb.map((levelDb, step) => [(step + 0.5) / BAND_STEPS, up(levelDb)]);

    leaveMargins(plot);
    for (const { share, label } of frequencyTicks(band)) plot.upright(share, label);
    for (const tick of roundTicks(this.axis.high - SPECTRAL_RANGE_DB, this.axis.high, 5))
      plot.level(up(tick), `${spelled(tick)} dB`);
    plot.text("Hz", plot.x(0), plot.y(0) + 10, "right");
    plot.clip();
    plot.fill([[0, 0], ...along(spectrum), [1, 0]], "muted", 0.3);
    for (const [hz, bandwidthHz] of formants) {
      plot.shade(
        shareOfBand(band, Math.max(0, hz - bandwidthHz / 2)),
        shareOfBand(band, hz + bandwidthHz / 2),
        "signal",
        0.2,
      );
      plot.stroke(
        [
          [
            [shareOfBand(band, hz), 0],
            [shareOfBand(band, hz), 1],
          ],
        ],
        1.2,
      );
    }
    /** @type {Pair[]} */
    const tips = partials.map(([hz, levelDb]) => [shareOfBand(band, hz), up(levelDb)]);
    if (curve.length === 0)
      plot.stroke(
        tips.map((tip) => [[tip[0], 0], tip]),
        0.8,
      );
    plot.stroke(
      tips.map((tip) => [tip]),
      3.5,
    );
    plot.stroke([along(curve)], 1.8);
    if (formants.length > 0)
      return `${formants
        .slice(0, 3)
        .map(([hz]) => Math.round(hz))
        .join(" · ")} Hz`;
    return backdropWire ? `over ${shortName(backdropWire)}` : "";
  }
}

/**
 * The glottal flow's derivative through one period, and behind it the flow.
 * @extends {LatestView<Pulse>}
 */
class PulseView extends LatestView {
  /** @param {Plot} plot */
  draw(plot) {
    const { shape, measures } = this.latest;
    const lowest = Math.min(-1.1, ...shape);
    const highest = Math.max(0.8, ...shape);
    const up = (/** @type {number} */ height) => (height - lowest) / (highest - lowest);
    leaveMargins(plot);
    for (const share of [0.25, 0.5, 0.75]) plot.upright(share, `${100 * share} %`);
    plot.level(up(0), "0");
    plot.level(up(-1), "−Ee");
    if (shape.length === 0) return "no voice";
    let sum = 0;
    const flow = shape.map((slope) => (sum += slope));
    const scale = highest / Math.max(...flow);
    const last = shape.length - 1;
    /** @type {(heights: number[]) => Pair[]} */
    const along = (heights) => heights.map((height, n) => [n / last, up(height)]);
    plot.fill([...along(flow.map((amount) => Math.max(0, amount * scale))), [1, up(0)]], "signal", 0.15);
    plot.stroke([along(shape)], 1.8);
    return measures.map(([name, value]) => `${name} ${spelled(value, 3)}`).join(" · ");
  }
}

/**
 * The latest row of a table, in two columns.
 * @extends {LatestView<Row>}
 */
class RowView extends LatestView {
  /** @param {Plot} plot */
  draw(plot) {
    const { cells } = this.latest;
    const lines = Math.ceil(cells.length / 2);
    cells.forEach(([heading, value], index) => {
      const left = (Math.floor(index / lines) * plot.width) / 2;
      const y = (((index % lines) + 0.5) * plot.height) / lines;
      plot.text(heading, left + MARGINS.right, y, "left");
      plot.text(value === null ? "" : spelled(value), left + plot.width / 2 - MARGINS.right, y, "right");
    });
    return cells.length === 0 ? "nothing yet" : "";
  }
}

/** @extends {LatestView<Absent>} */
class AbsentView extends LatestView {
  /** @param {Plot} plot */
  draw(plot) {
    plot.text(this.latest.reason, plot.width / 2, plot.height / 2, "center");
    return "";
  }
}

/** @typedef {{take(picture: Picture): void, draw(plot: Plot): string}} View */

/**
 * @param {Picture} picture
 * @returns {View} It is to be given only pictures of the same kind.
 */
export function viewFor(picture) {
  switch (picture.kind) {
    case "sound":
      return new SoundView(picture);
    case "control":
      return new ControlView(picture);
    case "pitch":
      return new PitchView(picture);
    case "spectral":
      return new SpectralView(picture);
    case "pulse":
      return new PulseView(picture);
    case "row":
      return new RowView(picture);
    case "absent":
      return new AbsentView(picture);
  }
}
