// The table of notes that the piano roll edits, with its history.

/** @typedef {Record<string, string>} Row */

const SHORTEST_SECONDS = 0.03;
const TONICS = "C D EF G A B";
/** @type {Record<string, number[] | undefined>} */
const SCALES = { major: [0, 2, 4, 5, 7, 9, 11], minor: [0, 2, 3, 5, 7, 8, 10] };

/** @param {number} number */
const spelled = (number) => String(Number(number.toFixed(4)));

/** @param {Row} row */
export function shiftOf(row) {
  const number = parseFloat(row.shift) || 0;
  return /cent/.test(row.shift) ? number / 100 : number;
}

/**
 * Where a note is heard.
 * @param {Row} row
 * @returns {[number, number]}
 */
export function spanOf(row) {
  return [parseFloat(row.new_start || row.start), parseFloat(row.new_end || row.end)];
}

export class NoteTable {
  /** @param {(text: string) => void} save */
  constructor(save) {
    this.save = save;
    /** @type {Row[]} */
    this.rows = [];
    /** @type {Row[][]} */
    this.undone = [];
    /** @type {Row[][]} */
    this.done = [];
  }

  /** @param {Row[]} rows From the file. */
  load(rows) {
    this.rows = rows;
    this.done = [];
    this.undone = [];
  }

  /** Call it before a change, and `write` after it. */
  remember() {
    this.done.push(structuredClone(this.rows));
    this.undone = [];
  }

  write() {
    const headings = [...new Set(this.rows.flatMap(Object.keys))];
    const quoted = (/** @type {string} */ cell) => (/[",\r\n]/.test(cell) ? `"${cell.replaceAll('"', '""')}"` : cell);
    const lines = [headings, ...this.rows.map((row) => headings.map((heading) => row[heading] ?? ""))];
    this.save(lines.map((cells) => `${cells.map(quoted).join(",")}\n`).join(""));
  }

  /** @param {boolean} isRedo */
  undo(isRedo) {
    const rows = (isRedo ? this.undone : this.done).pop();
    if (!rows) return;
    (isRedo ? this.done : this.undone).push(this.rows);
    this.rows = rows;
    this.write();
  }

  /**
   * @param {Row} row
   * @param {number} semitones
   */
  shift(row, semitones) {
    row.shift = spelled(Math.max(-24, Math.min(24, shiftOf(row) + semitones)));
  }

  /**
   * Moves notes as far as they can go without passing over a neighbour.
   * @param {Row[]} chosen
   * @param {number} seconds
   */
  move(chosen, seconds) {
    let [least, most] = [-Infinity, Infinity];
    for (const row of chosen) {
      const [start, end] = spanOf(row);
      const [before, after] = [-1, 1].map((step) => this.rows[this.rows.indexOf(row) + step]);
      const earliest = before ? (before.new_end ? spanOf(before)[1] : spanOf(before)[0] + SHORTEST_SECONDS) : 0;
      const latest = after ? (after.new_start ? spanOf(after)[0] : spanOf(after)[1] - SHORTEST_SECONDS) : Infinity;
      if (!chosen.includes(before)) least = Math.max(least, earliest - start);
      if (!chosen.includes(after)) most = Math.min(most, latest - end);
    }
    const allowed = Math.max(least, Math.min(most, seconds));
    for (const row of chosen) [row.new_start, row.new_end] = spanOf(row).map((time) => spelled(time + allowed));
  }

  /**
   * @param {Row} row
   * @param {number} seconds A time in the take. If it is not well inside the note, the middle is used.
   */
  split(row, seconds) {
    const [start, end] = [Number(row.start), Number(row.end)];
    const at = seconds > start + SHORTEST_SECONDS && seconds < end - SHORTEST_SECONDS ? seconds : (start + end) / 2;
    const second = { ...row, start: spelled(at), new_start: "" };
    Object.assign(row, { end: spelled(at), new_end: "" });
    this.rows.splice(this.rows.indexOf(row) + 1, 0, second);
  }

  /** @param {Row[]} chosen All from the first of them to the last become one, with the first one's values. */
  join(chosen) {
    const positions = chosen.map((row) => this.rows.indexOf(row));
    const first = Math.min(...positions);
    const last = this.rows.splice(first + 1, Math.max(1, Math.max(...positions) - first)).at(-1);
    if (last) Object.assign(this.rows[first], { end: last.end, new_end: last.new_end ?? "" });
  }
}

/**
 * The nearest note of a key, or with no key, the nearest semitone.
 * @param {number} number A MIDI number with a fraction.
 * @param {string} key Such as `Bb minor`.
 */
export function snapped(number, key) {
  const [tonic, scale] = key.split(" ");
  const root = TONICS.indexOf(tonic[0]) + (tonic[1] === "#" ? 1 : 0) - (tonic[1] === "b" ? 1 : 0);
  const near = [-2, -1, 0, 1, 2].map((step) => Math.round(number) + step);
  const allowed = near.filter((note) => SCALES[scale]?.includes((note - root + 12) % 12) ?? true);
  return allowed.sort((a, b) => Math.abs(a - number) - Math.abs(b - number))[0];
}
