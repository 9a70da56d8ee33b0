// A worker with the engine in it, as the page sees it.

import { byId } from "../src/dom.js";
import { unpacked } from "./packing.js";

const code = unpacked(byId("engine-code").textContent).then((blob) => blob.arrayBuffer());
const script = URL.createObjectURL(new Blob([byId("worker-code").textContent], { type: "text/javascript" }));

export class EngineThread {
  /**
   * @param {(news: {messages?: string[], progress?: number}) => void} onNews
   * @param {MessagePort[]} ports The way to the sound card, for one that plays.
   */
  constructor(onNews, ports = []) {
    this.worker = new Worker(script);
    /** @type {Map<number, {resolve: (reply: any) => void, reject: (error: Error) => void}>} */
    this.waiting = new Map();
    this.count = 0;
    this.ready = code.then((bytes) => this.worker.postMessage({ code: bytes }, ports));
    this.worker.onmessage = ({ data }) => {
      const caller = this.waiting.get(data.id);
      this.waiting.delete(data.id);
      if (!caller) onNews(data);
      else if (data.error === undefined) caller.resolve(data);
      else caller.reject(new Error(data.error));
    };
  }

  /**
   * @param {object} request
   * @param {ArrayBufferView} [data]
   * @returns {Promise<{value: any, bytes: Uint8Array<ArrayBuffer>}>}
   */
  async ask(request, data) {
    await this.ready;
    const id = (this.count += 1);
    this.worker.postMessage({ id, request, data });
    return new Promise((resolve, reject) => this.waiting.set(id, { resolve, reject }));
  }

  /** @param {File} file */
  async putFile(file) {
    await this.ask({ do: "putFile", name: `takes/${file.name}` }, new Uint8Array(await file.arrayBuffer()));
  }

  stop() {
    this.worker.terminate();
    for (const { reject } of this.waiting.values()) reject(new Error("Cancelled."));
    this.waiting.clear();
  }
}
