// The page in Chromium with four scopes on `breathy`: pictures a second, the time from a slider to the
// sound, and the audio thread's load. It needs Linux and PulseAudio, and plays on the default sink.
// Usage: node page/web/benches/page.js [MELISMA]

/** @import {Browser, Page} from "playwright-core" */
import { execFileSync, spawn } from "node:child_process";
import { mkdtempSync, readdirSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join, resolve } from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
import { clickWire, startBrowser, startPlaying, until } from "../tests/rig.js";

const MELISMA = resolve(process.argv[2] ?? "target/release/melisma");
const BUFFER_FRAMES = 256;
const WIRES = ["both.out", "pitch.out", "stages.formants", "depth.out"];
const LOAD_ROUNDS = 10;
/** The take lasts just as long, so every turn does the same work. */
const TURN_SECONDS = 4;
const MOVES = 100;

/** The right channel is a constant that two sliders scale, so that a change shows at its first sample. */
const MARKER = `
[nodes.one]
type = "to_audio"
in = 1

[nodes.silent]
type = "gain"
in = "both"
gain = 0

[nodes.steady]
type = "mix"
in = ["one", "silent"]

[nodes.by_param]
type = "gain"
in = "steady"
gain = "$mark"

[nodes.by_number]
type = "gain"
in = "by_param"
gain = 0.5
`;

function writeFiles() {
  const melody = "melody=G3 C4 E4 D4 C4 E4 G4 C4";
  execFileSync(MELISMA, ["render", "sing", "--set", melody, "--duration", `${TURN_SECONDS}`, "-o", "take.wav"]);
  execFileSync(MELISMA, ["new", "p.toml", "--from", "breathy"], { stdio: "ignore" });
  const patch = readFileSync("p.toml", "utf8")
    .replace("[params]", "[params]\nmark = { default = 0.5, min = 0, max = 1 }")
    .replace('in = "both"', 'in = ["both", "by_number"]');
  writeFileSync("p.toml", patch + MARKER);
}

/**
 * @param {number[]} numbers
 * @param {number} share
 */
function quantile(numbers, share) {
  return numbers.toSorted((a, b) => a - b)[Math.round(share * (numbers.length - 1))];
}

/**
 * @param {Browser} browser
 * @param {string} address
 */
async function openWithScopes(browser, address) {
  const page = await browser.newPage({ viewport: { width: 1440, height: 900 } });
  await page.goto(address);
  for (const wire of WIRES) await clickWire(page, wire);
  return page;
}

/**
 * Counts the drawings that each scope's canvas really gets.
 * @param {Page} page
 */
function picturesASecond(page) {
  return page.evaluate(async (seconds) => {
    const counts = new Map([...document.querySelectorAll(".scope canvas")].map((canvas) => [canvas, 0]));
    const { reset } = CanvasRenderingContext2D.prototype;
    CanvasRenderingContext2D.prototype.reset = function () {
      counts.set(this.canvas, (counts.get(this.canvas) ?? 0) + 1);
      reset.call(this);
    };
    await new Promise((done) => setTimeout(done, 1000 * seconds));
    return [...counts.values()].map((count) => count / seconds);
  }, 20);
}

/**
 * From each input event until the sink's monitor delivers the first changed sample, in ms.
 * @param {Page} page
 * @param {string} label
 */
