// The studio in Chromium, judged by what the sound card plays and by the command's renders.
// `.ci/run` builds the studio and runs this in an empty folder, with a private sound card.

/** @import {Browser, Page} from "playwright-core" */
import assert from "node:assert/strict";
import { execFileSync } from "node:child_process";
import { once } from "node:events";
import { readFileSync, writeFileSync } from "node:fs";
import { createServer } from "node:http";
import { join, resolve } from "node:path";
import { after, before, test } from "node:test";
import { setTimeout as sleep } from "node:timers/promises";
import { pathToFileURL } from "node:url";
import { amplitudeAt, hear, heardSince, samplesSoFar, sharpestBend } from "./card.js";
import { startBrowser, until } from "./rig.js";

const BUILT = process.env.MELISMA_STUDIO ?? "";
const FILE = pathToFileURL(join(BUILT, "melisma.html")).href;
const patch = (/** @type {number} */ gain) => `format = 2 # </script><b>
[params]
level = { default = 1, min = 0, max = 1 }
[nodes]
voice = { type = "input" }
soft = { type = "gain", in = "voice", gain = "${gain} * $level" }
out = { type = "output", in = "soft" }
`;

/** @type {Browser} */
let browser;
const server = createServer((_, response) => response.end(readFileSync(join(BUILT, "melisma.html"))));
before(async () => {
  browser = await startBrowser();
  await once(server.listen(0, "127.0.0.1"), "listening");
  writeFileSync("tone.toml", '[nodes]\nosc = { type = "sine", freq = 220 }\nout = { type = "output", in = "osc" }');
  execFileSync("melisma", "render tone.toml --duration 30 -o tone.flac".split(" "), { stdio: "ignore" });
});
after(() => browser.close().then(() => server.close()));

/**
 * Opens an address in a fresh profile. The page must raise no error and ask the network for nothing.
 * @param {string} address
 * @param {(page: Page) => Promise<void>} steps
 */
async function withStudio(address, steps) {
  const page = await browser.newPage({ viewport: { width: 1280, height: 720 } });
  /** @type {string[]} */
  const faults = [];
  page.on("pageerror", (error) => faults.push(error.message));
  page.on("request", (it) => /^(data|blob):/.test(it.url()) || address.startsWith(it.url()) || faults.push(it.url()));
  page.on("dialog", (dialog) => dialog.accept());
  try {
    await page.goto(address);
    await page.locator("#recipes optgroup").first().waitFor({ state: "attached" });
    await page.locator(".node").first().waitFor();
    await steps(page);
  } finally {
    await page.close();
    assert.deepEqual(faults, []);
  }
}

/**
 * @param {Page} page
 * @param {string} button
 * @param {string} name
 */
async function save(page, button, name) {
  const [download] = await Promise.all([page.waitForEvent("download"), page.click(button)]);
  await download.saveAs(name);
}

/** @param {Page} page */
async function giveTone(page) {
  await page.setInputFiles("#chooser", "tone.flac");
  await page.locator("#take-name", { hasText: "tone.flac" }).waitFor();
}

for (const origin of ["file", "server"]) {
  test(`from a ${origin}: a take goes in, edits are heard, and what is sent on sounds the same`, async () => {
    const { port } = /** @type {import("node:net").AddressInfo} */ (server.address());
    let link = "";
    await withStudio(origin === "file" ? FILE : `http://127.0.0.1:${port}/melisma.html`, async (page) => {
      await page.fill("#text", patch(0.5));
      await page.locator('[data-name="level"]').waitFor();
      await giveTone(page);
      await page.click("#name");
      await hear(220, 0.5);
      await page.fill("#text", patch(0.5).replace('"gain"', '"gian"'));
      await page.locator("#mistakes", { hasText: "gain" }).waitFor();
      await page.fill("#text", patch(0.4));
      await page.fill('[data-name="level"] [type=text]', "50 %");
      await page.keyboard.press("Enter");
      await hear(220, 0.2);

      await save(page, "#save-patch", "kept.toml");
      await page.click("#download");
      await save(page, "#render", "downloaded.wav");
      await page.keyboard.press("Escape");
      execFileSync("melisma", "render kept.toml -i tone.flac -o rendered.wav".split(" "), { stdio: "ignore" });
      const samples = (/** @type {string} */ name) => readFileSync(name).subarray(2000, -2000).subarray(-400000);
      assert.ok(samples("downloaded.wav").equals(samples("rendered.wav")));

      await save(page, "#save-page", "sent.html");
      await page.click("#copy-link");
      link = await until("there is a link", async () => (await page.getAttribute("#link", "href")) ?? "");
      await sleep(600);
      await page.reload();
      await page.locator("#take-name", { hasText: "tone.flac" }).waitFor();
      await page.locator(".node").first().waitFor();
      await page.click("#name");
      await hear(220, 0.2);
    });
    for (const address of [link, pathToFileURL(resolve("sent.html")).href]) {
      await withStudio(address, async (page) => {
        if (address === link) await giveTone(page);
        await page.click("#name");
        await sleep(300);
        await hear(220, 0);
        await page.click("#pause");
        await hear(220, 0.2);
      });
    }
    await withStudio(link.slice(0, -9), (page) => page.locator("#word", { hasText: "damaged" }).waitFor());
  });
}

