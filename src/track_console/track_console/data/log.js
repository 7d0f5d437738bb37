// The day's log (see day_log.py), where an entry is withdrawn and a finding is confirmed.

import { discard, enter, onTheWay, unreceived } from "./outbox.js";
import { byId, element, setList, setText, signed } from "./panels.js";

const AFTER_A_TAP_MS = 150;

let heldUntil = 0; // nothing in the log changes under a finger
let withdrawing = null;

const timeOfDay = (time) => time && `${time.slice(11, 19)}\u00a0UTC`;
const heading = (...parts) => element("b", parts.filter(Boolean).join(" · "));

function item(data, title, lines, ...controls) {
  const words = element("div", title, ...lines.filter(Boolean).map((line) => element("p", line)));
  const node = element("li", words, ...controls);
  Object.assign(node.dataset, data);
  return node;
}

// While what it entered is on the way, a button cannot enter it again.
function button(label, action, isOnTheWay = false) {
  const node = element("button", isOnTheWay ? "Not yet received" : label);
  node.disabled = isOnTheWay;
  node.addEventListener("click", action);
  return node;
}

function waitingItem({ id, text, problem, canDiscard }) {
  const title = heading(problem ? "Not sent" : "Not yet received");
  const why = problem ? `${problem}.` : "The page keeps sending it. Leave this tab open.";
  const controls = canDiscard ? [button("Discard", () => discard(id))] : [];
  return item({ state: problem ? "not-sent" : "waiting" }, title, [text, why], ...controls);
}

function findingItem({ code, as_shown: asShown, message, blocks, confirmed, isOnTheWay }) {
  const standing = confirmed ? "✓ Confirmed as no fault" : blocks ? "! Withholds the verdict" : "For information";
  const confirm = () => enter("finding_confirmed", asShown, `Finding '${code}' confirmed`);
  const controls = blocks ? [button("I have checked it: no fault", confirm, isOnTheWay)] : [];
  return item({ code, blocks, confirmed }, heading(standing), [message], ...controls);
}

function entryItem(entry) {
  const { number, key, kind, withdrawn } = entry;
  const session = entry.isOneOfSeveral && `Session ${entry.session}`;
  const title = heading(`Entry ${number}`, timeOfDay(entry.time), session, withdrawn && "WITHDRAWN");
  const controls = withdrawn ? [] : [button("Withdraw", () => askWhy(entry), entry.isOnTheWay)];
  return item({ number, key, kind, withdrawn }, title, [entry.text, entry.outcome], ...controls);
}

function runItem({ number, time, side, verdict, reasons, figures }) {
  const title = heading(`Run ${number}`, side, signed(verdict), timeOfDay(time));
  return item({ number, verdict }, title, [reasons, figures]);
}

function drawList(id, items, build) {
  setList(id, items, build);
  setText(byId(id).parentNode.querySelector("span"), `(${items.length || "none"})`);
}

export function drawLog({ session, runs, entries, findings }) {
  const missing = unreceived();
  const blocking = findings.filter((finding) => finding.blocks);
  const count = missing.length + blocking.length;
  setText(byId("open-log"), count ? `Log (${count})` : "Log");
  byId("open-log").classList.toggle("waiting", count > 0);
  if (performance.now() < heldUntil) return;

  const confirmations = onTheWay("finding_confirmed").map(({ note }) => note);
  const withdrawals = onTheWay("withdrawn").map(({ note }) => note.split("=")[0]);
  setText(byId("log-title"), session > 1 ? `The day's log · session ${session}` : "The day's log");
  setList("log-waiting", missing, waitingItem);
  drawList("log-findings", [...blocking, ...findings.filter((finding) => !finding.blocks)].map((finding) => (
    { ...finding, isOnTheWay: confirmations.includes(finding.as_shown) })), findingItem);
  drawList("log-entries", entries.map((entry) => (
    { ...entry, isOnTheWay: withdrawals.includes(entry.key), isOneOfSeveral: session > 1 })).reverse(), entryItem);
  drawList("log-runs", [...runs].reverse(), runItem);
}

function askWhy(entry) {
  withdrawing = entry;
  setText(byId("withdrawal-what"), entry.text);
  byId("withdrawal").querySelector("form").reset();
  byId("withdrawal").showModal();
}

export function offerLog() {
  for (const opener of document.querySelectorAll("[data-opens-log]")) {
    opener.addEventListener("click", () => {
      byId("log").showModal();
      byId("log").scrollTop = 0;
    });
  }
  byId("log").addEventListener("pointerdown", () => (heldUntil = Infinity));
  for (const name of ["pointerup", "pointercancel", "contextmenu", "blur"]) {
    window.addEventListener(name, () => (heldUntil = Math.min(heldUntil, performance.now() + AFTER_A_TAP_MS)));
  }
  byId("keep").addEventListener("click", () => byId("withdrawal").close());
  byId("withdrawal").addEventListener("submit", (event) => {
    event.preventDefault();
    const why = event.target.elements.why.value.trim();
    enter("withdrawn", `${withdrawing.key}=${why}`, `Entry ${withdrawing.number} withdrawn: ${why}`);
    byId("withdrawal").close();
  });
}
