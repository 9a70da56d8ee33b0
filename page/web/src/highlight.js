// Colours the text of a patch, and underlines its problems.

/** @import {EditorProblem, Span} from "./protocol.js" */
import { html } from "./dom.js";

const TOKEN = /(?<comment>#.*)|(?<string>"(?:[^"\\\n]|\\.)*"?|'[^'\n]*'?)|(?<heading>^\[.*\])|(?<key>[\w-]+(?= *=))/gm;

/**
 * Pieces that add up to the text. Each knows the place where it starts.
 * @param {string} text
 * @param {EditorProblem[]} problems
 */
export function highlighted(text, problems) {
  /** @type {{span: Span, kind: string}[]} */
  const tokens = [...text.matchAll(TOKEN)].map(({ 0: token, index, groups = {} }) => ({
    span: [index, index + token.length],
    kind: Object.keys(groups).find((name) => groups[name] !== undefined) ?? "",
  }));
  const edges = new Set([0, text.length, ...[...tokens, ...problems].flatMap(({ span }) => span)]);
  const starts = [...edges].filter((edge) => edge <= text.length).sort((a, b) => a - b);
  const pieces = [];
  let next = 0;
  for (const [position, start] of starts.slice(0, -1).entries()) {
    while (next < tokens.length && tokens[next].span[1] <= start) next += 1;
    const kind = next < tokens.length && tokens[next].span[0] <= start ? tokens[next].kind : "";
    const problem = problems.find(({ span }) => span[0] <= start && start < span[1]);
    const underline = problem ? (problem.isError ? "wrong" : "doubtful") : "";
    const attributes = { class: `${kind} ${underline}`, "data-start": start };
    pieces.push(html("span", attributes, text.slice(start, starts[position + 1])));
  }
  return pieces;
}
