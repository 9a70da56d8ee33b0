// The page in Chromium, judged by what the sound card plays and what the files hold.
// `cargo test --test end_to_end page` runs it in an empty folder, with a private sound card.

/** @import {Browser, Page} from "playwright-core" */
import assert from "node:assert/strict";
import { execFileSync } from "node:child_process";
import { once } from "node:events";
import { readdirSync, readFileSync, writeFileSync } from "node:fs";
import { createServer } from "node:http";
import { after, before, test } from "node:test";
import { amplitudeAt, hear, heardSince, samplesSoFar, sharpestBend } from "./card.js";
import { clickWire, startBrowser, startPlaying, until } from "./rig.js";

const TONE = `# A tone.
[params]
level   = { default = 0.5, min = 0, max = 1 }   # how loud

[nodes]
osc = { type = "sine", freq = 220 } # A3
pitch = { type = "pitch_tracker", in = "quiet" }
sung = { type = "pitch_controls", in = "pitch" }
throat = { type = "lp", in = "quiet", order = 4 }
rest = { type = "inverse_filter", in = "quiet", filter = "throat" }
other = { type = "sine", freq = "sung.voicing * 0 + 330" }
quiet = { type = "gain", in = "osc", gain = 0.8 }
loud = { type = "gain", in = "quiet", gain = "$level" }
unheard = { type = "mix", in = ["other", "rest"] }
muted = { type = "gain", in = "unheard", gain = 0 }
both = { type = "mix", in = ["loud", "muted"] }
spare = { type = "noise" }
picked = { type = "select", in = ["both", "spare"], index = 0 }
out = { type = "output", in = "picked" }
`;

/** @type {Browser} */
let browser;
before(async () => (browser = await startBrowser()));
after(() => browser.close());

/**
 * Plays a patch and opens its page. The page must raise no error and ask no other server for anything.
 * @param {string} patch
 * @param {string[]} words
 * @param {(page: Page, address: string) => Promise<void>} steps
 */
async function withPage(patch, words, steps) {
  writeFileSync("p.toml", patch);
  // The other tests keep every core busy, and only long buffers ride that out.
  const playing = await startPlaying("melisma", ["p.toml", "--buffer", "8192", ...words]);
  const page = await browser.newPage({ viewport: { width: 1280, height: 720 } });
  /** @type {string[]} */
  const faults = [];
  page.on("pageerror", (error) => faults.push(error.message));
  page.on("request", (request) => request.url().startsWith(playing.address) || faults.push(request.url()));
  let ending;
  try {
    await page.goto(playing.address);
    await page.locator(".node").first().waitFor();
    await steps(page, playing.address);
  } finally {
    // With the tab still open, which must not hold the command up.
    ending = await playing.stop();
    await page.close();
  }
  assert.deepEqual(faults, []);
  assert.equal(ending.status, 0, ending.log);
  return ending.log;
}

/**
 * @param {Page} page
 * @param {string} selector
 * @param {RegExp} words
 */
async function see(page, selector, words) {
  await page.locator(selector).filter({ hasText: words }).first().waitFor();
}

/**
 * @param {Page} page
 * @param {string} name
 * @param {string} value
 */
async function type(page, name, value) {
  const field = page.getByRole("textbox", { name, exact: true });
  await field.fill(value);
  await field.press("Enter");
  await field.blur();
}

test("a slider changes the sound, two sets compare, and Keep changes only the values in the file", async () => {
  await withPage(TONE, [], async (page) => {
    await hear(220, 0.4);
    const start = samplesSoFar();
    await page.getByLabel("level slider").fill("250");
    await hear(220, 0.2);
    await see(page, '[data-node="loud"]', /gain0\.25/);
    await page.locator('[data-node="quiet"]').click();
    await page.getByLabel("gain slider").press("Home");
    await hear(220, 0);
    await type(page, "gain", "0.4");
    await hear(220, 0.1);
    await page.keyboard.press("c");
    await hear(220, 0.4);
    await page.keyboard.press("c");
    await hear(220, 0.1);
    assert.ok(sharpestBend(heardSince(start)) < 1e-3);

    await type(page, "level", "7");
    await see(page, "#notice", /level takes 0 to 1, not 7/);
    await page.locator('[data-node="osc"]').click();
    await type(page, "freq", "0.25 kHz");
    await hear(250, 0.1);
    assert.equal(readFileSync("p.toml", "utf8"), TONE);
    await page.getByRole("button", { name: "Preset" }).click();
    await see(page, "#notice", /p-1\.preset\.toml.*lacks quiet\.gain=0\.4/);
    assert.match(readFileSync("p-1.preset.toml", "utf8"), /^level = 0\.25$/m);
    await page.getByRole("button", { name: "Keep" }).click();
    await page.locator("#keep:disabled").waitFor();
    const kept = TONE.replace("0.5", "0.25").replace("0.8", "0.4").replace("220", "250");
    assert.equal(readFileSync("p.toml", "utf8"), kept);
    await hear(250, 0.1);
  });
});

