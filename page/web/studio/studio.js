// The studio's toolbar, and what it opens with.

import { carriedWork, download, linkedWork, linkTo, pageWith } from "./sharing.js";
import { byId, html, setText } from "../src/dom.js";
import { editor } from "../src/main.js";
import { player, send, sound } from "./connection.js";
import { closeMicrophone, openMicrophone, startRecording, stopRecording } from "./microphone.js";
import { showRendering } from "./rendering.js";
import {
  attempt,
  connectFiles,
  currentWork,
  describe,
  isPaused,
  open,
  restartWith,
  say,
  session,
  store,
  TAKE,
} from "./session.js";
import { storedWork, storeFiles } from "./storage.js";

/** @typedef {{name: string, group: string, description: string, text: string}} Recipe */

const STORING_MS = 300;
const NOTE_EDITOR = `format = 2

[patch]
name = "Notes"

[nodes]
voice = { type = "input" }
notes = { type = "input", signal = "intervals" }
edited = { type = "edit", voice = "voice", notes = "notes" }
out = { type = "output", in = "edited" }
`;
const menu = /** @type {HTMLSelectElement} */ (byId("recipes"));
/** The text that was last opened or saved, so that replacing it loses nothing. */
let safeText = "";
let storingTimer = 0;

/**
 * @param {string} id
 * @param {() => unknown} action
 */
function onClick(id, action) {
  byId(id).addEventListener("click", () => attempt(action));
}

/**
 * @param {string} text
 * @param {boolean} startsPaused
 */
async function openPatch(text, startsPaused) {
  if (editor.field.value !== safeText && !confirm("Replace the patch that you have edited?")) return;
  safeText = text;
  await open({ ...session.work, text, draft: "" }, startsPaused);
  await store();
  await askForMissingInputs();
}

/** @param {File} file */
async function openFile(file) {
  if (/\.toml$/i.test(file.name)) return openPatch((await file.text()).replaceAll("\r\n", "\n"), true);
  return restartWith({ [TAKE]: file });
}

async function editNotes() {
  if (session.work.files.notes && !confirm("Find the notes afresh, and lose your changes to them?")) return;
  say("Finding the notes…");
  const { bytes } = await player.ask({ do: "renderFile", patch: "notes", inputs: await connectFiles(player) });
  session.work.files.notes = new File([bytes], "notes.csv");
  await openPatch(NOTE_EDITOR, isPaused());
  say("");
}

/** Shows a chooser of files for each input beside the take. */
async function askForMissingInputs() {
  const { inputs } = await describe();
  const others = inputs.filter(({ signal }, position) => position > 0 || signal !== "audio");
  const choosers = others.map(({ name, signal }) => {
    const chooser = html("input", { type: "file", hidden: true, "data-input": name });
    const given = session.work.files[name]?.name;
    chooser.addEventListener("change", async () => {
      await attempt(() => chooser.files?.[0] && restartWith({ [name]: chooser.files[0] }));
      await askForMissingInputs();
    });
    const pick = html(
      "button",
      { title: `Give this input a file of ${signal}` },
      given ? `${name}: ${given}` : `${name}…`,
    );
    pick.addEventListener("click", () => chooser.click());
    return html("span", {}, pick, chooser);
  });
  const shown = choosers.map((chooser) => chooser.textContent).join();
  if (byId("inputs").dataset.shown !== shown) byId("inputs").replaceChildren(...choosers);
  byId("inputs").dataset.shown = shown;
}

async function toggleRecording() {
  const wasRecording = byId("record").ariaPressed === "true";
  if (wasRecording) {
    const take = await stopRecording();
    session.isLive = false;
    byId("live").ariaPressed = "false";
    closeMicrophone();
    await restartWith({ [TAKE]: take });
  } else {
    if (!isPaused() && !session.isLive) send({ do: "pause" });
    await startRecording();
  }
  byId("record").ariaPressed = String(!wasRecording);
  setText(byId("record"), wasRecording ? "Record" : "Stop");
}

async function toggleLive() {
  if (!session.isLive) await openMicrophone();
  else if (byId("record").ariaPressed !== "true") closeMicrophone();
  session.isLive = !session.isLive;
  byId("live").ariaPressed = String(session.isLive);
  await open(await currentWork(), !session.isLive);
  say(session.isLive ? "Wear headphones, or the speakers will howl." : "");
}

