// The piano roll: the notes of a table over the take's pitch curve.

/** @import {Row} from "./note-table.js" */
/** @import {Curve, Notes, Pair} from "./protocol.js" */
import { send } from "./connection.js";
import { byId, html, svg } from "./dom.js";
import { NoteTable, shiftOf, snapped, spanOf } from "./note-table.js";

const PIXELS_A_SECOND = 110;
const PIXELS_A_SEMITONE = 14;
const SPARE_SEMITONES = 5;
const LEAST_DRAG_PIXELS = 4;
const NAMES = ["C", "C#", "D", "Eb", "E", "F", "F#", "G", "Ab", "A", "Bb", "B"];
/** The least, the neutral and the greatest value of each column. */
const COLUMNS = {
  shift: [-24, 0, 24],
  drift: [0, 1, 4],
  vibrato: [0, 1, 4],
  formants: [-12, 0, 12],
  gain: [-120, 0, 40],
  effort: [-10, 0, 10],
  breath: [0, 0, 1],
};
/** @type {Record<string, [number, number] | undefined>} Semitones and seconds. */
const NUDGES = { ArrowUp: [1, 0], ArrowDown: [-1, 0], ArrowLeft: [0, -0.01], ArrowRight: [0, 0.01] };

export class Roll {
  constructor() {
    this.table = new NoteTable((text) => {
      send({ do: "saveNotes", text });
      document.dispatchEvent(new CustomEvent("notes-saved", { detail: text }));
    });
    this.drawing = byId("notes");
    this.key = /** @type {HTMLSelectElement} */ (byId("roll-key"));
    this.key.append(
      ...["major", "minor"].flatMap((scale) => NAMES.map((name) => html("option", {}, `${name} ${scale}`))),
    );
    /** @type {Pair[]} Times and MIDI numbers, which are NaN where nobody sings. */
    this.curve = [];
    /** @type {Set<number>} */
    this.chosen = new Set();
    this.topKey = 0;
    this.seconds = 0;
    this.playhead = svg("line", { class: "playhead", y2: "100%" });
    /** @type {{x: number, y: number, rows: Row[], axis: "" | "pitch" | "time"} | undefined} */
    this.drag = undefined;
    this.fields = Object.entries(COLUMNS).map(([name, bounds]) => this.addField(name, bounds));
    this.drawing.addEventListener("pointerdown", (event) => this.press(event));
    this.drawing.addEventListener("pointermove", (event) => this.pull(event));
    this.drawing.addEventListener("pointerup", () => this.release());
    this.drawing.addEventListener("keydown", (event) => this.type(event));
    byId("snap").addEventListener("click", () => this.change((rows) => this.snap(rows)));
    byId("split").addEventListener("click", () => this.change(([row]) => this.table.split(row, this.seconds)));
    byId("join").addEventListener("click", () => this.change((rows) => this.table.join(rows)));
    byId("undo").addEventListener("click", () => this.undo(false));
  }

  /**
   * @param {string} name
   * @param {number[]} bounds
   */
  addField(name, [min, neutral, max]) {
    const field = html("input", { type: "number", name, min, max, step: "any", placeholder: neutral });
    field.addEventListener("change", () => {
      if (field.reportValidity()) this.change((rows) => rows.forEach((row) => (row[name] = field.value)));
    });
    byId("note-values").append(html("label", {}, name, field));
    return field;
  }

  /** @param {Notes} notes */
  showNotes({ rows, isEcho }) {
    byId("roll").hidden = rows === null;
    if (isEcho && this.table.rows.length > 0) return;
    this.table.load(rows ?? []);
    this.draw();
  }

  /** @param {Curve} curve */
  showCurve({ points, key, scale }) {
    this.curve = points.map(([time, hz]) => [time, hz > 0 ? 69 + 12 * Math.log2(hz / 440) : NaN]);
    const found = `${key} ${scale}`;
    if (key && ![...this.key.options].some(({ value }) => value === found)) this.key.append(html("option", {}, found));
    if (key) this.key.value = found;
  }

  /** @param {number} seconds */
  showTime(seconds) {
    this.seconds = seconds;
    this.playhead.setAttribute("transform", `translate(${seconds * PIXELS_A_SECOND})`);
  }

  /** @param {Row} row */
  curveOf(row) {
    return this.curve.filter(([time, key]) => time >= Number(row.start) && time < Number(row.end) && !isNaN(key));
  }

  /** @param {Row} row Where it was sung, by its column or else by the curve. */
  sungKey(row) {
    if (row.key) return parseFloat(row.key);
    const keys = this.curveOf(row).map(([, key]) => key);
    return keys.sort((a, b) => a - b)[keys.length >> 1] ?? 60;
  }

  get chosenRows() {
    return this.table.rows.filter((_, position) => this.chosen.has(position));
  }

  draw() {
    const { rows } = this.table;
    if (rows.length === 0) return;
    const keys = rows.map((row) => this.sungKey(row));
    this.topKey = Math.ceil(Math.max(...keys)) + SPARE_SEMITONES;
    const count = this.topKey - Math.floor(Math.min(...keys)) + SPARE_SEMITONES;
    const width = (spanOf(rows[rows.length - 1])[1] + 1) * PIXELS_A_SECOND;
    const lanes = Array.from({ length: count }, (_, n) => this.drawLane(this.topKey - n));
    this.drawing.setAttribute("width", String(width));
    this.drawing.setAttribute("height", String((count - 0.5) * PIXELS_A_SEMITONE));
    this.drawing.replaceChildren(...lanes, ...rows.map((row, n) => this.drawNote(row, n, keys[n])), this.playhead);
    const [first] = this.chosenRows;
    for (const field of this.fields) {
      field.disabled = !first;
      field.value = first && field.name === "shift" ? String(shiftOf(first)) : (first?.[field.name] ?? "");
    }
  }

