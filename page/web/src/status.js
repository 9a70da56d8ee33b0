// Mistakes and warnings with their lines, and a word on what was last done.

/** @import {Problem, Status} from "./protocol.js" */
import { byId, html, withCode } from "./dom.js";

const NOTICE_MS = 10000;

let noticeCount = 0;
let noticeTimer = 0;
let lastSave = "";
let isNoticeShown = false;

/**
 * @param {Problem} problem
 * @param {string} kind
 */
function problemCard({ message, cure, place }, kind) {
  const card = html("div", { class: `problem ${kind}` }, html("p", {}, ...withCode(message)));
  if (place) {
    const [before, within, after] = place.line;
    card.append(html("pre", {}, html("span", {}, place.name), before, html("mark", {}, within), after));
  }
  if (cure) card.append(html("p", { class: "cure" }, ...withCode(cure)));
  return card;
}

/**
 * @param {string} text
 * @param {string} kind
 */
export function showLine(text, kind) {
  byId("notice").replaceChildren(...withCode(text));
  byId("notice").className = kind;
}

/** @param {Status} status */
export function showStatus(status) {
  const { mistakes, warnings, notice } = status;
  const heading = status.isMuted ? "The sound is muted" : "This save cannot be played. The last good one plays on";
  const cards = mistakes.map((mistake) => problemCard(mistake, "mistake"));
  if (cards.length > 0) cards.unshift(html("div", { class: "heading" }, heading));
  else cards.push(...warnings.map((warning) => problemCard(warning, "warning")));
  byId("problems").replaceChildren(...cards);

  lastSave = status.lastSave;
  if (notice.count !== noticeCount) {
    noticeCount = notice.count;
    isNoticeShown = true;
    showLine(notice.text, notice.isRefusal ? "refusal" : "confirmation");
    clearTimeout(noticeTimer);
    noticeTimer = window.setTimeout(() => {
      isNoticeShown = false;
      showLine(lastSave, "");
    }, NOTICE_MS);
  } else if (!isNoticeShown) {
    showLine(lastSave, "");
  }
}
