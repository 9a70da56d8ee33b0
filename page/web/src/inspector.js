// The chosen node: its keys, with a control for each number, and its outputs.

/** @import {PatchNode, Port, Sheet} from "./protocol.js" */
/** @import {Scopes} from "./scopes.js" */
import { send } from "./connection.js";
import { ControlList } from "./controls.js";
import { button, byId, html, withCode } from "./dom.js";

export class Inspector {
  /** @param {Scopes} scopes */
  constructor(scopes) {
    this.scopes = scopes;
    this.element = byId("inspector");
    this.shape = "";
    /** @type {ControlList | undefined} */
    this.keys = undefined;
  }

  /**
   * @param {PatchNode | undefined} node
   * @param {Sheet} sheet
   */
  show(node, { path }) {
    const shape = JSON.stringify(node ? [path, node.name, node.about, node.activity, node.place, node.ports] : null);
    const isAnother = shape !== this.shape;
    this.shape = shape;
    if (!node) {
      this.element.replaceChildren(
        html("h2", {}, "Node"),
        html("p", { class: "hint" }, "Choose a node to change its numbers."),
      );
      return;
    }
    if (isAnother) this.build(node, path);
    this.keys?.show(node.keys.filter((key) => key.value !== "" || key.input.kind !== "none"));
    if (isAnother) this.element.scrollIntoView({ block: "nearest" });
  }

  /**
   * @param {PatchNode} node
   * @param {string} path
   */
  build(node, path) {
    const { opens } = node;
    this.keys = new ControlList(html("div"), (key, value) =>
      send({ do: "setNumber", path, node: node.name, key, value }),
    );
    this.element.replaceChildren(
      html("h2", {}, "Node"),
      html("h3", {}, node.name, opens === null ? "" : button("Open", {}, () => send({ do: "open", path: opens }))),
      html("p", { class: "about" }, node.about),
      html("p", { class: "about" }, node.place),
      html("p", { class: "hint" }, ...withCode(node.doc)),
      node.activity === "runs" ? "" : html("p", { class: "activity" }, ...withCode(node.activity)),
      this.keys.element,
      ...node.ports.map((port) => this.portRow(port)),
    );
    this.scopes.showButtons();
  }

  /** @param {Port} port */
  portRow(port) {
    const title = `${port.signal}, ${port.latency} behind the input`;
    const row = html(
      "div",
      { class: "output", "data-signal": port.signal, title },
      html("span", { class: "name" }, port.name),
    );
    if (port.channels === 0) return row;
    if (port.signal === "audio") row.append(this.scopes.soloButton(port.wire));
    row.append(button("Watch", { "data-watches": port.wire }, () => this.scopes.toggle(port.wire)));
    return row;
  }
}
