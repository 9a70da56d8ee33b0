// Draws one sheet of the patch, as the server has laid it out, and moves about in it.

/** @import {PatchNode, Port, Sheet, Wire} from "./protocol.js" */
import { send } from "./connection.js";
import { button, byId, html, shortName, svg } from "./dom.js";

// As the server's layout has them, in pixels.
const LINE_HEIGHT = 13;
const BOX_PADDING = 8;

const ZOOM_STEP = 1.2;
const LEAST_ZOOM = 0.2;
const MOST_ZOOM = 2.5;
const LEAST_READABLE_ZOOM = 1.05;
const MOST_FITTED_ZOOM = 1.2;
/** In choosing the next node in a direction, a step aside counts this much more than one ahead. */
const SIDESTEP_COST = 2;
/** @type {Record<string, [number, number] | undefined>} */
const DIRECTIONS = { ArrowLeft: [-1, 0], ArrowRight: [1, 0], ArrowUp: [0, -1], ArrowDown: [0, 1] };

/** @param {PatchNode} node */
function middleOf({ box }) {
  return { x: box.x + box.width / 2, y: box.y + box.height / 2 };
}

export class Graph {
  /**
   * @param {(node: PatchNode | undefined, sheet: Sheet) => void} onChoose
   * @param {(port: Port) => void} onWire
   */
  constructor(onChoose, onWire) {
    this.onChoose = onChoose;
    this.onWire = onWire;
    this.viewport = byId("viewport");
    this.drawing = byId("graph");
    /** @type {Sheet | undefined} */
    this.sheet = undefined;
    this.chosenName = "";
    this.zoom = 1;
    this.trailShown = "";
    /** @type {Set<string>} */
    this.watchedWires = new Set();
    this.drawing.addEventListener("keydown", (event) => this.press(event));
    byId("zoom-in").addEventListener("click", () => this.zoomTo(this.zoom * ZOOM_STEP));
    byId("zoom-out").addEventListener("click", () => this.zoomTo(this.zoom / ZOOM_STEP));
    byId("zoom-fit").addEventListener("click", () => this.zoomTo(Math.min(MOST_FITTED_ZOOM, ...this.zoomsToFit())));
    this.viewport.addEventListener("pointermove", (event) => {
      if (event.buttons === 1 && event.target === this.drawing)
        this.viewport.scrollBy(-event.movementX, -event.movementY);
    });
  }

  get chosen() {
    return this.sheet?.nodes.find((node) => node.name === this.chosenName);
  }

  /** @param {Sheet} sheet */
  show(sheet) {
    const earlier = this.sheet;
    const hadFocus = this.drawing.contains(document.activeElement);
    const isAnother = sheet.path !== earlier?.path;
    this.sheet = sheet;
    // On the way out of a subpatch, its node is the chosen one. Among copies, the choice stays.
    if (isAnother && sheet.trail.length !== earlier?.trail.length) {
      this.chosenName = earlier?.trail[sheet.trail.length]?.name ?? "";
    }
    const wires = sheet.wires.toSorted((a, b) => Number(b.isDropped) - Number(a.isDropped));
    const drawnWires = wires.map((wire) => this.drawWire(sheet, wire));
    this.drawing.setAttribute("viewBox", `0 0 ${sheet.width} ${sheet.height}`);
    this.drawing.replaceChildren(
      ...drawnWires.map(({ line }) => line),
      ...drawnWires.map(({ label }) => label),
      ...sheet.nodes.map((node) => this.drawNode(node)),
    );
    this.zoomTo(isAnother ? this.firstZoom() : this.zoom);
    if (isAnother) this.viewport.scrollTo((this.viewport.scrollWidth - this.viewport.clientWidth) / 2, 0);
    this.showTrail(sheet);
    this.showLegend(sheet);
    this.showWatched(this.watchedWires);
    this.choose(this.chosenName);
    if (hadFocus) this.focus(!isAnother);
  }

