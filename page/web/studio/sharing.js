// A patch in a link, or in a copy of this page.

/** @import {Work} from "./storage.js" */
import { byId, html } from "../src/dom.js";
import { packed, unpacked } from "./packing.js";

const LINK_MARK = "#patch=";
const MOST_PATCH_BYTES = 1 << 20;
const MOST_FILE_BYTES = 1 << 29;

/** The page as it was before any script changed it. */
const blankPage = /** @type {HTMLElement} */ (document.documentElement.cloneNode(true));

/** @param {string} text */
export async function linkTo(text) {
  return location.href.split("#")[0] + LINK_MARK + (await packed(text));
}

/**
 * All that comes from the user is packed, so none of it can be read as markup.
 * @param {string} text
 * @param {Record<string, File>} files
 */
export async function pageWith(text, files) {
  const packedFiles = [];
  for (const [input, file] of Object.entries(files)) {
    packedFiles.push(await Promise.all([input, file.name, file].map(packed)));
  }
  const page = /** @type {HTMLElement} */ (blankPage.cloneNode(true));
  page.querySelector("#carried")?.replaceChildren(JSON.stringify({ patch: await packed(text), files: packedFiles }));
  // eslint-disable-next-line no-restricted-properties -- It is only read.
  return new Blob(["<!doctype html>\n", page.outerHTML], { type: "text/html" });
}

const unpackedText = async (/** @type {string} */ text) => (await unpacked(text, MOST_PATCH_BYTES)).text();

/** @returns {Promise<Work | undefined>} */
export async function linkedWork() {
  if (!location.hash) return undefined;
  try {
    return { text: await unpackedText(location.hash.slice(LINK_MARK.length)), draft: "", isShared: true, files: {} };
  } catch {
    throw new Error("This link is damaged, perhaps cut short on its way. Ask for it again, or for a saved page.");
  }
}

/** @returns {Promise<Work | undefined>} */
export async function carriedWork() {
  if (!byId("carried").textContent) return undefined;
  const carried = JSON.parse(byId("carried").textContent);
  const files = [];
  for (const [input, name, content] of carried.files) {
    const file = new File([await unpacked(content, MOST_FILE_BYTES)], await unpackedText(name));
    files.push([await unpackedText(input), file]);
  }
  return { text: await unpackedText(carried.patch), draft: "", isShared: true, files: Object.fromEntries(files) };
}

/**
 * @param {Blob} content
 * @param {string} name
 */
export function download(content, name) {
  html("a", { href: URL.createObjectURL(content), download: name }).click();
}
