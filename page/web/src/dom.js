// Makes and finds elements. Text goes in only as text nodes, so nothing from a patch becomes markup.

/** @typedef {Record<string, string | number | boolean | null>} Attributes One that is null is left out. */

/**
 * @template {Element} T
 * @param {T} made
 * @param {Attributes} attributes
 * @param {(Node | string)[]} children
 */
function filled(made, attributes, children) {
  for (const [name, value] of Object.entries(attributes)) {
    if (value !== null) made.setAttribute(name, String(value));
  }
  made.append(...children);
  return made;
}

/**
 * @template {keyof HTMLElementTagNameMap} Tag
 * @param {Tag} tag
 * @param {Attributes} attributes
 * @param {(Node | string)[]} children
 */
export function html(tag, attributes = {}, ...children) {
  return filled(document.createElement(tag), attributes, children);
}

/**
 * @template {keyof SVGElementTagNameMap} Tag
 * @param {Tag} tag
 * @param {Attributes} attributes
 * @param {(Node | string)[]} children
 */
export function svg(tag, attributes = {}, ...children) {
  return filled(document.createElementNS("http://www.w3.org/2000/svg", tag), attributes, children);
}

/**
 * @param {string} label
 * @param {Attributes} attributes
 * @param {() => void} onClick
 */
export function button(label, attributes, onClick) {
  const made = html("button", attributes, label);
  made.addEventListener("click", onClick);
  return made;
}

/** @param {string} id */
export function byId(id) {
  const found = document.getElementById(id);
  if (!found) throw new Error(`the page has no #${id}`);
  return found;
}

/**
 * Leaves the page alone if the text is the same, which saves laying it out again.
 * @param {Element} element
 * @param {string} text
 */
export function setText(element, text) {
  if (element.textContent !== text) element.textContent = text;
}

/**
 * A message, with what stands between backticks as code.
 * @param {string} text
 */
export function withCode(text) {
  return text.split("`").map((part, position) => (position % 2 ? html("code", {}, part) : part));
}

/**
 * A wire's name as a patch would write it.
 * @param {string} wire
 */
export function shortName(wire) {
  return wire.replace(/\.out$/, "");
}
