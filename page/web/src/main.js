// Joins the parts of the page to the player and to the keyboard.

/** @import {Message, Meters, State} from "./protocol.js" */
import { connect, send } from "./connection.js";
import { ControlList } from "./controls.js";
import { byId, setText } from "./dom.js";
import { Graph } from "./graph.js";
import { Inspector } from "./inspector.js";
import { Scopes } from "./scopes.js";
import { showStatus } from "./status.js";
import { SEEK_SECONDS, Transport } from "./transport.js";

const transport = new Transport();
const params = new ControlList(byId("params"), (name, value) => send({ do: "setParam", name, value }));
const scopes = new Scopes((wires) => graph.showWatched(wires));
const inspector = new Inspector(scopes);
/** @type {Graph} */
const graph = new Graph(
  (node, sheet) => inspector.show(node, sheet),
  (port) => scopes.toggle(port.wire),
);

/** @param {State} state */
function showState(state) {
  document.title = `${state.name} · Melisma`;
  setText(byId("name"), state.name);
  setText(byId("description"), state.description);
  setText(byId("facts"), `${state.rateHz / 1000} kHz · latency ${state.latency}`);
  params.show(state.params);
  const changed = [...state.params.filter((param) => param.isChanged).map((param) => param.name), ...state.setNumbers];
  setText(byId("unkept"), changed.length > 0 ? `Not kept: ${changed.join(", ")}` : "");
  byId("keep").toggleAttribute("disabled", changed.length === 0);
  byId("revert").toggleAttribute("disabled", changed.length === 0);
  byId("compare").dataset.heard = state.heardSet;
  byId("compare").ariaLabel = `Compare: ${state.heardSet} is heard`;
  scopes.showSolo(state.soloedWire);
  transport.showState(state);
}

/** @param {Meters} meters */
function showMeters(meters) {
  const { loadPercent, dropouts } = meters;
  const lost = dropouts > 0 ? ` · ${dropouts} ${dropouts === 1 ? "dropout" : "dropouts"}` : "";
  setText(byId("load"), `load ${loadPercent} %${lost}`);
  transport.showMeters(meters);
}

/** @param {Message} message */
function show(message) {
  if (message.type === "state") showState(message);
  else if (message.type === "status") showStatus(message);
  else if (message.type === "take") transport.showTake(message);
  else if (message.type === "meters") showMeters(message);
  else if (message.type === "sheet") graph.show(message);
  else scopes.show(message);
}

/** @param {boolean} isConnected */
function showConnection(isConnected) {
  byId("offline").hidden = isConnected;
  document.body.classList.toggle("offline", !isConnected);
  if (!isConnected) return;
  graph.open(graph.sheet?.path ?? "");
  scopes.announce();
}

/** @param {(wire: string) => void} act Is given the first wire that leaves the chosen node, if that runs. */
function withChosenWire(act) {
  const port = graph.chosen?.ports.find(({ channels }) => channels > 0);
  if (port) act(port.wire);
}

/** @type {Record<string, (() => void) | undefined>} */
const SHORTCUTS = {
  " ": () => send({ do: "pause" }),
  ",": () => transport.seekBy(-SEEK_SECONDS),
  ".": () => transport.seekBy(SEEK_SECONDS),
  "[": () => transport.moveLoopEdge("start"),
  "]": () => transport.moveLoopEdge("end"),
  l: () => send({ do: "loop", seconds: null }),
  b: () => send({ do: "bypass" }),
  c: () => send({ do: "compare" }),
  w: () => withChosenWire((wire) => scopes.toggle(wire)),
  s: () => withChosenWire((wire) => scopes.toggleSolo(wire)),
  "+": () => byId("zoom-in").click(),
  "=": () => byId("zoom-in").click(),
  "-": () => byId("zoom-out").click(),
  0: () => byId("zoom-fit").click(),
  "?": () => byId("help").togglePopover(),
};

document.addEventListener("keydown", (event) => {
  const shortcut = SHORTCUTS[event.key.toLowerCase()];
  const takesThisKey = event.key === " " ? "button, select, [type=text], [type=checkbox]" : "select, [type=text]";
  const isTaken = event.target instanceof Element && event.target.matches(takesThisKey);
  // With Alt too it may be AltGr, which many keyboards need for a bracket.
  const isBrowsers = event.metaKey || (event.ctrlKey && !event.altKey);
  if (!shortcut || isTaken || isBrowsers) return;
  event.preventDefault();
  shortcut();
});

byId("compare").addEventListener("click", () => send({ do: "compare" }));
byId("revert").addEventListener("click", () => send({ do: "revert" }));
byId("preset").addEventListener("click", () => send({ do: "savePreset" }));
byId("keep").addEventListener("click", () => send({ do: "keep" }));
matchMedia("(prefers-color-scheme: dark)").addEventListener("change", () => {
  scopes.redraw();
  transport.redraw();
});
connect(show, showConnection);
