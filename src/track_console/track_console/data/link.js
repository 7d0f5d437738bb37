// The link to the node (see server.py). It reconnects by itself.

const STALE_MS = 1500;
const GIVE_UP_MS = 5000; // a link that died without closing is replaced
const RETRY_MS = 500;

let socket = null;
let heardAt = 0;
let openedAt = 0;
let ended = false; // the node said goodbye, as opposed to falling silent

export const MESSAGE_LIMIT = 1024; // bytes; the server drops a page that sends more

export function send(command) {
  if (socket?.readyState === WebSocket.OPEN) socket.send(JSON.stringify(command));
}

export function keepLinked({ onView, onPicture, onSilence }) {
  const silent = () =>
    onSilence(ended ? "The session has ended." : "No connection to the test computer. Reconnecting.");

  function receive({ data }) {
    if (typeof data !== "string") return onPicture(data);
    heardAt = performance.now();
    ended = false;
    onView(JSON.parse(data));
    send({ next: true });
  }

  function connect() {
    if (socket) {
      socket.onmessage = socket.onclose = null;
      socket.close();
    }
    openedAt = performance.now();
    socket = new WebSocket(new URL("live", location.href).href.replace("http", "ws"));
    socket.onmessage = receive;
    socket.onclose = (event) => {
      ended ||= event.code === 1001;
      silent();
    };
  }

  silent();
  connect();
  setInterval(() => {
    const now = performance.now();
    if (now - heardAt > STALE_MS) silent();
    const dead = now - Math.max(heardAt, openedAt) > GIVE_UP_MS;
    if (socket.readyState === WebSocket.CLOSED || dead) connect();
  }, RETRY_MS);
}
