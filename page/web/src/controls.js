// Sliders, lists, switches and fields for params and for the numbers on nodes.

/** @import {Control, Scale, Slider} from "./protocol.js" */
import { button, html, setText } from "./dom.js";

const SLIDER_STEPS = 1000;
const ARROW_KEY_STEPS = 10;
/** For so long after the user has moved a control, news of its older values does not move it back. */
const SETTLING_MS = 400;

/** @typedef {(name: string, value: string | null) => void} Setter With null, the patch's own value comes back. */

/**
 * @param {Scale} scale
 * @param {number} number
 */
function shareOf({ min, max, isLogarithmic }, number) {
  return isLogarithmic ? Math.log(number / min) / Math.log(max / min) : (number - min) / (max - min);
}

/**
 * The number at a share of the way, with no more digits than a step of the slider is worth.
 * @param {Slider} slider
 * @param {number} share
 */
function numberAt({ scale: { min, max, isLogarithmic }, isWhole }, share) {
  const exact = isLogarithmic ? min * (max / min) ** share : min + (max - min) * share;
  const step = (isLogarithmic ? exact * Math.log(max / min) : max - min) / SLIDER_STEPS;
  const decimals = isWhole ? 0 : Math.min(20, Math.max(0, Math.ceil(-Math.log10(2 * step))));
  return Math.min(max, Math.max(min, Number(exact.toFixed(decimals))));
}

class Row {
  /**
   * @param {Control} control
   * @param {Setter} set
   */
  constructor(control, set) {
    this.control = control;
    this.set = set;
    this.lastMovedMs = -Infinity;
    this.settling = 0;
    this.field = this.makeField();
    this.field.setAttribute("aria-label", control.name);
    this.slider = control.input.kind === "slider" ? this.makeSlider(control.input) : null;
    this.reset = button("↺", { class: "quiet reset", "aria-label": `Reset ${control.name}` }, () => this.send(null));
    const name = html("span", { class: "name" }, control.name);
    const attributes = { class: `control ${control.input.kind}`, title: control.doc, "data-name": control.name };
    this.element = html("div", attributes, name, this.reset, this.field, this.slider ?? "");
  }

  makeField() {
    const { input } = this.control;
    if (input.kind === "none") return html("output");
    const field =
      input.kind === "choice"
        ? html("select", {}, ...input.choices.map((choice) => html("option", { value: choice }, choice)))
        : html("input", { type: input.kind === "flag" ? "checkbox" : "text", spellcheck: false });
    field.addEventListener("change", () => {
      this.send(input.kind === "flag" && "checked" in field ? String(field.checked) : field.value);
    });
    return field;
  }

  /** @param {Slider} input */
  makeSlider(input) {
    const { min, max } = input.scale;
    const steps = input.isWhole ? Math.min(SLIDER_STEPS, max - min) : SLIDER_STEPS;
    const slider = html("input", { type: "range", max: steps, "aria-label": `${this.control.name} slider` });
    const spelled = () => `${numberAt(input, slider.valueAsNumber / steps)} ${input.unit}`.trim();
    slider.addEventListener("input", () => {
      this.lastMovedMs = performance.now();
      this.field.value = spelled();
      slider.style.setProperty("--share", String(slider.valueAsNumber / steps));
      if (this.control.glides) this.send(spelled());
    });
    slider.addEventListener("change", () => this.send(spelled()));
    slider.addEventListener("keydown", (event) => {
      // The browser adds the last step, and sends the events.
      const direction = { ArrowLeft: -1, ArrowDown: -1, ArrowRight: 1, ArrowUp: 1 }[event.key];
      if (!direction || input.isWhole || event.shiftKey) return;
      const nearly = slider.valueAsNumber + direction * (ARROW_KEY_STEPS - 1);
      slider.valueAsNumber = Math.min(steps - 1, Math.max(1, nearly));
    });
    return slider;
  }

  /** @param {string | null} value */
  send(value) {
    this.lastMovedMs = value === null ? -Infinity : performance.now();
    this.set(this.control.name, value);
    // In the end it shows what is really heard, also if the value was refused.
    clearTimeout(this.settling);
    this.settling = window.setTimeout(() => this.showValue(), SETTLING_MS);
  }

  /** @param {Control} control */
  update(control) {
    const isNew = control.value !== this.control.value || !this.element.isConnected;
    this.control = control;
    this.element.classList.toggle("changed", control.isChanged);
    this.reset.title = `Back to ${control.written}`;
    if (isNew && performance.now() - this.lastMovedMs > SETTLING_MS) this.showValue();
  }

  showValue() {
    const { input, value, written } = this.control;
    if (input.kind === "none")
      setText(this.field, written.includes("$") && value !== written ? `${written} = ${value}` : value);
    else if (input.kind === "flag" && "checked" in this.field) this.field.checked = value === "true";
    else this.field.value = value;
    if (this.slider && input.kind === "slider") {
      const share = Math.min(1, Math.max(0, shareOf(input.scale, input.number) || 0));
      this.slider.valueAsNumber = share * Number(this.slider.max);
      this.slider.style.setProperty("--share", String(share));
      this.slider.setAttribute("aria-valuetext", value);
    }
  }
}

/** A list of controls that keeps its elements for as long as it can, so that a drag is never cut short. */
export class ControlList {
  /**
   * @param {HTMLElement} element
   * @param {Setter} set
   */
  constructor(element, set) {
    this.element = element;
    this.set = set;
    this.shape = "";
    /** @type {Row[]} */
    this.rows = [];
  }

  /** @param {Control[]} controls */
  show(controls) {
    const shape = JSON.stringify(controls.map(({ name, doc, input }) => [name, doc, { ...input, number: 0 }]));
    const isNewShape = shape !== this.shape;
    this.shape = shape;
    if (isNewShape) this.rows = controls.map((control) => new Row(control, this.set));
    this.rows.forEach((row, position) => row.update(controls[position]));
    if (isNewShape) this.element.replaceChildren(...this.rows.map((row) => row.element));
  }
}
