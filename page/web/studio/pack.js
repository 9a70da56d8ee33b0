// Joins the page, the studio and the engine into one file, and writes the module beside it.
// Usage: node pack.js ENGINE.wasm FOLDER

import { copyFileSync, mkdirSync, readdirSync, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { argv } from "node:process";
import { gzipSync } from "node:zlib";

const NO_NETWORK =
  "default-src 'none'; script-src 'unsafe-inline' 'wasm-unsafe-eval' data: blob:; worker-src blob: data:; " +
  "style-src 'unsafe-inline'; img-src data:; media-src blob:; base-uri 'none'";
const NOT_FOR_THE_PAGE = ["engine.js", "module.js", "pack.js", "protocol.js", "worker.js", "worklet.js"];

const [enginePath, folder] = argv.slice(2);
const read = (/** @type {string} */ path) => readFileSync(new URL(path, import.meta.url), "utf8");

/**
 * @param {string} type
 * @param {string} text
 */
const dataAddress = (type, text) => `data:${type};base64,${Buffer.from(text).toString("base64")}`;

/**
 * Every module under its file's name. The studio's `connection.js` takes the place of the page's.
 * A module at a data: address cannot import by a path, so the imports become names too.
 */
function importMap() {
  /** @type {Record<string, string>} */
  const imports = {};
  for (const source of ["../src/", "./"]) {
    const names = readdirSync(new URL(source, import.meta.url)).filter((name) => name.endsWith(".js"));
    for (const name of names.filter((each) => !NOT_FOR_THE_PAGE.includes(each))) {
      imports[name] = dataAddress("text/javascript", read(source + name).replaceAll(/from "[./]+(src\/)?/g, 'from "'));
    }
  }
  return JSON.stringify({ imports });
}

/** @param {string} name A script that imports only `engine.js`. */
function withEngine(name) {
  return read("engine.js").replace("export ", "") + read(name).replaceAll(/^.*from "\.\/engine\.js".*\n/gm, "");
}

function studio() {
  const icon = dataAddress("image/svg+xml", read("../src/icon.svg"));
  const styles = ["../src/style.css", "../src/editor.css", "studio.css"].map(read).join("");
  const carried = {
    "engine-code": gzipSync(readFileSync(enginePath), { level: 9 }).toString("base64"),
    "worker-code": withEngine("worker.js"),
    "worklet-code": read("worklet.js"),
    "first-patch": read("first-patch.toml"),
    carried: "",
  };
  const head = [
    `<meta http-equiv="Content-Security-Policy" content="${NO_NETWORK}" />`,
    `<style>${styles}</style>`,
    `<script type="importmap">${importMap()}</script>`,
    '<script type="module">import "studio.js";</script>',
  ];
  const blocks = Object.entries(carried).map(([id, text]) => `<script type="text/plain" id="${id}">${text}</script>`);
  return read("../src/index.html")
    .replaceAll('"icon.svg"', `"${icon}"`)
    .replaceAll(/ *<(link rel="stylesheet"|script).*\n/g, "")
    .replace("</head>", () => `${head.join("\n")}</head>`)
    .replace("</header>", () => `</header>${read("tools.html")}`)
    .replace("</body>", () => `${blocks.join("\n")}</body>`);
}

mkdirSync(folder, { recursive: true });
writeFileSync(join(folder, "melisma.html"), studio());
writeFileSync(join(folder, "melisma.mjs"), withEngine("module.js"));
writeFileSync(join(folder, "melisma.d.mts"), read("melisma.d.mts"));
copyFileSync(enginePath, join(folder, "melisma.wasm"));