  /** @param {number} key */
  heightOf(key) {
    return (this.topKey - key) * PIXELS_A_SEMITONE;
  }

  /** @param {number} key */
  drawLane(key) {
    const name = NAMES[((key % 12) + 12) % 12];
    const box = { y: this.heightOf(key + 0.5), width: "100%", height: PIXELS_A_SEMITONE };
    const label = svg("text", { x: 3, y: this.heightOf(key) + 3.5 }, `${name}${Math.floor(key / 12) - 1}`);
    return svg("g", { class: name.length > 1 ? "lane black" : "lane" }, svg("rect", box), label);
  }

  /**
   * @param {Row} row
   * @param {number} position
   * @param {number} sungKey
   */
  drawNote(row, position, sungKey) {
    const [start, end] = spanOf(row);
    const stretch = (end - start) / (Number(row.end) - Number(row.start));
    const across = (/** @type {number} */ time) => (start + (time - Number(row.start)) * stretch) * PIXELS_A_SECOND;
    const points = this.curveOf(row).map(([time, key]) => `${across(time)},${this.heightOf(key + shiftOf(row))}`);
    const y = this.heightOf(sungKey + shiftOf(row) + 0.5);
    const box = {
      x: start * PIXELS_A_SECOND,
      y,
      width: (end - start) * PIXELS_A_SECOND,
      height: PIXELS_A_SEMITONE,
      rx: 3,
    };
    const attributes = { class: this.chosen.has(position) ? "note chosen" : "note", "data-note": position };
    return svg(
      "g",
      attributes,
      svg("title", {}, row.label ?? ""),
      svg("rect", box),
      svg("polyline", { points: points.join(" ") }),
    );
  }

  /** @param {(rows: Row[]) => void} edit Is given the chosen notes. */
  change(edit) {
    if (this.chosenRows.length === 0) return;
    this.table.remember();
    edit(this.chosenRows);
    this.table.write();
    this.draw();
  }

  /** @param {boolean} isRedo */
  undo(isRedo) {
    this.table.undo(isRedo);
    this.draw();
  }

  /** @param {Row[]} rows */
  snap(rows) {
    for (const row of rows) {
      const heard = this.sungKey(row) + shiftOf(row);
      this.table.shift(row, snapped(heard, this.key.value) - heard);
    }
  }

  /** @param {PointerEvent} event */
  press({ target, shiftKey, clientX, clientY, pointerId }) {
    const note = target instanceof Element ? target.closest("[data-note]") : null;
    const position = Number(note?.getAttribute("data-note") ?? NaN);
    if (!shiftKey && !this.chosen.has(position)) this.chosen.clear();
    if (note) {
      this.chosen.add(position);
      this.drag = { x: clientX, y: clientY, rows: structuredClone(this.table.rows), axis: "" };
      this.drawing.setPointerCapture(pointerId);
    } else {
      send({ do: "seek", seconds: (clientX - this.drawing.getBoundingClientRect().left) / PIXELS_A_SECOND });
    }
    this.draw();
    this.drawing.focus({ preventScroll: true });
  }

  /** @param {PointerEvent} event A drag keeps to the direction in which it starts. */
  pull({ clientX, clientY, altKey }) {
    if (!this.drag) return;
    const [right, up] = [clientX - this.drag.x, this.drag.y - clientY];
    if (!this.drag.axis) {
      if (Math.hypot(right, up) < LEAST_DRAG_PIXELS) return;
      this.drag.axis = Math.abs(up) > Math.abs(right) ? "pitch" : "time";
      this.table.remember();
    }
    this.table.rows = structuredClone(this.drag.rows);
    if (this.drag.axis === "time") {
      this.table.move(this.chosenRows, right / PIXELS_A_SECOND);
    } else {
      for (const row of this.chosenRows) this.table.shift(row, up / PIXELS_A_SEMITONE);
      if (!altKey) this.snap(this.chosenRows);
    }
    this.draw();
  }

  release() {
    if (this.drag?.axis) this.table.write();
    this.drag = undefined;
  }

  /** @param {KeyboardEvent} event */
  type(event) {
    const [semitones, seconds] = NUDGES[event.key] ?? [0, 0];
    const isCommand = event.ctrlKey || event.metaKey;
    const letter = event.key.toLowerCase();
    if (isCommand && letter === "z") this.undo(event.shiftKey);
    else if (isCommand && letter === "a") this.chosen = new Set(this.table.rows.keys());
    else if (isCommand) return;
    else if (semitones)
      this.change((rows) => rows.forEach((row) => this.table.shift(row, semitones / (event.shiftKey ? 10 : 1))));
    else if (seconds && event.shiftKey) this.change((rows) => this.table.move(rows, seconds));
    else if (seconds) this.chooseNext(Math.sign(seconds));
    else if (letter === "q") byId("snap").click();
    else if (letter === "x") byId("split").click();
    else if (letter === "j") byId("join").click();
    else return;
    event.preventDefault();
    this.draw();
    this.drawing.querySelector(".chosen")?.scrollIntoView({ block: "nearest", inline: "nearest" });
  }

  /** @param {number} step */
  chooseNext(step) {
    const [current = -step] = this.chosen;
    this.chosen = new Set([Math.max(0, Math.min(this.table.rows.length - 1, current + step))]);
  }
}
