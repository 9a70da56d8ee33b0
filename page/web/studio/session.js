// What the studio holds: a patch, and what its inputs are given.

/** @import {Work} from "./storage.js" */
import { byId, html, setText } from "../src/dom.js";
import { editor } from "../src/main.js";
import { player, start } from "./connection.js";
import { storeFiles, storeText } from "./storage.js";

/** @typedef {{text: string, inputs: {name: string, signal: string}[], outputs: string[]}} Description */

export const TAKE = "";
const DEMO_SINGER = `format = 2
[nodes]
singer = { type = "sing", voice = "alto", melody = "G3 C4:0.5:e D4:0.5 E4:2:a D4:0.5:o C4:0.5 D4:1:u C4:2.5:a r" }
out = { type = "output", in = "singer" }
`;

export const session = {
  /** @type {Work} */
  work: { text: "", draft: "", isShared: false, files: {} },
  isLive: false,
};

/** @type {Promise<File> | undefined} */
let demoTake;

/** Every file with the name that it has in the engine. Without a take, a synthetic singer stands in. */
export async function engineFiles() {
  const sing = async () => (await player.ask({ do: "renderFile", patch: DEMO_SINGER, inputs: {} })).bytes;
  const take = session.work.files[TAKE] ?? (await (demoTake ??= sing().then((wav) => new File([wav], "demo.wav"))));
  return Object.entries({ ...session.work.files, [TAKE]: take }).map(([input, file]) => ({
    input,
    file: new File([file], `${input || "take"}/${file.name}`),
  }));
}

/**
 * Gives the files to an engine, and says how it is to connect them.
 * @param {import("./thread.js").EngineThread} thread
 */
export async function connectFiles(thread) {
  const files = await engineFiles();
  for (const { file } of files) await thread.putFile(file);
  const { [TAKE]: take, ...others } = Object.fromEntries(files.map(({ input, file }) => [input, `takes/${file.name}`]));
  return { take, others };
}

/** @returns {Promise<Description>} */
export async function describe() {
  return (await player.ask({ do: "describe" })).value;
}

export const isPaused = () => byId("pause").ariaPressed === "true";

/**
 * Plays the work from its start.
 * @param {Work} work
 * @param {boolean} startsPaused
 */
export async function open(work, startsPaused) {
  for (const [input, file] of Object.entries(session.work.files)) {
    player.ask({ do: "forgetFile", name: `takes/${input || "take"}/${file.name}` });
  }
  session.work = work;
  const inputs = { ...(await connectFiles(player)), isLive: session.isLive };
  editor.source = undefined;
  await start(work.text, inputs, startsPaused);
  setText(byId("take-name"), session.isLive ? "Microphone" : (work.files[TAKE]?.name ?? "A synthetic singer"));
  if (work.draft) restoreDraft(work.draft);
  storeFiles(work).catch(() => say("This browser cannot keep the take through a reload.", true));
}

/** @param {string} draft */
function restoreDraft(draft) {
  if (!editor.source) return void setTimeout(() => restoreDraft(draft), 20);
  editor.field.value = draft;
  editor.field.dispatchEvent(new Event("input"));
}

/** The work as it stands, with every edit and value. */
export async function currentWork() {
  const { text } = await describe();
  const hasMistake = editor.source !== undefined && editor.field.value !== editor.source.text;
  return { ...session.work, text, draft: hasMistake ? editor.field.value : "" };
}

/** @param {Record<string, File>} files Are added to those that it has. */
export async function restartWith(files) {
  const work = await currentWork();
  await open({ ...work, files: { ...work.files, ...files } }, isPaused());
}

export async function store() {
  storeText(await currentWork());
}

/**
 * @param {string} text
 * @param {boolean} isRefusal
 */
export function say(text, isRefusal = false) {
  byId("word").replaceChildren(html("span", { class: isRefusal ? "refusal" : "" }, text));
}

/**
 * Runs an action of the user's, and shows why if it fails.
 * @param {() => unknown} action
 */
export async function attempt(action) {
  try {
    await action();
  } catch (error) {
    say(error instanceof Error ? error.message : String(error), true);
  }
}
