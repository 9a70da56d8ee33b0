// The take with its playhead: pause, seek, loop and bypass.

/** @import {Meters, Pair, Span, State, Take} from "./protocol.js" */
import { send } from "./connection.js";
import { byId, setText, shortName } from "./dom.js";
import { Plot, roundTicks } from "./plot.js";

/** A shorter drag is a click. */
const LEAST_DRAG_PIXELS = 4;
const RULER_PIXELS = 18;
const PIXELS_A_TICK = 110;
const METER_RANGE_DB = 60;
export const SEEK_SECONDS = 1;

export class Transport {
  constructor() {
    this.canvas = /** @type {HTMLCanvasElement} */ (byId("take"));
    /** @type {Take} */
    this.take = { type: "take", seconds: null, waveform: [] };
    this.seconds = 0;
    /** @type {Span | null} */
    this.loopSeconds = null;
    /** @type {{fromPixels: number, span: Span | null} | null} */
    this.drag = null;
    byId("pause").addEventListener("click", () => send({ do: "pause" }));
    byId("bypass").addEventListener("click", () => send({ do: "bypass" }));
    byId("unloop").addEventListener("click", () => send({ do: "loop", seconds: null }));
    byId("unsolo").addEventListener("click", () => send({ do: "solo", wire: null }));
    this.canvas.addEventListener("pointerdown", (event) => this.press(event));
    this.canvas.addEventListener("pointermove", (event) => this.move(event));
    this.canvas.addEventListener("pointerup", (event) => this.release(event));
    this.canvas.addEventListener("keydown", ({ key }) => {
      if (key === "ArrowLeft") this.seekBy(-SEEK_SECONDS);
      if (key === "ArrowRight") this.seekBy(SEEK_SECONDS);
      if (key === "Home") this.seekBy(-this.seconds);
    });
    new ResizeObserver(() => this.redraw()).observe(this.canvas);
  }

  /** @param {Take} take */
  showTake(take) {
    this.take = take;
    this.canvas.ariaValueMin = String(take.seconds?.[0] ?? 0);
    this.canvas.ariaValueMax = String(take.seconds?.[1] ?? 0);
    this.redraw();
  }

  /** @param {State} state */
  showState({ isPaused, loopSeconds, canBypass, isBypassed, soloedWire }) {
    byId("pause").ariaPressed = String(isPaused);
    byId("bypass").ariaPressed = String(isBypassed);
    byId("bypass").hidden = !canBypass;
    byId("unsolo").hidden = soloedWire === null;
    setText(byId("unsolo"), `Solo: ${shortName(soloedWire ?? "")} ×`);
    byId("unloop").hidden = loopSeconds === null;
    setText(byId("unloop"), `Loop ${loopSeconds?.map((seconds) => seconds.toFixed(2)).join("–")} s ×`);
    if (String(loopSeconds) === String(this.loopSeconds)) return;
    this.loopSeconds = loopSeconds;
    this.redraw();
  }

  /** @param {Meters} meters */
  showMeters({ seconds, levelDb }) {
    this.seconds = seconds;
    setText(byId("clock"), `${seconds.toFixed(1)} s`);
    this.canvas.ariaValueNow = seconds.toFixed(1);
    byId("playhead").style.translate = `${this.shareAt(seconds) * this.canvas.clientWidth}px`;
    byId("playhead").hidden = this.take.seconds === null;
    byId("level").ariaValueNow = levelDb.toFixed(0);
    byId("level").classList.toggle("limiting", levelDb > 0);
    byId("level").style.setProperty("--share", String(Math.min(1, 1 + levelDb / METER_RANGE_DB)));
  }

  /** @param {number} seconds */
  seekBy(seconds) {
    const [start, end] = this.loopSeconds ?? this.take.seconds ?? [0, Infinity];
    const wanted = this.seconds + seconds;
    send({ do: "seek", seconds: wanted >= end ? start : Math.max(start, wanted) });
  }

  /** @param {"start" | "end"} edge Which edge of the loop goes to the playhead. */
  moveLoopEdge(edge) {
    const whole = this.take.seconds;
    if (!whole) return;
    const [start, end] = this.loopSeconds ?? whole;
    send({ do: "loop", seconds: edge === "start" ? [this.seconds, end] : [start, this.seconds] });
  }

  /** @param {number} seconds */
  shareAt(seconds) {
    const [start, end] = this.take.seconds ?? [0, 1];
    return (seconds - start) / (end - start);
  }

  /** @param {number} pixels */
  secondsAt(pixels) {
    const [start, end] = this.take.seconds ?? [0, 1];
    return start + (end - start) * Math.min(1, Math.max(0, pixels / this.canvas.clientWidth));
  }

  /** @param {PointerEvent} event */
  press(event) {
    if (!this.take.seconds || event.button !== 0) return;
    this.canvas.setPointerCapture(event.pointerId);
    this.drag = { fromPixels: event.offsetX, span: null };
  }

  /** @param {PointerEvent} event */
  move({ offsetX }) {
    if (!this.drag || Math.abs(offsetX - this.drag.fromPixels) < LEAST_DRAG_PIXELS) return;
    const ends = [this.secondsAt(this.drag.fromPixels), this.secondsAt(offsetX)];
    this.drag.span = [Math.min(...ends), Math.max(...ends)];
    this.redraw();
  }

  /** @param {PointerEvent} event */
  release({ offsetX }) {
    if (!this.drag) return;
    const { span } = this.drag;
    this.drag = null;
    send(span ? { do: "loop", seconds: span } : { do: "seek", seconds: this.secondsAt(offsetX) });
  }

  redraw() {
    const plot = new Plot(this.canvas);
    const { seconds, waveform } = this.take;
    if (!seconds) {
      plot.text("Live sound, with no take to move about in", plot.width / 2, plot.height / 2, "center");
      return;
    }
    plot.area.bottom -= RULER_PIXELS;
    for (const tick of roundTicks(seconds[0], seconds[1], Math.max(1, plot.width / PIXELS_A_TICK))) {
      const share = this.shareAt(tick);
      plot.upright(share, share > 0.01 && share < 0.99 ? `${tick} s` : "");
    }
    const peak = Math.max(...waveform.flat().map(Math.abs)) || 1;
    /** @type {(side: number) => Pair[]} */
    const edge = (side) => waveform.map((extremes, n) => [n / waveform.length, 0.5 + (0.47 * extremes[side]) / peak]);
    plot.level(0.5, "");
    plot.fill([...edge(1), ...edge(0).reverse()], "audio", 0.8);
    const loop = this.drag?.span ?? this.loopSeconds;
    if (loop) {
      const [from, to] = loop.map((time) => this.shareAt(time));
      plot.shade(0, from, "panel", 0.7);
      plot.shade(to, 1, "panel", 0.7);
      plot.shade(from, to, "accent", 0.12);
    }
  }
}
