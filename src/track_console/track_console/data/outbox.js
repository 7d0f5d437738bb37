// Keeps each entry, and sends it again, until it is in the day's log. Its stamp is fixed once, so
// every sending is the same mark, which the validator counts once.

import { MESSAGE_LIMIT, send } from "./link.js";

const STORE = "ldws-outbox";
const RESEND_MS = 1000;
const MOST_AT_ONCE = 5; // for each view, to stay within the server's limit on messages
const LATE_MS = 500; // a view that took longer to come may tell an old time
const DOUBLE_TAP_MS = 700;
// Counted only while the log is in view. A killed session may not have written its last moments.
const KEEP_MS = 10000;

let entries = restore();
let test = null;
let clock = { ms: 0, at: 0 }; // the node's time, and performance.now() when it was told
let viewAt = -Infinity;
let wasLate = false;
let onChange = () => {};

const keyOf = ({ kind, stamp }) => `${kind}@${stamp}`;
const commandOf = ({ kind, note, stamp }) => ({ enter: kind, note, stamp });

function restore() {
  try {
    // performance.now() starts again with the page, so its old readings mean nothing.
    const kept = JSON.parse(sessionStorage.getItem(STORE)) ?? [];
    return kept.map((entry) => ({ ...entry, madeAt: null, sentAt: null }));
  } catch {
    return [];
  }
}

function save() {
  try {
    sessionStorage.setItem(STORE, JSON.stringify(entries));
  } catch {
    // A browser that forbids storage still keeps them until the page is loaded again.
  }
}

// When the entry was made, by the node's clock. The tablet's own date and time play no part.
function timeOf({ madeAt, clockBefore, afterClock }, isSimulated) {
  const isContinuous = clockBefore > 0 && clockBefore <= clock.ms;
  if (madeAt === null) {
    return isContinuous ? Math.min(clockBefore + (isSimulated ? 0 : afterClock), clock.ms) : clock.ms;
  }
  const age = clock.at - madeAt;
  if (!isSimulated) return clock.ms - age;
  // Simulated time runs at any pace, so the entry is placed between the views on either side of it.
  const share = afterClock / Math.max(afterClock + age, 1);
  return isContinuous ? clockBefore + share * (clock.ms - clockBefore) : clock.ms;
}

function fixStamp(entry, isSimulated, logged) {
  let stamp = Math.max(Math.round(timeOf(entry, isSimulated)), 1);
  // A paused simulation would give two entries one key.
  const isTaken = () => logged.has(keyOf({ ...entry, stamp })) || entries.some((it) => it.stamp === stamp);
  while (isTaken()) stamp += 1;
  entry.stamp = stamp;
  if (new Blob([JSON.stringify(commandOf(entry))]).size >= MESSAGE_LIMIT) {
    entry.refusal = "It is too long. Enter it again in fewer words";
  }
}

// `text` is what the page calls the entry until the log has words for it.
export function enter(kind, note, text) {
  const now = performance.now();
  const last = entries.at(-1);
  if (last?.kind === kind && last.note === note && last.madeAt && now - last.madeAt < DOUBLE_TAP_MS) return;
  entries.push({
    kind, note, text, test, madeAt: now, clockBefore: clock.ms, afterClock: now - clock.at,
    stamp: null, sentAt: null, received: false, receivedFor: 0, refusal: "",
  });
  save();
  onChange();
}

export function discard(id) {
  entries = entries.filter((entry) => idOf(entry) !== id);
  save();
  onChange();
}

// Call it with each view. Only then is it certain which test is at the other end of the link.
export function deliver(view) {
  const now = performance.now();
  const gap = now - viewAt;
  // On a link that is always slow, every other view has to do.
  const isLate = gap > LATE_MS && !wasLate;
  [viewAt, wasLate, test] = [now, isLate, view.test];
  if (!isLate) clock = { ms: view.clock * 1000, at: now };
  if (!entries.length) return;

  const logged = new Set(view.log.entries.map((entry) => entry.key));
  const ours = entries.filter((entry) => entry.test === test);
  for (const entry of ours) {
    if (entry.stamp === null && !isLate && clock.ms > 0) fixStamp(entry, view.simulated_time, logged);
    entry.refusal ||= view.refused?.[keyOf(entry)] ?? "";
    if (!view.log.heard) continue;
    entry.received = logged.has(keyOf(entry));
    entry.receivedFor = entry.received ? entry.receivedFor + Math.min(gap, LATE_MS) : 0;
  }
  entries = entries.filter((it) => !it.received || (it.test === test && it.receivedFor < KEEP_MS));
  save(); // before anything is sent, so that a reload cannot stamp it anew

  const isDue = (it) => it.sentAt === null || now - it.sentAt >= RESEND_MS;
  const due = ours.filter((it) => it.stamp !== null && !it.received && !it.refusal && isDue(it));
  for (const entry of due.sort((a, b) => a.sentAt - b.sentAt).slice(0, MOST_AT_ONCE)) {
    entry.sentAt = now;
    send(commandOf(entry));
  }
}

const idOf = (entry) => `${entry.kind} ${entry.clockBefore} ${entry.afterClock}`;

// The entries that are not in the log. `problem` says why one is not being sent.
export function unreceived() {
  return entries.filter((entry) => !entry.received).map((entry) => {
    const isForeign = test !== null && entry.test !== test;
    const problem = isForeign ? "It belongs to another test" : entry.refusal;
    // Once sent it may have arrived, and only a withdrawal takes it back.
    const canDiscard = Boolean(problem) || entry.stamp === null;
    return { id: idOf(entry), kind: entry.kind, note: entry.note, text: entry.text, problem, canDiscard };
  });
}

export const onTheWay = (kind) => unreceived().filter((it) => it.kind === kind && !it.problem);

export function justReceived(withinMs) {
  return entries.findLast((entry) => entry.received && entry.receivedFor < withinMs)?.text;
}

export function watchOutbox(listener) {
  onChange = listener;
}
