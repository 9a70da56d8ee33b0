// The list of what may be typed at the editor's cursor.

/** @import {Completions} from "./protocol.js" */
import { byId, html, withCode } from "./dom.js";

const MOST_SHOWN = 40;

export class CompletionList {
  /** @param {(text: string, start: number) => void} onAccept */
  constructor(onAccept) {
    this.onAccept = onAccept;
    this.element = byId("completions");
    /** @type {string[]} */
    this.texts = [];
    this.start = 0;
    this.chosen = 0;
    // The editor must keep the focus.
    this.element.addEventListener("pointerdown", (event) => event.preventDefault());
  }

  /**
   * @param {Completions} offer
   * @param {string} typed
   * @param {DOMRect} cursor
   */
  show({ span, items }, typed, cursor) {
    const wanted = typed.toLowerCase();
    const rank = (/** @type {string} */ text) => text.toLowerCase().indexOf(wanted);
    const fitting = items.filter(([text]) => rank(text) >= 0).sort(([a], [b]) => rank(a) - rank(b));
    const shown = fitting.some(([text]) => text === typed) ? [] : fitting.slice(0, MOST_SHOWN);
    this.texts = shown.map(([text]) => text);
    this.start = span[0];
    const rows = shown.map(([text, doc], position) => {
      const row = html("li", { role: "option" }, html("b", {}, text), ...withCode(doc));
      row.addEventListener("click", () => this.accept(position));
      return row;
    });
    this.element.replaceChildren(...rows);
    this.element.hidden = rows.length === 0;
    placeUnder(this.element, cursor);
    this.choose(0);
  }

  hide() {
    this.element.hidden = true;
  }

  /**
   * Says whether it has used the key.
   * @param {string} key
   */
  press(key) {
    if (this.element.hidden) return false;
    if (key === "ArrowDown") this.choose(this.chosen + 1);
    else if (key === "ArrowUp") this.choose(this.chosen + this.texts.length - 1);
    else if (key === "Enter" || key === "Tab") this.accept(this.chosen);
    else if (key === "Escape") this.hide();
    else return false;
    return true;
  }

  /** @param {number} position */
  choose(position) {
    this.chosen = position % this.texts.length;
    [...this.element.children].forEach((row, n) => (row.ariaSelected = String(n === this.chosen)));
    this.element.children[this.chosen]?.scrollIntoView({ block: "nearest" });
  }

  /** @param {number} position */
  accept(position) {
    this.hide();
    this.onAccept(this.texts[position], this.start);
  }
}

/**
 * Puts a box under a place on the screen, or over it if there is no room.
 * @param {HTMLElement} box
 * @param {DOMRect} place
 */
export function placeUnder(box, place) {
  const fitsBelow = place.bottom + box.offsetHeight <= innerHeight;
  box.style.left = `${Math.max(0, Math.min(place.left, innerWidth - box.offsetWidth))}px`;
  box.style.top = `${fitsBelow ? place.bottom : Math.max(0, place.top - box.offsetHeight)}px`;
}
