// A canvas with a plotting area, a grid, and labels in its margins.

/** @import {Band, Pair} from "./protocol.js" */

const FONT_PIXELS = 10;
const LABEL_GAP = 5;
const FREQUENCY_TICKS_HZ = [200, 500, 1000, 2000, 5000, 10000, 20000, 50000];

/**
 * How far along the frequency axis a frequency lies, from 0 to 1.
 * @param {Band} band
 * @param {number} hz
 */
export function shareOfBand({ cornerHz, topHz }, hz) {
  return Math.log1p(hz / cornerHz) / Math.log1p(topHz / cornerHz);
}

/** @param {Band} band */
export function frequencyTicks(band) {
  const within = FREQUENCY_TICKS_HZ.filter((hz) => hz <= band.topHz);
  return within.map((hz) => ({ share: shareOfBand(band, hz), label: hz < 1000 ? `${hz}` : `${hz / 1000}k` }));
}

/**
 * About so many round numbers within a range.
 * @param {number} low
 * @param {number} high
 * @param {number} count
 */
export function roundTicks(low, high, count) {
  const rough = (high - low) / count;
  const decade = 10 ** Math.floor(Math.log10(rough));
  const step = decade * ([1, 2, 5].find((size) => size * decade >= rough) ?? 10);
  const first = Math.ceil(low / step);
  const length = Math.floor(high / step) - first + 1;
  return Array.from({ length }, (_, index) => Number(((first + index) * step).toPrecision(8)));
}

/** One drawing on a canvas. Places are shares of the plotting area, from its lower left corner. */
export class Plot {
  /**
   * Clears the canvas.
   * @param {HTMLCanvasElement} canvas
   */
  constructor(canvas) {
    this.width = canvas.clientWidth;
    this.height = canvas.clientHeight;
    const pixelWidth = Math.round(this.width * devicePixelRatio);
    const pixelHeight = Math.round(this.height * devicePixelRatio);
    if (canvas.width !== pixelWidth) canvas.width = pixelWidth;
    if (canvas.height !== pixelHeight) canvas.height = pixelHeight;
    this.style = getComputedStyle(canvas);
    this.pen = /** @type {CanvasRenderingContext2D} */ (canvas.getContext("2d"));
    this.pen.reset();
    this.pen.scale(devicePixelRatio, devicePixelRatio);
    this.pen.font = `${FONT_PIXELS}px ${this.style.fontFamily}`;
    this.pen.textBaseline = "middle";
    this.pen.lineJoin = "round";
    this.pen.lineCap = "round";
    this.area = { left: 0, top: 0, right: this.width, bottom: this.height };
  }

  /** @param {string} name One of the style sheet's colours. */
  colour(name) {
    return this.style.getPropertyValue(`--${name}`);
  }

  /** @param {number} share */
  x(share) {
    return this.area.left + share * (this.area.right - this.area.left);
  }

  /** @param {number} share */
  y(share) {
    return this.area.bottom - share * (this.area.bottom - this.area.top);
  }

  /**
   * @param {string} words
   * @param {number} x In pixels.
   * @param {number} y
   * @param {CanvasTextAlign} align
   */
  text(words, x, y, align) {
    this.pen.fillStyle = this.colour("muted");
    this.pen.textAlign = align;
    this.pen.fillText(words, x, y);
  }

  /**
   * A line of the grid from left to right, with its label on the left.
   * @param {number} share
   * @param {string} label
   */
  level(share, label) {
    this.pen.fillStyle = this.colour("grid");
    this.pen.fillRect(this.x(0), Math.round(this.y(share)), this.x(1) - this.x(0), 1);
    this.text(label, this.x(0) - LABEL_GAP, this.y(share), "right");
  }

  /**
   * A line of the grid from top to bottom, with its label below.
   * @param {number} share
   * @param {string} label
   */
  upright(share, label) {
    this.pen.fillStyle = this.colour("grid");
    this.pen.fillRect(Math.round(this.x(share)), this.y(1), 1, this.y(0) - this.y(1));
    this.text(label, this.x(share), this.y(0) + FONT_PIXELS, "center");
  }

  /** From here on, nothing is drawn outside the area. */
  clip() {
    this.pen.beginPath();
    this.pen.rect(this.x(0), this.y(1), this.x(1) - this.x(0), this.y(0) - this.y(1));
    this.pen.clip();
  }

  /** @param {Pair[][]} runs Each is joined up by itself. */
  trace(runs) {
    this.pen.beginPath();
    for (const run of runs.filter((points) => points.length > 0)) {
      this.pen.moveTo(this.x(run[0][0]) - 0.01, this.y(run[0][1]));
      for (const [across, up] of run) this.pen.lineTo(this.x(across), this.y(up));
    }
  }

  /**
   * @param {Pair[][]} runs
   * @param {number} width
   */
  stroke(runs, width) {
    this.trace(runs);
    this.pen.strokeStyle = this.colour("signal");
    this.pen.lineWidth = width;
    this.pen.stroke();
  }

  /**
   * @param {Pair[]} outline
   * @param {string} colour
   */
  fill(outline, colour, opacity = 1) {
    this.trace([outline]);
    this.pen.fillStyle = this.colour(colour);
    this.pen.globalAlpha = opacity;
    this.pen.fill();
    this.pen.globalAlpha = 1;
  }

  /**
   * Shades the area between two places across, from top to bottom.
   * @param {number} from
   * @param {number} to
   * @param {string} colour
   */
  shade(from, to, colour, opacity = 1) {
    this.fill(
      [
        [from, 0],
        [from, 1],
        [to, 1],
        [to, 0],
      ],
      colour,
      opacity,
    );
  }
}
