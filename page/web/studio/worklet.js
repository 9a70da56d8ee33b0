// The audio thread. It plays blocks of stereo from the worker, and sends each back with the microphone in it.

/* global AudioWorkletProcessor, registerProcessor */

class Card extends AudioWorkletProcessor {
  constructor() {
    super();
    /** @type {Float32Array[]} */
    this.blocks = [];
    this.framesDone = 0;
    this.isStarved = true;
    /** @type {MessagePort | undefined} */
    this.worker = undefined;
    this.port.onmessage = ({ ports: [worker] }) => {
      this.worker = worker;
      worker.onmessage = ({ data }) => this.blocks.push(data);
    };
  }

  /**
   * @param {Float32Array[][]} inputs
   * @param {Float32Array[][]} outputs
   */
  process([[microphone]], [[left, right]]) {
    for (let n = 0; n < left.length; n += 1) {
      const block = this.blocks[0];
      if (!block) {
        if (!this.isStarved) this.port.postMessage("dropout");
        this.isStarved = true;
        break;
      }
      this.isStarved = false;
      left[n] = block[2 * this.framesDone];
      right[n] = block[2 * this.framesDone + 1];
      // That place has been played already.
      block[this.framesDone] = microphone ? microphone[n] : 0;
      this.framesDone += 1;
      if (2 * this.framesDone === block.length) {
        this.worker?.postMessage(this.blocks.shift(), [block.buffer]);
        this.framesDone = 0;
      }
    }
    return true;
  }
}

registerProcessor("card", Card);
