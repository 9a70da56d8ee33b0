// The WebSocket to the player.

/** @import {Message, Request} from "./protocol.js" */

const RETRY_MS = 1000;

/** @type {WebSocket | undefined} */
let socket;

/**
 * Connects, and does so again whenever the connection is lost.
 * @param {(message: Message) => void} onMessage
 * @param {(isConnected: boolean) => void} onChange
 */
export function connect(onMessage, onChange) {
  socket = new WebSocket(`ws://${location.host}${location.pathname.replace(/[^/]*$/, "socket")}`);
  socket.addEventListener("open", () => onChange(true));
  socket.addEventListener("message", (event) => onMessage(JSON.parse(event.data)));
  socket.addEventListener("close", () => {
    onChange(false);
    setTimeout(() => connect(onMessage, onChange), RETRY_MS);
  });
}

/** @param {Request} request */
export function send(request) {
  if (socket?.readyState === WebSocket.OPEN) socket.send(JSON.stringify(request));
}