async function copyLink() {
  const link = await linkTo((await describe()).text);
  byId("link").setAttribute("href", link);
  byId("link").hidden = false;
  const isLocal = location.protocol === "file:";
  await navigator.clipboard.writeText(link).catch(() => Promise.reject(new Error("Copy the link at the left.")));
  say(isLocal ? "Copied. It leads to this file, so for another machine use “Save as page”." : "Copied.");
}

const patchName = () => byId("name").textContent.replace(/\.toml$/, "");

async function savePage() {
  const { text, files } = await currentWork();
  const wantsFiles = Object.keys(files).length > 0 && confirm("Put your recordings into the page too?");
  download(await pageWith(text, wantsFiles ? files : {}), `${patchName()}.html`);
}

async function savePatch() {
  const { text, draft } = await currentWork();
  safeText = editor.field.value;
  download(new Blob([draft || text]), `${patchName()}.toml`);
}

/** @param {Recipe[]} recipes */
function fillMenu(recipes) {
  for (const label of new Set(recipes.map(({ group }) => group))) {
    const members = recipes.filter(({ group }) => group === label);
    const options = members.map(({ name, description }) => html("option", { value: name, title: description }, name));
    menu.append(html("optgroup", { label }, ...options));
  }
  menu.addEventListener("change", () => {
    const recipe = recipes.find(({ name }) => name === menu.value);
    menu.value = "";
    menu.blur();
    if (recipe) attempt(() => openPatch(recipe.text.replace("[patch]\n", `$&name = "${recipe.name}"\n`), isPaused()));
  });
}

async function begin() {
  const firstPatch = byId("first-patch").textContent;
  const linked = await linkedWork().catch((error) => say(error.message, true));
  const carried = await carriedWork();
  const stored = await storedWork(!carried).catch(() => undefined);
  const work = linked ?? stored ?? carried ?? { text: firstPatch, draft: "", isShared: false, files: {} };
  safeText = work === stored ? firstPatch : work.text;
  await open(work, true);
  if (work.isShared) say("This patch was sent to you. Press play to hear it.");
  else if (!location.hash) playAtFirstClick();
  if (linked) await store().then(() => history.replaceState(history.state, "", location.href.split("#")[0]));
  fillMenu((await player.ask({ do: "recipes" })).value);
  await askForMissingInputs();
  // Values and edits all show in these two.
  const changes = new MutationObserver(() => {
    clearTimeout(storingTimer);
    storingTimer = window.setTimeout(() => attempt(() => store().then(askForMissingInputs)), STORING_MS);
  });
  for (const id of ["colours", "graph"]) changes.observe(byId(id), { childList: true });
}

function playAtFirstClick() {
  say("Click anywhere to listen.");
  const play = (/** @type {Event} */ { target }) => {
    if (byId("word").textContent.startsWith("Click")) say("");
    if (isPaused() && !(target instanceof Element && target.closest("#pause, #record, #live"))) send({ do: "pause" });
  };
  document.addEventListener("click", play, { once: true, capture: true });
}

for (const kind of ["pointerup", "keydown"]) document.addEventListener(kind, () => sound.resume(), { capture: true });
document.addEventListener("dragover", (event) => event.preventDefault());
document.addEventListener("drop", async (event) => {
  event.preventDefault();
  for (const file of [...(event.dataTransfer?.files ?? [])]) await attempt(() => openFile(file));
});
window.addEventListener("hashchange", () => location.reload());
const chooser = /** @type {HTMLInputElement} */ (byId("chooser"));
chooser.addEventListener("change", async () => {
  await attempt(() => chooser.files?.[0] && openFile(chooser.files[0]));
  chooser.value = "";
});
onClick("open", () => chooser.click());
document.addEventListener("notes-saved", (event) => {
  const { files } = session.work;
  const input = Object.keys(files).find((name) => /\.csv$/i.test(files[name].name));
  if (input === undefined || !(event instanceof CustomEvent)) return;
  files[input] = new File([event.detail], files[input].name);
  attempt(() => storeFiles(session.work));
});
onClick("edit-notes", editNotes);
onClick("record", toggleRecording);
onClick("live", toggleLive);
onClick("download", showRendering);
onClick("copy-link", copyLink);
onClick("save-page", savePage);
onClick("save-patch", savePatch);
attempt(begin);