async function sliderDelays(page, label) {
  const format = ["--raw", "--format=float32le", "--rate=48000", "--channels=2", "--latency-msec=2"];
  const recorder = spawn("parec", ["--device=@DEFAULT_MONITOR@", ...format], { stdio: ["ignore", "pipe", "inherit"] });
  let level = NaN;
  let restingLevel = NaN;
  let changedAt = 0;
  recorder.stdout.on("data", (/** @type {Buffer} */ bytes) => {
    const sample = bytes.readFloatLE(bytes.length - Float32Array.BYTES_PER_ELEMENT);
    // The sink fills an underrun with zeros, which no slider has caused.
    if (sample === 0) return;
    level = sample;
    if (!changedAt && Math.abs(level - restingLevel) > 1e-4) changedAt = performance.timeOrigin + performance.now();
  });
  const delays = [];
  for (let move = 0; move < MOVES; move += 1) {
    // An uneven wait, so that the moves fall on every part of the buffer and of the control loop.
    await sleep(200 + (move % 17));
    restingLevel = level;
    changedAt = 0;
    const movedAt = await page.getByLabel(label).evaluate(
      (/** @type {HTMLInputElement} */ slider, position) => {
        const now = performance.timeOrigin + performance.now();
        slider.value = position;
        slider.dispatchEvent(new Event("input"));
        return now;
      },
      move % 2 ? "300" : "100",
    );
    delays.push((await until("the move is heard", () => changedAt)) - movedAt);
  }
  recorder.kill();
  return delays;
}

/**
 * Each thread's share of one core over a turn, by the kernel's own count.
 * @param {number | undefined} pid
 */
async function threadLoads(pid) {
  const nanoseconds = (/** @type {string} */ thread) =>
    parseInt(readFileSync(`/proc/${pid}/task/${thread}/schedstat`, "utf8"));
  const threads = readdirSync(`/proc/${pid}/task`);
  const before = threads.map(nanoseconds);
  const start = performance.now();
  await sleep(1000 * TURN_SECONDS);
  const elapsed = 1e6 * (performance.now() - start);
  return new Map(threads.map((thread, index) => [thread, (nanoseconds(thread) - before[index]) / elapsed]));
}

/**
 * @param {Browser} browser
 * @param {{address: string, pid: number | undefined}} playing
 */
async function compareLoads(browser, { address, pid }) {
  // With no tab, the busiest thread is the audio thread.
  const [[audioThread]] = [...(await threadLoads(pid))].toSorted(([, a], [, b]) => b - a);
  const audioLoad = async () => (await threadLoads(pid)).get(audioThread) ?? NaN;
  const without = [];
  /** @type {number[]} */
  const ratios = [];
  for (let round = 0; round < LOAD_ROUNDS; round += 1) {
    await sleep(1000);
    without.push(await audioLoad());
    const page = await openWithScopes(browser, address);
    await sleep(1000);
    ratios.push((await audioLoad()) / without[round]);
    await page.close();
  }
  const [least, median, most] = [0, 0.5, 1].map((share) => quantile(ratios, share).toFixed(3));
  console.log(`audio thread with no tab: ${(100 * quantile(without, 0.5)).toFixed(2)} % of a core`);
  console.log(`with four scopes: ${median} times that (median of ${LOAD_ROUNDS} pairs, from ${least} to ${most})`);
}

const folder = mkdtempSync(join(tmpdir(), "melisma-"));
process.chdir(folder);
writeFiles();
const browser = await startBrowser();
const playing = await startPlaying(MELISMA, ["p.toml", "-i", "take.wav", "--buffer", `${BUFFER_FRAMES}`]);
try {
  await compareLoads(browser, playing);
  const page = await openWithScopes(browser, playing.address);
  console.log(`pictures a second: ${(await picturesASecond(page)).map((rate) => rate.toFixed(1)).join(", ")}`);
  await page.locator('[data-node="by_number"]').click();
  for (const [kind, label] of Object.entries({ param: "mark slider", "node's number": "gain slider" })) {
    const delays = await sliderDelays(page, label);
    const [median, high, worst] = [0.5, 0.95, 1].map((share) => quantile(delays, share).toFixed(0));
    console.log(`slider to sound, a ${kind}: median ${median} ms, 95th percentile ${high}, worst ${worst}`);
  }
} finally {
  await browser.close();
  const { log } = await playing.stop();
  for (const line of log.match(/^play(ing|ed) .*/gm) ?? []) console.log(line);
  rmSync(folder, { recursive: true });
}