  /**
   * @param {Sheet} sheet
   * @param {Wire} wire
   */
  drawWire(sheet, wire) {
    const port = sheet.nodes[wire.from].ports[wire.port];
    const attributes = {
      class: wire.isDropped ? "wire dropped" : "wire",
      "data-wire": port.wire,
      "data-signal": port.signal,
    };
    const held = wire.held ? `, held back ${wire.held}` : "";
    const title = `${shortName(port.wire)} → ${sheet.nodes[wire.to].name}.${wire.key}: ${port.signal}${held}`;
    const paths = ["reach", "line"].map((name) => svg("path", { class: name, d: wire.line }));
    const line = svg("g", attributes, svg("title", {}, title), ...paths);
    const { x, y, width, height } = wire.labelBox;
    const text = svg("text", { x: x + width / 2, y: y + height - 3 }, wire.label);
    const label = svg("g", attributes, svg("rect", wire.labelBox), text, svg("path", { class: "head", d: wire.head }));
    for (const part of port.channels > 0 ? [line, label] : []) {
      part.addEventListener("click", () => this.onWire(port));
      part.addEventListener("pointerenter", () => this.light("pointed", new Set([port.wire])));
      part.addEventListener("pointerleave", () => this.light("pointed", new Set()));
    }
    return { line, label };
  }

  /** @param {PatchNode} node */
  drawNode(node) {
    const { x, y, width, height } = node.box;
    const baseline = (/** @type {number} */ line) => 1 + (line + 1) * LINE_HEIGHT;
    const drawn = svg("g", {
      class: `node ${node.role} ${node.isDropped ? "dropped" : ""} ${node.mark ?? ""}`,
      transform: `translate(${x} ${y})`,
      role: "button",
      "data-node": node.name,
      "aria-label": [node.name, node.about, node.activity, node.mark ?? ""].join(", "),
    });
    if (node.role === "subpatch") drawn.append(svg("rect", { x: 3, y: 3, width, height, rx: 6 }));
    drawn.append(
      svg("title", {}, node.activity === "runs" ? node.doc : node.activity),
      svg("rect", { width, height, rx: 6 }),
      svg("text", { class: "name", x: BOX_PADDING, y: baseline(0) + 1 }, node.name),
      svg("text", { class: "about", x: BOX_PADDING, y: baseline(1) }, node.about),
    );
    node.values.forEach(([key, value], position) => {
      const isSet = node.keys.some((control) => control.name === key && control.isChanged);
      const y = baseline(2 + position);
      drawn.append(
        svg("text", { class: "key", x: BOX_PADDING, y }, key),
        svg("text", { class: isSet ? "value set" : "value", x: width - BOX_PADDING, y }, value),
      );
    });
    if (node.mark) drawn.append(svg("circle", { cx: width - 1, cy: 1, r: 4.5 }));
    drawn.addEventListener("click", () => this.choose(node.name));
    drawn.addEventListener("dblclick", () => this.open(node.opens));
    return drawn;
  }

  /** @param {Sheet} sheet */
  showTrail({ trail }) {
    if (JSON.stringify(trail) === this.trailShown) return;
    this.trailShown = JSON.stringify(trail);
    /** @type {HTMLElement[]} */
    const steps = [button("Patch", { class: "quiet" }, () => this.open(""))];
    for (const { name, path, copies } of trail) {
      steps.push(
        html("span", {}, "/"),
        button(name, { class: "quiet" }, () => this.open(path)),
      );
      if (copies.length < 2) continue;
      const options = copies.map((copy, index) => html("option", { value: copy }, `[${index}] of ${copies.length}`));
      const list = html("select", { "aria-label": `Copy of ${name}` }, ...options);
      list.value = path;
      list.addEventListener("change", () => this.open(list.value));
      steps.push(list);
    }
    const focusedLabel = document.activeElement?.closest("#trail select")?.ariaLabel;
    byId("trail").replaceChildren(...steps);
    if (focusedLabel) steps.find((step) => step.ariaLabel === focusedLabel)?.focus();
  }

  /** @param {Sheet} sheet */
  showLegend({ nodes, wires }) {
    const signals = new Set(
      wires.filter((wire) => !wire.isDropped).map((wire) => nodes[wire.from].ports[wire.port].signal),
    );
    const entries = [...signals].sort().map((signal) => html("li", { "data-signal": signal }, signal));
    byId("legend").replaceChildren(...entries);
    // Types of one colour share an entry.
    const colours = entries.map((entry) => getComputedStyle(entry).getPropertyValue("--signal"));
    entries.forEach((entry, position) => {
      const first = entries[colours.indexOf(colours[position])];
      if (first === entry) return;
      first.append(`, ${entry.textContent}`);
      entry.remove();
    });
  }

