// The patch's text. It is a plain text area, over a copy of itself in colours.

/** @import {Checked, Completions, EditorProblem, Explanation, Source} from "./protocol.js" */
import { CompletionList, placeUnder } from "./completion.js";
import { send } from "./connection.js";
import { button, byId, html, withCode } from "./dom.js";
import { highlighted } from "./highlight.js";

/** An edit is sent once the keys have rested this long. */
const REST_MS = 60;
const HOVER_MS = 350;
const STARTS_COMPLETION = /^[\w$."]$/;

export class Editor {
  /** @param {(line: number) => void} onLine Is told where the user has clicked. */
  constructor(onLine) {
    this.field = /** @type {HTMLTextAreaElement} */ (byId("text"));
    this.colours = byId("colours");
    this.tip = byId("tip");
    this.list = new CompletionList((text, start) => this.replace(start, this.field.selectionEnd, text));
    this.author = crypto.getRandomValues(new Uint32Array(2)).join("-");
    /** @type {Source | undefined} The file, as it was last heard of. */
    this.source = undefined;
    /** The revision that the text here started from. */
    this.base = 0;
    /** @type {EditorProblem[]} */
    this.problems = [];
    /** Counts changes of the text, so that an answer about an older one is dropped. */
    this.version = 0;
    this.editTimer = 0;
    this.hoverTimer = 0;
    /** @type {DOMRect | undefined} */
    this.hovered = undefined;
    this.field.addEventListener("input", (event) => this.changed(event));
    this.field.addEventListener("keydown", (event) => this.press(event));
    this.field.addEventListener("blur", () => this.list.hide());
    this.field.addEventListener("pointermove", (event) => this.hover(event));
    this.field.addEventListener("pointerleave", () => this.hideTip());
    this.field.addEventListener("click", () => {
      this.list.hide();
      onLine(this.lineAt(this.field.selectionStart));
    });
    byId("take-theirs").addEventListener("click", () => this.takeSource());
    byId("keep-mine").addEventListener("click", () => {
      this.base = this.source?.revision ?? 0;
      byId("conflict").hidden = true;
      this.sendEdit();
    });
  }

  /** @param {Source} source */
  showSource(source) {
    const hasUnsavedText = this.source !== undefined && this.field.value !== this.source.text;
    this.source = source;
    this.field.readOnly = !source.isEditable;
    byId("read-only").hidden = source.isEditable;
    if (source.author === this.author || source.text === this.field.value) this.base = source.revision;
    else if (hasUnsavedText) byId("conflict").hidden = false;
    else this.takeSource();
  }

  takeSource() {
    if (!this.source) return;
    byId("conflict").hidden = true;
    this.base = this.source.revision;
    this.field.value = this.source.text;
    this.version += 1;
    this.showProblems([]);
  }

  /** @param {Event} event */
  changed(event) {
    this.version += 1;
    this.hideTip();
    this.colours.replaceChildren(...highlighted(this.field.value, []), "\n");
    clearTimeout(this.editTimer);
    this.editTimer = window.setTimeout(() => this.sendEdit(), REST_MS);
    if (event instanceof InputEvent && STARTS_COMPLETION.test(event.data ?? "")) this.askForCompletions();
    else this.list.hide();
  }

  sendEdit() {
    send({ do: "edit", id: this.version, text: this.field.value, base: this.base, author: this.author });
  }

  askForCompletions() {
    send({ do: "complete", id: this.version, text: this.field.value, at: this.field.selectionEnd });
  }

  /** @param {Checked | Completions | Explanation} answer */
  showAnswer(answer) {
    if (answer.id !== this.version) return;
    if (answer.type === "checked") this.showProblems(answer.problems);
    else if (answer.type === "explanation") this.showTip(answer.text);
    else if (answer.span[1] === this.field.selectionEnd && document.activeElement === this.field)
      this.list.show(answer, this.field.value.slice(...answer.span), this.boxAt(answer.span[0]));
  }

  /** @param {EditorProblem[]} problems */
  showProblems(problems) {
    this.problems = problems;
    this.colours.replaceChildren(...highlighted(this.field.value, problems), "\n");
    const rows = problems
      .filter(({ isError }) => isError)
      .map(({ span, message }) => {
        const line = button(`Line ${this.lineAt(span[0])}`, { class: "quiet" }, () => this.select(...span));
        return html("li", {}, line, html("p", {}, ...withCode(message)));
      });
    byId("mistakes").replaceChildren(...rows);
  }

  /** @param {KeyboardEvent} event */
  press(event) {
    const isCommand = event.ctrlKey || event.metaKey;
    if (isCommand && event.key === " ") this.askForCompletions();
    else if (isCommand && event.key === "s") this.sendEdit();
    else if (!this.list.press(event.key)) {
      if (event.key.startsWith("Arrow")) this.list.hide();
      return;
    }
    event.preventDefault();
  }

  /**
   * @param {number} start
   * @param {number} end
   * @param {string} text
   */
  replace(start, end, text) {
    this.select(start, end);
    // Nothing newer changes a text area and keeps its undo history.
    document.execCommand("insertText", false, text);
  }

  /**
   * @param {number} start
   * @param {number} end
   */
  select(start, end) {
    this.field.focus({ preventScroll: true });
    this.field.setSelectionRange(start, end);
    this.pieceAt(start)?.scrollIntoView({ block: "nearest" });
  }

  /** @param {number} line Counted from 1. */
  showLine(line) {
    const start = this.field.value.split("\n", line - 1).reduce((sum, text) => sum + text.length + 1, 0);
    const piece = this.pieceAt(start);
    this.colours.querySelector(".chosen")?.classList.remove("chosen");
    piece?.classList.add("chosen");
    const scroller = byId("sheets");
    const top = piece?.offsetTop ?? scroller.scrollTop;
    const isInSight = top >= scroller.scrollTop && top < scroller.scrollTop + 0.9 * scroller.clientHeight;
    if (!isInSight) scroller.scrollTop = top - scroller.clientHeight / 3;
  }

  /** @param {number} place */
  lineAt(place) {
    return this.field.value.slice(0, place).split("\n").length;
  }

  /** @param {number} place */
  pieceAt(place) {
    return [...this.colours.querySelectorAll("span")].findLast((piece) => Number(piece.dataset.start) <= place);
  }

  /** @param {number} place */
  boxAt(place) {
    const piece = this.pieceAt(place);
    if (!piece?.firstChild) return this.field.getBoundingClientRect();
    const range = new Range();
    range.setStart(piece.firstChild, place - Number(piece.dataset.start));
    range.collapse(true);
    return range.getBoundingClientRect();
  }

  /** @param {PointerEvent} event */
  hover({ clientX, clientY }) {
    this.hideTip();
    this.hoverTimer = window.setTimeout(() => {
      const piece = document.elementsFromPoint(clientX, clientY).find((each) => each.matches("#colours span"));
      if (!(piece instanceof HTMLElement) || !piece.matches(".key, .string, .wrong, .doubtful")) return;
      this.hovered = piece.getBoundingClientRect();
      const share = (clientX - this.hovered.left) / this.hovered.width;
      const at = Number(piece.dataset.start) + Math.floor(share * piece.textContent.length);
      const problem = this.problems.find(({ span }) => span[0] <= at && at < span[1]);
      if (problem) this.showTip(problem.message);
      else send({ do: "explain", id: this.version, text: this.field.value, at });
    }, HOVER_MS);
  }

  /** @param {string | null} text */
  showTip(text) {
    if (!text || !this.hovered) return;
    this.tip.replaceChildren(...withCode(text));
    this.tip.hidden = false;
    placeUnder(this.tip, this.hovered);
  }

  hideTip() {
    clearTimeout(this.hoverTimer);
    this.hovered = undefined;
    this.tip.hidden = true;
  }
}
