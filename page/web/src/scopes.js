// The column of scopes: which wires are watched, and which is heard alone.

/** @import {Pictures} from "./protocol.js" */
/** @import {View} from "./pictures.js" */
import { send } from "./connection.js";
import { button, byId, html, setText, shortName } from "./dom.js";
import { viewFor } from "./pictures.js";
import { Plot } from "./plot.js";

/** With one more, the oldest goes. */
const MOST_SCOPES = 6;

class Scope {
  /**
   * @param {string} wire
   * @param {Scopes} scopes
   */
  constructor(wire, scopes) {
    this.channel = 0;
    this.channels = 1;
    this.kind = "";
    /** @type {View | undefined} */
    this.view = undefined;
    this.isStale = false;
    this.canvas = html("canvas", { role: "img", "aria-label": `A picture of ${shortName(wire)}` });
    this.reading = html("span", { class: "reading" });
    this.solo = scopes.soloButton(wire);
    this.solo.hidden = true;
    this.channelButton = button("", { title: "Show the next channel", hidden: true }, () => {
      this.channel = (this.channel + 1) % this.channels;
      scopes.announce();
    });
    const close = button("×", { class: "quiet", "aria-label": `Close ${shortName(wire)}` }, () => scopes.toggle(wire));
    const name = html("span", { class: "name" }, shortName(wire));
    const caption = html("figcaption", {}, name, this.reading, this.channelButton, this.solo, close);
    this.element = html("figure", { class: "scope", "data-scope": wire }, caption, this.canvas);
    new ResizeObserver(() => this.drawSoon()).observe(this.canvas);
  }

  /** @param {Pictures["scopes"][number]} news */
  take({ signal, channels, picture }) {
    if (picture.kind !== this.kind || signal !== this.element.dataset.signal || channels !== this.channels) {
      this.kind = picture.kind;
      this.view = viewFor(picture);
      this.channels = channels;
      this.element.dataset.signal = signal;
      this.solo.hidden = signal !== "audio";
      this.channelButton.hidden = channels < 2;
    }
    setText(this.channelButton, `${Math.min(this.channel + 1, channels)}/${channels}`);
    this.view?.take(picture);
    this.drawSoon();
  }

  drawSoon() {
    if (this.isStale) return;
    this.isStale = true;
    requestAnimationFrame(() => {
      this.isStale = false;
      if (this.element.isConnected) setText(this.reading, this.view?.draw(new Plot(this.canvas)) ?? "");
    });
  }
}

export class Scopes {
  /** @param {(wires: Set<string>) => void} onChange */
  constructor(onChange) {
    this.onChange = onChange;
    /** @type {Map<string, Scope>} */
    this.open = new Map();
    /** @type {string | null} */
    this.soloedWire = null;
    this.hint = html("p", { class: "hint" }, "Click a wire to watch it.");
    byId("scopes").append(this.hint);
  }

  /** @param {string} wire */
  toggle(wire) {
    const [oldest] = this.open.keys();
    if (this.open.has(wire)) {
      this.close(wire);
    } else {
      if (this.open.size === MOST_SCOPES) this.close(oldest);
      const scope = new Scope(wire, this);
      this.open.set(wire, scope);
      this.hint.before(scope.element);
      scope.element.scrollIntoView({ block: "nearest" });
    }
    this.announce();
  }

  /** @param {string} wire */
  close(wire) {
    this.open.get(wire)?.element.remove();
    this.open.delete(wire);
  }

  /** Tells the server and the rest of the page what is watched. */
  announce() {
    send({ do: "watch", wires: [...this.open].map(([wire, { channel }]) => ({ wire, channel })) });
    this.onChange(new Set(this.open.keys()));
    this.showButtons();
  }

  /** @param {Pictures} pictures */
  show({ scopes }) {
    for (const news of scopes) this.open.get(news.wire)?.take(news);
  }

  redraw() {
    for (const scope of this.open.values()) scope.drawSoon();
  }

  /** @param {string} wire */
  toggleSolo(wire) {
    send({ do: "solo", wire: wire === this.soloedWire ? null : wire });
  }

  /** @param {string} wire */
  soloButton(wire) {
    return button("Solo", { "data-solos": wire, title: "Hear only this wire" }, () => this.toggleSolo(wire));
  }

  /** @param {string | null} wire */
  showSolo(wire) {
    this.soloedWire = wire;
    this.showButtons();
  }

  showButtons() {
    for (const each of document.querySelectorAll("[data-solos]")) {
      each.ariaPressed = String(each.getAttribute("data-solos") === this.soloedWire);
    }
    for (const each of document.querySelectorAll("[data-watches]")) {
      each.ariaPressed = String(this.open.has(each.getAttribute("data-watches") ?? ""));
    }
  }
}
