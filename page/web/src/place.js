// Where the user is: the subpatch that is open and the wires that are watched. The browser's history
// holds it, so it outlives a reload, and Back leaves a subpatch.

/** @typedef {{path: string, wires: string[]}} Place */

/** @returns {Place} */
export function currentPlace() {
  return { path: "", wires: [], ...history.state };
}

/** @param {string} path */
export function notePath(path) {
  if (path !== currentPlace().path) history.pushState({ ...currentPlace(), path }, "");
}

/** @param {Set<string>} wires */
export function noteWires(wires) {
  history.replaceState({ ...currentPlace(), wires: [...wires] }, "");
}
