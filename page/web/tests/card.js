// What the virtual sound card has played. The Rust test that starts these tests records it.

import { readFileSync, statSync } from "node:fs";
import { until } from "./rig.js";

const RECORDING = "heard.f32";
const RATE_HZ = 48000;
/** Every tone of the tests has a whole number of cycles in this many samples. */
const STRETCH = RATE_HZ / 10;

export function samplesSoFar() {
  return Math.floor(statSync(RECORDING).size / Float32Array.BYTES_PER_ELEMENT);
}

/** @param {number} first */
export function heardSince(first) {
  const bytes = new Uint8Array(readFileSync(RECORDING).subarray(first * Float32Array.BYTES_PER_ELEMENT));
  return new Float32Array(bytes.buffer, 0, Math.floor(bytes.length / Float32Array.BYTES_PER_ELEMENT));
}

/**
 * @param {Float32Array} samples
 * @param {number} hz
 */
export function amplitudeAt(samples, hz) {
  let real = 0;
  let imaginary = 0;
  samples.forEach((sample, n) => {
    real += sample * Math.cos((2 * Math.PI * hz * n) / RATE_HZ);
    imaginary += sample * Math.sin((2 * Math.PI * hz * n) / RATE_HZ);
  });
  return (2 * Math.hypot(real, imaginary)) / samples.length;
}

/**
 * Waits until the card plays one tone at this amplitude, and nothing else.
 * @param {number} hz
 * @param {number} amplitude
 */
export async function hear(hz, amplitude) {
  await until(`${hz} Hz is heard at ${amplitude}`, () => {
    const latest = heardSince(Math.max(0, samplesSoFar() - STRETCH)).subarray(0, STRETCH);
    const peak = Math.max(...latest.map(Math.abs));
    return Math.abs(amplitudeAt(latest, hz) - amplitude) < 0.002 && Math.abs(peak - amplitude) < 0.002;
  });
}

/**
 * The greatest second difference, which a click would raise.
 * @param {Float32Array} samples
 */
export function sharpestBend(samples) {
  const bends = samples.subarray(2).map((sample, n) => Math.abs(sample - 2 * samples[n + 1] + samples[n]));
  return bends.reduce((most, bend) => Math.max(most, bend), 0);
}
