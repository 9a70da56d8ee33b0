// The microphone, and recording from it.

import { card, player, sound } from "./connection.js";

/** @type {MediaStreamAudioSourceNode | undefined} */
let source;

export async function openMicrophone() {
  if (source) return;
  // A browser's own clean-up takes a held note for noise.
  const audio = { echoCancellation: false, noiseSuppression: false, autoGainControl: false };
  source = sound.createMediaStreamSource(await navigator.mediaDevices.getUserMedia({ audio }));
  source.connect(await card);
}

export function closeMicrophone() {
  source?.disconnect();
  for (const track of source?.mediaStream.getTracks() ?? []) track.stop();
  source = undefined;
}

export async function startRecording() {
  await openMicrophone();
  await player.ask({ do: "record" });
}

/** Gives what was sung as a WAV file of floats. */
export async function stopRecording() {
  /** @type {Float32Array<ArrayBuffer>[]} */
  const blocks = (await player.ask({ do: "record" })).value;
  const bytes = blocks.reduce((sum, block) => sum + block.byteLength, 0);
  const [floatFormat, channels, sampleBytes, formatBytes, headerBytes] = [3, 1, 4, 16, 36];
  const header = [
    "RIFF",
    Uint32Array.of(headerBytes + bytes),
    "WAVEfmt ",
    Uint32Array.of(formatBytes),
    Uint16Array.of(floatFormat, channels),
    Uint32Array.of(sound.sampleRate, sampleBytes * sound.sampleRate),
    Uint16Array.of(sampleBytes, 8 * sampleBytes),
    "data",
    Uint32Array.of(bytes),
  ];
  return new File([...header, ...blocks], "recording.wav");
}
