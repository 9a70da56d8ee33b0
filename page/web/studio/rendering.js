// The dialog that renders a wire into a file. It has a worker of its own, so the sound goes on.

import { byId, html, setText } from "../src/dom.js";
import { connectFiles, describe, session, TAKE } from "./session.js";
import { download } from "./sharing.js";
import { EngineThread } from "./thread.js";

const dialog = /** @type {HTMLDialogElement} */ (byId("rendering"));
const wire = /** @type {HTMLInputElement} */ (byId("wire"));
const progress = /** @type {HTMLProgressElement} */ (byId("progress"));
const result = /** @type {HTMLAudioElement} */ (byId("result"));
/** @type {EngineThread | undefined} */
let thread;

export async function showRendering() {
  const { outputs } = await describe();
  const nodes = [...document.querySelectorAll(".node")].map((node) => node.getAttribute("data-node") ?? "");
  byId("wires").replaceChildren(...[...new Set([...outputs, ...nodes])].map((value) => html("option", { value })));
  wire.placeholder = outputs[0] ?? "";
  dialog.showModal();
}

async function render() {
  thread?.stop();
  const own = (thread = new EngineThread((news) => (progress.value = news.progress ?? 0)));
  progress.removeAttribute("value");
  progress.hidden = false;
  setText(byId("outcome"), "");
  try {
    const job = { do: "renderFile", patch: (await describe()).text, wire: wire.value.trim() || null };
    const { value, bytes } = await own.ask({ ...job, inputs: await connectFiles(own) });
    const stem = session.work.files[TAKE]?.name.replace(/\.[^.]*$/, "") ?? "melisma";
    const file = new Blob([bytes], { type: value.extension === "wav" ? "audio/wav" : "text/csv" });
    download(file, `${stem}-${wire.value.trim() || "out"}.${value.extension}`);
    result.hidden = value.extension !== "wav";
    if (!result.hidden) result.src = URL.createObjectURL(file);
    setText(byId("outcome"), ["Done.", ...value.warnings].join("\nWarning: "));
  } catch (error) {
    setText(byId("outcome"), error instanceof Error ? error.message : String(error));
  } finally {
    progress.hidden = thread === own;
    own.stop();
  }
}

byId("render").addEventListener("click", render);
dialog.addEventListener("close", () => {
  thread?.stop();
  result.pause();
});