test("a save redraws the graph; a typo is shown while the sound goes on, and Keep is refused", async () => {
  await withPage(TONE, [], async (page) => {
    const names = (/** @type {string} */ kind) => page.locator(`.node.${kind} .name`).allTextContents();
    assert.deepEqual(await names("dropped"), ["spare"]);
    await page.getByLabel("level slider").fill("1000");
    await hear(220, 0.8);
    const edited = `${TONE.replace('in = "picked"', 'in = "half"')}half = { type = "gain", in = "picked", gain = 0.5 }\n`;
    writeFileSync("p.toml", edited);
    await see(page, '[data-node="half"]', /gain0\.5/);
    assert.deepEqual([await names("new"), await names("changed")], [["half"], ["out"]]);
    await hear(220, 0.4);

    const broken = edited.replace('"sine", freq = 220', '"sien", freq = 220');
    writeFileSync("p.toml", broken);
    await see(page, ".mistake", /unknown node type sien.*p\.toml:6:16osc = \{ type = "sien".*did you mean sine\?/);
    await page.getByLabel("level slider").fill("250");
    await hear(220, 0.1);
    const files = readdirSync(".");
    await page.getByRole("button", { name: "Keep" }).click();
    await see(page, "#notice", /nothing was kept: p\.toml has changed/);
    assert.equal(readFileSync("p.toml", "utf8"), broken);
    assert.deepEqual(readdirSync("."), files);
    assert.equal(await page.locator(".mistake").count(), 1);
    writeFileSync("p.toml", edited);
    await page.locator(".mistake").waitFor({ state: "detached" });
  });
});

test("scopes show a known tone, and a solo is heard without a click", async () => {
  await withPage(TONE, [], async (page) => {
    for (const wire of ["pitch.out", "sung.voicing", "throat.out", "other.out"]) await clickWire(page, wire);
    await see(page, '[data-scope="pitch.out"] .reading', /^A3 \+0¢ · 220\.0 Hz$/);
    await see(page, '[data-scope="sung.voicing"] .reading', /^1$/);
    await see(page, '[data-scope="throat.out"] .reading', /over quiet/);
    await see(page, '[data-scope="other.out"] .reading', /^−?0\.0 dB$/);
    await hear(220, 0.4);
    const start = samplesSoFar();
    await page.locator('[data-scope="other.out"]').getByRole("button", { name: "Solo" }).click();
    await hear(330, 1);
    await page.locator("#unsolo").click();
    await hear(220, 0.4);
    // A full-scale tone of 330 Hz bends by 0.0019 itself.
    assert.ok(sharpestBend(heardSince(start)) < 0.0025);

    writeFileSync("p.toml", TONE.replace("220", '"C#4 + 20 cents"'));
    await see(page, '[data-scope="pitch.out"] .reading', /^C♯4 \+20¢/);
  });
});

test("the take can be sought, looped, paused and bypassed", async () => {
  // Three tones of 20 s each, so that only a seek reaches the later ones in time.
  const steps = "[[0, 200], [19.99, 200], [20, 300], [39.99, 300], [40, 400]]";
  const nodes = `hz = { type = "curve", points = ${steps} }\nosc = { type = "sine", freq = "hz" }`;
  writeFileSync("steps.toml", `[nodes]\n${nodes}\nout = { type = "output", in = "osc" }`);
  execFileSync("melisma", ["render", "steps.toml", "--duration", "60", "-o", "take.wav"]);
  const half =
    'v.type = "input"\nhalf = { type = "gain", in = "v", gain = 0.5 }\nout = { type = "output", in = "half" }';
  await withPage(`[nodes]\n${half}`, ["-i", "take.wav"], async (page) => {
    const box = await page.locator("#take").boundingBox();
    assert.ok(box);
    /** @type {(seconds: number) => [number, number]} */
    const at = (seconds) => [box.x + (box.width * seconds) / 60, box.y + 20];
    await hear(200, 0.5);
    const start = samplesSoFar();
    await page.mouse.click(...at(41));
    await hear(400, 0.5);
    await see(page, "#clock", /^4\d\.\d s$/);

    await page.mouse.move(...at(39.2));
    await page.mouse.down();
    await page.mouse.move(...at(39.8));
    await page.mouse.up();
    await hear(300, 0.5);
    const loopStart = samplesSoFar();
    await until("the loop has gone round twice", () => samplesSoFar() > loopStart + 72000);
    const looped = heardSince(loopStart);
    for (let first = 0; first + 4800 <= looped.length; first += 4800) {
      assert.ok(amplitudeAt(looped.subarray(first, first + 4800), 400) < 0.1);
    }

    await page.keyboard.press("Space");
    await hear(300, 0);
    await page.mouse.click(...at(5));
    await see(page, "#clock", /^(4\.9|5\.0|5\.1) s$/);
    await page.keyboard.press("Space");
    await hear(200, 0.5);
    // The loudest tone here bends by 0.0014 itself, and by a half more where a fade meets it in phase.
    assert.ok(sharpestBend(heardSince(start)) < 0.003);
    await page.keyboard.press("b");
    await hear(200, 1);
  });
});

test("the keyboard opens copies, and hostile names stay text", async () => {
  const hostile = `</text><img src=x onerror='window.owned=1'><script>window.owned=1</script>`;
  const patch = `patch = { name = "${hostile}", description = "${hostile}" }
    params.word = { default = "${hostile}", choices = ["${hostile}", "b"], doc = "${hostile}" }
    [nodes]
    each = { type = "<img src=x>", copies = 3, hz = "100 * ($index + 1)", word = "$word" }
    all = { type = "mix", in = "each" }
    soft = { type = "gain", in = "all", gain = 0.1 }
    out = { type = "output", in = "soft" }
    [parts."<img src=x>"]
    patch.description = "${hostile}"
    params = { hz = 100, word = "" }
    nodes.osc = { type = "sine", freq = "$hz" }
    nodes.out = { type = "output", in = "osc" }`;
  await withPage(patch, [], async (page) => {
    assert.equal(await page.locator("h1").textContent(), hostile);
    await page.locator('[data-node="each"]').focus();
    await page.keyboard.press("Enter");
    await see(page, "#inspector", /<img src=x> × 3.*<script>/);
    await page.keyboard.press("Enter");
    await page.getByLabel("Copy of each").selectOption({ index: 2 });
    await see(page, '[data-node="osc"]', /freq300 Hz/);
    await page.locator('[data-node="osc"]').press("ArrowDown");
    await page.keyboard.press("s");
    await hear(300, 1);
    await page.keyboard.press("w");
    await see(page, ".scope", /each\[2\]\/osc/);
    await page.keyboard.press("Backspace");
    await page.locator('[data-node="each"].chosen').waitFor();

    writeFileSync("p.toml", patch.replace("soft = ", `"${hostile}" = `));
    await see(page, ".mistake", /<script>window\.owned=1<\/script> cannot be a name/);
    assert.equal(await page.locator("img, script").count(), 2);
    assert.equal(await page.evaluate(() => "owned" in window), false);
  });
});

/**
 * Opens a WebSocket from a page, sends these messages, and gives the code with which it is closed.
 * @param {Page} page
 * @param {string} address
 * @param {string[]} messages
 * @returns {Promise<number | "refused">}
 */
function closingCode(page, address, messages) {
  const converse = (/** @type {{url: string, messages: string[]}} */ { url, messages }) =>
    new Promise((resolve) => {
      const socket = new WebSocket(url);
      socket.onclose = () => resolve("refused");
      socket.onopen = () => {
        socket.onclose = ({ code }) => resolve(code);
        for (const message of messages) socket.send(message);
      };
    });
  return page.evaluate(converse, { url: `${address.replace("http", "ws")}socket`, messages });
}

test("each thing that should be refused is, and the sound goes on", async () => {
  await withPage(TONE, [], async (page, address) => {
    const visitor = await browser.newPage();
    const status = async (/** @type {string} */ url) => (await visitor.goto(url))?.status();
    const wrongSecret = address.replace(/.\/$/, "x/");
    assert.equal(await status(new URL("/", address).href), 403);
    assert.equal(await status(wrongSecret), 403);
    assert.equal(await status(`${address}p.toml`), 404);
    // Chromium takes every such name for this machine, as it would a site that pointed its name here.
    assert.equal(await status(address.replace("127.0.0.1", "other.localhost")), 403);

    const otherSite = createServer((_, response) => response.end("another site")).listen(0, "127.0.0.1");
    await once(otherSite, "listening");
    try {
      await visitor.goto(`http://127.0.0.1:${Object(otherSite.address()).port}/`);
      assert.equal(await closingCode(visitor, address, ["?"]), "refused");
    } finally {
      await visitor.close();
      otherSite.close();
    }

    assert.equal(await closingCode(page, wrongSecret, ["?"]), "refused");
    assert.equal(await closingCode(page, address, ['{"do":"write","path":"x"}']), 1007);
    assert.equal(await closingCode(page, address, ["x".repeat(600000)]), 1009);
    assert.equal(await closingCode(page, address, Array(3000).fill('{"do":"watch","wires":[]}')), 1008);

    const countTabs = async (/** @type {string} */ url) => {
      const opens = () =>
        new Promise((resolve) => Object.assign(new WebSocket(url), { onopen: resolve, onerror: () => resolve(null) }));
      let count = 1;
      while (count < 20 && (await opens())) count += 1;
      return count;
    };
    assert.equal(await page.evaluate(countTabs, `${address.replace("http", "ws")}socket`), 8);
    await page.getByLabel("level slider").fill("250");
    await hear(220, 0.2);
  });
});
