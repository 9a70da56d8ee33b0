// The studio in Firefox, which Playwright cannot drive as it is shipped. `.ci/run` runs this as it does `studio.test.js`.

/** @import {Browser, Page} from "puppeteer-core" */
import assert from "node:assert/strict";
import { execFileSync } from "node:child_process";
import { once } from "node:events";
import { readFileSync, writeFileSync } from "node:fs";
import { createServer } from "node:http";
import { join, resolve } from "node:path";
import { after, before, test } from "node:test";
import { pathToFileURL } from "node:url";
import { launch } from "puppeteer-core";
import { hear } from "./card.js";
import { programOnPath, until } from "./rig.js";

const STUDIO = join(process.env.MELISMA_STUDIO ?? "", "melisma.html");
const PATCH = `format = 2
[nodes]
voice = { type = "input" }
soft = { type = "gain", in = "voice", gain = 0.4 }
out = { type = "output", in = "soft" }
`;

/** @type {Browser} */
let browser;
const server = createServer((_, response) => response.end(readFileSync(STUDIO)));
before(async () => {
  // Firefox's sandbox would keep it from the private sound card.
  const extraPrefsFirefox = {
    "media.cubeb.sandbox": false,
    "security.sandbox.content.level": 0,
    "media.volume_scale": "1.0",
  };
  const env = { ...process.env, HOME: resolve(".") };
  browser = await launch({ browser: "firefox", executablePath: programOnPath("firefox-esr"), extraPrefsFirefox, env });
  await once(server.listen(0, "127.0.0.1"), "listening");
  writeFileSync("tone.toml", '[nodes]\nosc = { type = "sine", freq = 220 }\nout = { type = "output", in = "osc" }');
  writeFileSync("p.toml", PATCH);
  for (const words of ["tone.toml --duration 30 -o tone.flac", "p.toml -i tone.flac -o rendered.wav"]) {
    execFileSync("melisma", ["render", ...words.split(" ")], { stdio: "ignore" });
  }
});
after(() => browser?.close().finally(() => server.close()));

/**
 * Opens an address in a fresh profile, and gives it the take.
 * @param {string} address
 */
async function openWithTake(address) {
  const page = await (await browser.createBrowserContext()).newPage();
  await page.setViewport({ width: 1280, height: 720 });
  await page.goto(address);
  await page.waitForSelector("#recipes optgroup");
  await (await page.$("input#chooser"))?.uploadFile(resolve("tone.flac"));
  await page.waitForFunction(() => document.querySelector("#take-name")?.textContent === "tone.flac");
  await page.waitForFunction(() => document.querySelector("#take")?.ariaValueMax === "30");
  return page;
}

/**
 * The last samples of the download, which the dialog also offers to play.
 * @param {Page} page
 */
async function downloadedEnd(page) {
  await page.evaluate(() => {
    const addressOf = URL.createObjectURL;
    URL.createObjectURL = (file) => (Object.assign(window, { lastFile: file }), addressOf(file));
    HTMLAnchorElement.prototype.click = () => {};
  });
  await page.click("#download");
  await page.locator("#render").click();
  await page.waitForFunction(() => document.querySelector("#outcome")?.textContent?.startsWith("Done"));
  const end = () => Reflect.get(window, "lastFile").slice(-6000, -2000).bytes().then(Array.from);
  return Buffer.from(await page.evaluate(end));
}

for (const origin of ["file", "server"]) {
  test(`from a ${origin}: a take goes in, an edit is heard, and the link and the download sound the same`, async () => {
    const { port } = /** @type {import("node:net").AddressInfo} */ (server.address());
    const page = await openWithTake(origin === "file" ? pathToFileURL(STUDIO).href : `http://127.0.0.1:${port}/a.html`);
    await page.click("#name");
    const type = (/** @type {HTMLTextAreaElement} */ field, /** @type {string} */ text) => {
      field.value = text;
      field.dispatchEvent(new Event("input"));
    };
    await page.$eval("textarea#text", type, PATCH);
    await hear(220, 0.4);
    await page.click("#copy-link");
    const link = await until("there is a link", () => page.$eval("a#link", ({ href }) => href));
    assert.ok((await downloadedEnd(page)).equals(readFileSync("rendered.wav").subarray(-6000, -2000)));
    await page.close();

    const other = await openWithTake(link);
    await hear(220, 0);
    await other.click("#pause");
    await hear(220, 0.4);
    await other.close();
  });
}
