// Joins the parts of the page to the player and to the keyboard.

/** @import {Message, Meters, Pictures, State} from "./protocol.js" */
import { connect, send } from "./connection.js";
import { ControlList } from "./controls.js";
import { byId, setText } from "./dom.js";
import { Editor } from "./editor.js";
import { Graph } from "./graph.js";
import { Inspector } from "./inspector.js";
import { currentPlace, notePath, noteWires } from "./place.js";
import { Roll } from "./roll.js";
import { Scopes } from "./scopes.js";
import { showStatus } from "./status.js";
import { SEEK_SECONDS, Transport } from "./transport.js";

const transport = new Transport();
const roll = new Roll();
const params = new ControlList(byId("params"), (name, value) => send({ do: "setParam", name, value }));
const scopes = new Scopes((wires) => {
  graph.showWatched(wires);
  noteWires(wires);
});
export const editor = new Editor((line) => graph.chooseAtLine(line));
const inspector = new Inspector(scopes);
/** @type {Graph} */
const graph = new Graph(
  (node, sheet) => {
    inspector.show(node, sheet);
    notePath(sheet.path);
    if (node?.line && document.activeElement !== editor.field) editor.showLine(node.line);
  },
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
  byId("keep-as-own").hidden = !state.hasNumbersInRecipes;
  document.body.classList.toggle("paused", state.isPaused);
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
  roll.showTime(meters.seconds);
}

/** @param {Message} message */
function show(message) {
  if (message.type === "state") showState(message);
  else if (message.type === "status") showStatus(message);
  else if (message.type === "take") transport.showTake(message);
  else if (message.type === "meters") showMeters(message);
  else if (message.type === "sheet") graph.show(message);
  else if (message.type === "notes") roll.showNotes(message);
  else if (message.type === "curve") roll.showCurve(message);
  else if (message.type === "source") editor.showSource(message);
  else if (message.type === "pictures") showPictures(message);
  else editor.showAnswer(message);
}

let isDrawing = false;

/**
 * Says when they have been drawn, so that a slow machine is sent fewer.
 * @param {Pictures} pictures
 */
function showPictures(pictures) {
  scopes.show(pictures);
  if (isDrawing) return;
  isDrawing = true;
  requestAnimationFrame(() => {
    isDrawing = false;
    send({ do: "drawn" });
  });
}

/** @param {boolean} isConnected */
function showConnection(isConnected) {
  byId("offline").hidden = isConnected;
  document.body.classList.toggle("offline", !isConnected);
  if (!isConnected) return;
  const { path, wires } = currentPlace();
  graph.open(path);
  for (const wire of wires.filter((each) => !scopes.open.has(each))) scopes.toggle(wire);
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
  const takesThisKey =
    event.key === " " ? "button, select, input:not([type=range]), textarea" : "[type=text], [type=number], textarea";
  const isTaken = event.target instanceof Element && event.target.matches(takesThisKey);
  // With Alt too it may be AltGr, which many keyboards need for a bracket.
  const isBrowsers = event.metaKey || (event.ctrlKey && !event.altKey);
  if (!shortcut || isTaken || isBrowsers) return;
  event.preventDefault();
  shortcut();
});

// A control that was clicked gives the keys back to the page. One that was reached by Tab keeps them.
document.addEventListener("click", ({ target, detail }) => {
  const control = target instanceof Element ? target.closest("button, [type=checkbox]") : null;
  if (detail > 0 && control instanceof HTMLElement) control.blur();
});
window.addEventListener("popstate", () => graph.open(currentPlace().path));
byId("keep-as-own").addEventListener("click", () => send({ do: "keepAsOwn" }));
byId("compare").addEventListener("click", () => send({ do: "compare" }));
byId("revert").addEventListener("click", () => send({ do: "revert" }));
byId("preset").addEventListener("click", () => send({ do: "savePreset" }));
byId("keep").addEventListener("click", () => send({ do: "keep" }));
matchMedia("(prefers-color-scheme: dark)").addEventListener("change", () => {
  scopes.redraw();
  transport.redraw();
});
connect(show, showConnection);
