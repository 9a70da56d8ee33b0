// A browser, and a running `melisma play --ui` for it to show.

import { spawn } from "node:child_process";
import { once } from "node:events";
import { existsSync } from "node:fs";
import { delimiter, join } from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
import { chromium } from "playwright-core";

const PATIENCE_MS = 30000;

/** @param {string} name */
export function programOnPath(name) {
  const candidates = (process.env.PATH ?? "").split(delimiter).map((folder) => join(folder, name));
  return candidates.find((path) => existsSync(path));
}

/** Starts the Chromium that is on the path, and keeps it off the network. */
export function startBrowser() {
  return chromium.launch({
    executablePath: programOnPath("chromium"),
    ignoreDefaultArgs: ["--mute-audio"],
    args: ["--disable-gpu", "--disable-quic", "--disable-background-networking", "--disable-component-update"],
  });
}

/**
 * Polls until `look` gives something that counts as true, and gives that.
 * @template T
 * @param {string} what
 * @param {() => T | Promise<T>} look
 */
export async function until(what, look) {
  const deadline = Date.now() + PATIENCE_MS;
  while (Date.now() < deadline) {
    const found = await look();
    if (found) return found;
    await sleep(20);
  }
  throw new Error(`gave up waiting until ${what}`);
}

/**
 * @param {string} melisma
 * @param {string[]} words What follows `play --ui`.
 */
export async function startPlaying(melisma, words) {
  const child = spawn(melisma, ["play", "--ui", ...words], { stdio: ["ignore", "ignore", "pipe"] });
  const ended = once(child, "close");
  let log = "";
  child.stderr.on("data", (text) => (log += text));
  const [address] = await until("the address is printed", () => {
    if (child.exitCode !== null) throw new Error(log);
    return log.match(/http:\S+(?=\n)/);
  });
  return {
    address,
    pid: child.pid,
    /** Ends it as Ctrl-C does. */
    async stop() {
      child.kill("SIGINT");
      const [status] = await ended;
      return { status, log };
    },
  };
}

/**
 * Clicks where a wire meets the node that it enters.
 * @param {import("playwright-core").Page} page
 * @param {string} wire
 */
export async function clickWire(page, wire) {
  const head = page.locator(`.wire[data-wire="${wire}"] .head`).last();
  await head.scrollIntoViewIfNeeded();
  await head.click({ force: true });
  await page.locator(`[data-scope="${wire}"]`).waitFor();
}
