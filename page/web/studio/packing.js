// Bytes as short text, for links and for what a page carries inside it.

const CHUNK_BYTES = 0x8000;

/** @param {BlobPart} content */
export async function packed(content) {
  const stream = new Blob([content]).stream().pipeThrough(new CompressionStream("gzip"));
  const bytes = new Uint8Array(await new Response(stream).arrayBuffer());
  let letters = "";
  for (let start = 0; start < bytes.length; start += CHUNK_BYTES) {
    letters += String.fromCharCode(...bytes.subarray(start, start + CHUNK_BYTES));
  }
  return btoa(letters).replaceAll("+", "-").replaceAll("/", "_").replaceAll("=", "");
}

/**
 * Throws if the text is damaged, which gzip's checksum shows, or unpacks to too much.
 * @param {string} text
 * @param {number} mostBytes
 */
export async function unpacked(text, mostBytes = Infinity) {
  const letters = atob(text.replaceAll("-", "+").replaceAll("_", "/"));
  const bytes = new Uint8Array(letters.length);
  for (let n = 0; n < bytes.length; n += 1) bytes[n] = letters.charCodeAt(n);
  const reader = new Blob([bytes]).stream().pipeThrough(new DecompressionStream("gzip")).getReader();
  const chunks = [];
  let size = 0;
  for (let chunk = await reader.read(); !chunk.done; chunk = await reader.read()) {
    size += chunk.value.length;
    if (size > mostBytes) throw new RangeError("it is too large");
    chunks.push(chunk.value);
  }
  return new Blob(chunks);
}
