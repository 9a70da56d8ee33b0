// Melisma for scripts, in browsers and in Node.js. `melisma.d.mts` describes it.

/** @import {Ask} from "./engine.js" */
import { startEngine } from "./engine.js";

/** @typedef {Record<string, string | number | boolean>} Params */

/** @type {Promise<Ask> | undefined} */
let engine;

async function loadEngine() {
  const address = new URL("melisma.wasm", import.meta.url);
  if (address.protocol === "file:") return startEngine(await (await import("node:fs/promises")).readFile(address));
  return startEngine(await (await fetch(address)).arrayBuffer());
}

/**
 * @param {string} patch
 * @param {Float32Array[]} channels
 * @param {number} rate
 * @param {Params} params
 * @returns {Promise<{channels: Float32Array[], table?: object, warnings: string[]}>}
 */
export async function run(patch, channels, rate, params = {}) {
  const length = channels[0]?.length ?? 0;
  if (channels.some((channel) => !(channel instanceof Float32Array) || channel.length !== length)) {
    throw new TypeError("audio is a Float32Array for each channel, all of one length");
  }
  if (!Number.isInteger(rate) || rate <= 0) throw new TypeError(`a sample rate is a whole number of Hz, not ${rate}`);
  const samples = new Float32Array(channels.length * length);
  channels.forEach((channel, position) => samples.set(channel, position * length));
  const texts = Object.fromEntries(Object.entries(params).map(([name, value]) => [name, String(value)]));
  const ask = await (engine ??= loadEngine());
  const job = { do: "renderSamples", patch, params: texts, rateHz: rate, channels: channels.length };
  const { value, bytes } = ask(job, samples);
  const result = new Float32Array(bytes.buffer);
  const size = result.length / value.channels;
  const made = Array.from({ length: value.channels ?? 0 }, (_, n) => result.slice(n * size, (n + 1) * size));
  return { channels: made, table: value.table, warnings: value.warnings };
}

/**
 * @param {string} patch
 * @param {Float32Array} samples
 * @param {number} rate
 * @param {Params} params
 */
export async function render(patch, samples, rate, params = {}) {
  const { channels, warnings } = await run(patch, [samples], rate, params);
  if (channels.length !== 1) throw new Error("the result is not one channel of audio; `run` gives channels and tables");
  for (const warning of warnings) console.warn(`melisma: ${warning}`);
  return channels[0];
}