  /** @param {Set<string>} wires */
  showWatched(wires) {
    this.watchedWires = wires;
    this.light("watched", wires);
  }

  /**
   * @param {string} className
   * @param {Set<string>} wires
   */
  light(className, wires) {
    for (const part of this.drawing.querySelectorAll(".wire")) {
      part.classList.toggle(className, wires.has(part.getAttribute("data-wire") ?? ""));
    }
  }

  /** @param {string} name */
  choose(name) {
    this.chosenName = name;
    const reachedByTab = this.chosen ?? this.sheet?.nodes[0];
    for (const drawn of this.drawing.querySelectorAll(".node")) {
      drawn.classList.toggle("chosen", drawn.getAttribute("data-node") === name);
      drawn.setAttribute("tabindex", drawn.getAttribute("data-node") === reachedByTab?.name ? "0" : "-1");
    }
    if (this.sheet) this.onChoose(this.chosen, this.sheet);
  }

  /** @param {number} line Of the patch's text. The node that is written there is chosen. */
  chooseAtLine(line) {
    const node = this.sheet?.nodes.findLast((each) => each.line !== null && each.line <= line);
    if (!node) return;
    this.choose(node.name);
    this.drawing.querySelector(".chosen")?.scrollIntoView({ block: "nearest", inline: "nearest" });
  }

  /** @param {boolean} preventScroll */
  focus(preventScroll) {
    const drawn = this.drawing.querySelector("[tabindex='0']");
    if (drawn instanceof SVGElement) drawn.focus({ preventScroll });
  }

  /** @param {string | null} path */
  open(path) {
    if (path !== null) send({ do: "open", path });
  }

  /** @param {KeyboardEvent} event */
  press(event) {
    const from = this.chosen ?? this.sheet?.nodes[0];
    const direction = DIRECTIONS[event.key];
    if (!from || !this.sheet) return;
    if (direction) this.choose((this.chosen ? this.nextNode(from, direction) : from).name);
    else if (event.key === "Enter" && this.chosen) this.open(from.opens);
    else if (event.key === "Enter") this.choose(from.name);
    else if (event.key === "Backspace") this.open(this.sheet.trail.at(-2)?.path ?? "");
    else return;
    event.preventDefault();
    this.focus(false);
  }

  /**
   * @param {PatchNode} from
   * @param {[number, number]} direction
   */
  nextNode(from, [right, down]) {
    let nearest = { node: from, distance: Infinity };
    for (const node of this.sheet?.nodes ?? []) {
      const across = middleOf(node).x - middleOf(from).x;
      const along = node.box.y - from.box.y;
      const ahead = right * across + down * along;
      const distance = ahead + SIDESTEP_COST * Math.abs(down * across + right * along);
      if (ahead > 0 && distance < nearest.distance) nearest = { node, distance };
    }
    return nearest.node;
  }

  /** Shows the whole sheet if that can be read, and else as much of its width as can. */
  firstZoom() {
    const [forWidth, forHeight] = this.zoomsToFit();
    const zoom = Math.min(forWidth, forHeight);
    return Math.min(MOST_FITTED_ZOOM, Math.max(LEAST_READABLE_ZOOM, zoom));
  }

  /** For the width, and for the height. */
  zoomsToFit() {
    const { clientWidth, clientHeight } = this.viewport;
    return [clientWidth / (this.sheet?.width ?? 1), clientHeight / (this.sheet?.height ?? 1)];
  }

  /**
   * Keeps the middle of the window where it is.
   * @param {number} wanted
   */
  zoomTo(wanted) {
    if (!this.sheet) return;
    const zoom = Math.min(MOST_ZOOM, Math.max(LEAST_ZOOM, wanted));
    const { scrollLeft, scrollTop, clientWidth, clientHeight } = this.viewport;
    const growth = zoom / this.zoom;
    this.zoom = zoom;
    this.drawing.setAttribute("width", String(Math.floor(zoom * this.sheet.width)));
    this.drawing.setAttribute("height", String(Math.floor(zoom * this.sheet.height)));
    if (growth === 1) return;
    this.viewport.scrollTo(
      (scrollLeft + clientWidth / 2) * growth - clientWidth / 2,
      (scrollTop + clientHeight / 2) * growth - clientHeight / 2,
    );
  }
}
