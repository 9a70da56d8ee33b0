// Stands in for the page's WebSocket: here the player is a worker in the same tab.

/** @import {Message, Request} from "../src/protocol.js" */
import { byId } from "../src/dom.js";
import { EngineThread } from "./thread.js";

/** @type {(message: Message) => void} */
let showMessage;
/** @type {(isConnected: boolean) => void} */
let showConnection;
let dropouts = 0;
let isStarted = false;

const channel = new MessageChannel();
export const sound = new AudioContext({ latencyHint: "interactive" });
export const player = new EngineThread(({ messages = [] }) => messages.forEach(show), [channel.port1]);
export const card = openCard();

async function openCard() {
  // Under file://, a worklet loads only from data:.
  await sound.audioWorklet.addModule(`data:text/javascript,${encodeURIComponent(byId("worklet-code").textContent)}`);
  const settings = { outputChannelCount: [2], channelCount: 1 };
  const node = new AudioWorkletNode(sound, "card", { ...settings, channelCountMode: "explicit" });
  node.port.onmessage = () => (dropouts += 1);
  node.port.postMessage("worker", [channel.port2]);
  node.connect(sound.destination);
  return node;
}

/** @param {string} text */
function show(text) {
  const message = JSON.parse(text);
  // Only the sound card knows what was late.
  showMessage(message.type === "meters" ? { ...message, dropouts } : message);
}

/**
 * @param {(message: Message) => void} onMessage
 * @param {(isConnected: boolean) => void} onChange
 */
export function connect(onMessage, onChange) {
  showMessage = onMessage;
  showConnection = onChange;
}

/** @param {Request} request */
export function send(request) {
  if (isStarted) player.ask({ do: "tab", text: JSON.stringify(request) });
}

/**
 * Plays another patch, or the same with other inputs.
 * @param {string} text
 * @param {object} inputs
 * @param {boolean} isPaused
 */
export async function start(text, inputs, isPaused) {
  await player.ask({ do: "start", text, inputs, isPaused, rateHz: sound.sampleRate });
  isStarted = true;
  dropouts = 0;
  showConnection(true);
}
