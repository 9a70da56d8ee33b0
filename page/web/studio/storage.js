// Keeps the work of a tab through a reload. It stays in this browser.

/**
 * @typedef {object} Work
 * @property {string} text The patch, with the values that are heard.
 * @property {string} draft What stands in the editor, if that has a mistake.
 * @property {boolean} isShared It came from somebody else, and so starts silent.
 * @property {Record<string, File>} files By the names of inputs. The take has an empty name.
 */

const KEY = `melisma:${location.pathname}`;

/**
 * @template T
 * @param {IDBRequest<T>} request
 * @returns {Promise<T>}
 */
function finished(request) {
  return new Promise((resolve, reject) => {
    request.onsuccess = () => resolve(request.result);
    request.onerror = () => reject(request.error);
  });
}

async function fileStore() {
  const opening = indexedDB.open("melisma");
  opening.onupgradeneeded = () => opening.result.createObjectStore("files");
  return (await finished(opening)).transaction("files", "readwrite").objectStore("files");
}

/** What came with a link has a place of its own, so it never replaces the user's work. */
const filesKey = (/** @type {boolean} */ isShared) => (isShared ? `${KEY}:shared` : KEY);

/** @param {Work} work */
export function storeText({ text, draft, isShared }) {
  const stored = JSON.stringify({ text, draft, isShared });
  sessionStorage.setItem(KEY, stored);
  if (!isShared) localStorage.setItem(KEY, stored);
}

/** @param {Work} work */
export async function storeFiles({ files, isShared }) {
  await finished((await fileStore()).put(files, filesKey(isShared)));
}

/**
 * This tab's work, or if asked for, the last of any tab.
 * @param {boolean} ofAnyTab
 * @returns {Promise<Work | undefined>}
 */
export async function storedWork(ofAnyTab) {
  const stored = sessionStorage.getItem(KEY) ?? (ofAnyTab ? localStorage.getItem(KEY) : null);
  if (!stored) return undefined;
  const work = JSON.parse(stored);
  return { ...work, files: (await finished((await fileStore()).get(filesKey(work.isShared)))) ?? {} };
}
