// The engine's thread. It answers the page, and renders a little ahead of the sound card.

/** @import {Ask} from "./engine.js" */
import { startEngine } from "./engine.js";

const BLOCK_FRAMES = 256;
const POLL_MS = 30;
const AHEAD_SECONDS = 0.064;
/** Compiling stalls this thread, so first it renders on for this many times the last stall. */
const STALL_MARGIN = 2;
const LEAST_STALL_SECONDS = 0.03;
const MOST_AHEAD_SECONDS = 1;
/** A browser keeps the sound card shut until a click. Then time is made to pass here, so that edits still load. */
const SILENT_CARD_MS = 300;

/** @type {Promise<Ask>} */
let engine;
/** @type {MessagePort} */
let card;
let blockSeconds = 0;
let blocksOut = 0;
let lastReturnMs = -Infinity;
let stallSeconds = 0.05;
let willCompile = false;
let isStarted = false;
let isLive = false;
/** @type {Float32Array[] | undefined} */
let recording;

/**
 * @param {Ask} ask
 * @param {Float32Array} microphone
 */
function playBlock(ask, microphone = new Float32Array(BLOCK_FRAMES)) {
  const { bytes } = ask({ do: "play" }, microphone);
  card.postMessage(new Float32Array(bytes.buffer), [bytes.buffer]);
  blocksOut += 1;
}

const isCardRunning = () => performance.now() - lastReturnMs < SILENT_CARD_MS;

/**
 * @template T
 * @param {Ask} ask
 * @param {() => T} compile
 */
function withSoundInHand(ask, compile) {
  // What has not been sung yet cannot be rendered.
  const wanted =
    isLive || !isCardRunning() ? 0 : Math.min(MOST_AHEAD_SECONDS, AHEAD_SECONDS + STALL_MARGIN * stallSeconds);
  while (blocksOut * blockSeconds < wanted) playBlock(ask);
  const startMs = performance.now();
  const result = compile();
  stallSeconds = Math.max(LEAST_STALL_SECONDS, 0.8 * stallSeconds, (performance.now() - startMs) / 1000);
  return result;
}

/** @param {Ask} ask */
function poll(ask) {
  if (!isStarted) return;
  if (!isCardRunning())
    ask({ do: "play" }, new Float32Array(Math.round((POLL_MS / 1000 / blockSeconds) * BLOCK_FRAMES)));
  const polled = () => ask({ do: "poll" }).value;
  const news = willCompile ? withSoundInHand(ask, polled) : polled();
  willCompile = news.willCompile;
  postMessage({ messages: news.messages });
}

/**
 * @param {Ask} ask
 * @param {Float32Array} block
 */
function takeBack(ask, block) {
  lastReturnMs = performance.now();
  blocksOut -= 1;
  const microphone = block.slice(0, BLOCK_FRAMES);
  recording?.push(microphone);
  if (blocksOut * blockSeconds < AHEAD_SECONDS) playBlock(ask, microphone);
}

/**
 * @param {Ask} ask
 * @param {any} request
 * @param {ArrayBufferView | undefined} data
 */
function answer(ask, request, data) {
  if (request.do === "record") {
    const blocks = recording;
    recording = blocks ? undefined : [];
    return { value: blocks };
  }
  const asked = () => ask(request, data);
  const reply =
    request.do === "tab" && /^\{"do":"(edit|keep|compare|complete)/.test(request.text)
      ? withSoundInHand(ask, asked)
      : asked();
  if (request.do === "tab" && reply.value) {
    willCompile = true;
    poll(ask);
  }
  if (request.do === "start") {
    isStarted = true;
    isLive = request.inputs.isLive;
    willCompile = true;
    blockSeconds = BLOCK_FRAMES / request.rateHz;
    while (blocksOut * blockSeconds < AHEAD_SECONDS) playBlock(ask);
  }
  return reply;
}

onmessage = async ({ data: { code, id, request, data }, ports: [port] }) => {
  let shownShare = 0;
  const showProgress = (/** @type {number} */ share) => {
    if (share >= shownShare + 0.01) postMessage({ progress: (shownShare = share) });
  };
  if (code) engine = startEngine(code, showProgress);
  try {
    const ask = await engine;
    if (port) {
      card = port;
      card.onmessage = ({ data: block }) => takeBack(ask, block);
      setInterval(() => poll(ask), POLL_MS);
    }
    if (request) postMessage({ id, ...answer(ask, request, data) });
  } catch (error) {
    postMessage({ id, error: error instanceof Error ? error.message : String(error) });
  }
};