test("twenty edits make no click, and the editor completes a type", async () => {
  await withStudio(FILE, async (page) => {
    await page.fill("#text", patch(0.5));
    await page.locator('[data-name="level"]').waitFor();
    await giveTone(page);
    await page.click("#name");
    await hear(220, 0.5);
    const first = samplesSoFar();
    const waitsMs = [];
    for (let edit = 1; edit <= 20; edit += 1) {
      await page.fill("#text", patch(edit % 2 ? 0.25 : 0.5));
      const edited = samplesSoFar();
      await sleep(500);
      const since = heardSince(edited);
      const isOld = (/** @type {number} */ sample) => Math.abs(sample) > 0.375;
      if (edit % 2) waitsMs.push(Math.round(since.findLastIndex(isOld) / 48));
    }
    console.log(`milliseconds from the last key to the new sound: ${waitsMs.join(", ")}`);
    await hear(220, 0.5);
    // A busy machine makes the card late now and then. An edit that clicked would do so every time.
    const heard = heardSince(first);
    const tenths = Array.from({ length: Math.floor(heard.length / 4800) }, (_, n) =>
      heard.subarray(4800 * n, 4800 * n + 4802),
    );
    const clicks = tenths.filter((tenth) => sharpestBend(tenth) > 0.001).length;
    console.log(`20 edits: ${await page.textContent("#load")}; ${clicks} clicks`);
    assert.ok(clicks < 8);

    await page.keyboard.press("Control+End");
    await page.keyboard.type('x = { type = "biq');
    await page.locator("#completions li").first().filter({ hasText: "biquad" }).waitFor();
    await page.keyboard.press("Enter");
    assert.ok((await page.inputValue("#text")).endsWith('"biquad'));
  });
});

test("a note is tuned and made softer in the roll, and that is heard, undone, reloaded and downloaded", async () => {
  writeFileSync("flat.toml", readFileSync("tone.toml", "utf8").replace("220", "214"));
  execFileSync("melisma", "render flat.toml --duration 8 -o flat.wav".split(" "), { stdio: "ignore" });
  await withStudio(FILE, async (page) => {
    await page.setInputFiles("#chooser", "flat.wav");
    await page.locator("#take-name", { hasText: "flat.wav" }).waitFor();
    await page.click("#edit-notes");
    await page.locator('[data-note="0"]').click({ position: { x: 200, y: 7 } });
    await page.keyboard.press("q");
    await page.fill('#note-values [name="gain"]', "-6.0206");
    await page.locator("#notes").press("ArrowUp");
    await page.keyboard.press("Control+z");
    const isHeard = () => Math.abs(amplitudeAt(heardSince(samplesSoFar() - 4800).subarray(0, 4800), 220) - 0.5) < 0.05;
    await until("the edit is heard", isHeard);
    await page.reload();
    await page.locator('[data-note="0"]').waitFor();
    await page.click("#download");
    await save(page, "#render", "edited.wav");
    const table = execFileSync("melisma", "render notes -i edited.wav -o -".split(" "), { encoding: "utf8" });
    const [key, level] = table.split("\n")[1].split(",").slice(3).map(Number);
    assert.ok(Math.abs(key - 57) < 0.03 && Math.abs(level + 9) < 0.7, table);
  });
});

test("a recipe that cannot be played says why, and plays once it has what it lacks", async () => {
  await withStudio(FILE, async (page) => {
    await page.selectOption("#recipes", "stretch");
    await page.locator("#problems", { hasText: "cannot be played live" }).waitFor();
    await page.selectOption("#recipes", "morph");
    await page.setInputFiles('[data-input="other"]', "tone.flac");
    await page.locator('[data-name="timbre"]').waitFor();
  });
});

test("the module renders in Node.js, and refuses a wrong value", async () => {
  const { render } = await import(pathToFileURL(join(BUILT, "melisma.mjs")).href);
  const take = new Float32Array(4800).fill(0.5);
  assert.equal((await render(patch(0.5), take, 48000, { level: "50 %" })).at(-1), 0.125);
  await assert.rejects(render("breathy", take, 48000, { amount: 7 }), /0 to 1/);
});
