// The engine as WebAssembly. `bindings/web/src/abi.rs` is the other side.

/**
 * @typedef {object} Exports
 * @property {WebAssembly.Memory} memory
 * @property {(length: number) => void} resize_buffer
 * @property {() => number} buffer_start
 * @property {() => number} buffer_length
 * @property {(jsonLength: number) => number} answer
 * @typedef {(request: object, data?: ArrayBufferView) => {value: any, bytes: Uint8Array<ArrayBuffer>}} Ask
 */

/**
 * Gives the function that asks the engine. That throws what the engine refuses.
 * @param {BufferSource} code
 * @param {(share: number) => void} onProgress
 * @returns {Promise<Ask>}
 */
export async function startEngine(code, onProgress = () => {}) {
  const script = { milliseconds: () => performance.now(), show_progress: onProgress };
  const { instance } = await WebAssembly.instantiate(code, { script });
  const engine = /** @type {Exports} */ (instance.exports);
  // A view is lost whenever the memory grows, so none is kept.
  const buffer = () => new Uint8Array(engine.memory.buffer, engine.buffer_start() >>> 0, engine.buffer_length());
  const encoder = new TextEncoder();
  const decoder = new TextDecoder();
  return (request, data = new Uint8Array()) => {
    const json = encoder.encode(JSON.stringify(request));
    engine.resize_buffer(json.length + data.byteLength);
    buffer().set(json);
    buffer().set(new Uint8Array(data.buffer, data.byteOffset, data.byteLength), json.length);
    const jsonLength = engine.answer(json.length);
    const { value, error } = JSON.parse(decoder.decode(buffer().subarray(0, jsonLength)));
    if (error !== undefined) throw new Error(error);
    return { value, bytes: buffer().slice(jsonLength) };
  };
}
