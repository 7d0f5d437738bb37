// Follows the player and steers it. A view is drawn only with its own frame and plots.
import { draw, element } from "./viewer_panels.js";

const [PERIOD, SOON] = [50, 5]; // ms between views, and while an order is being carried out
const SAME = 0.001; // s
const main = document.querySelector("main");
const fetched = {}; // by route: the key that it was fetched for, and what came
let view = {};
let refusal = "";
const orders = []; // they are sent one by one, so that they keep their order
let given = 0; // the number of orders so far
let wantsPause = null; // after the orders that no view shows yet
let lastJump = null; // likewise, so that keys in quick succession add up
let isDragging = false;
let wake = () => {};

async function sendOrders() {
  while (orders.length) {
    const [name, number] = orders[0];
    try {
      const answer = await fetch(`control/${name}`, { method: "POST", body: String(number) });
      refusal = answer.ok ? await answer.text() : "That was not understood.";
    } catch {
      refusal = "The replay has ended.";
    }
    orders.shift();
    wake();
  }
}

function control(name, number = "") {
  if (name === "seek" && orders.length > 1 && orders.at(-1)[0] === "seek") orders.pop(); // a drag
  wantsPause = { pause: true, step: true, step_back: true, resume: false }[name] ?? wantsPause;
  given += 1;
  main.ariaBusy = "true";
  if (orders.push([name, number]) === 1) sendOrders();
}

async function picture(answer) {
  const blob = await answer.blob();
  if (!blob.size) return "";
  const image = Object.assign(new Image(), { src: URL.createObjectURL(blob) });
  await image.decode();
  return image.src;
}

// Returns what is new. Each is kept until the view gives it another key.
async function fetchParts(next) {
  const readers = { frame: picture, plots: (it) => it.text(), timeline: (it) => it.text() };
  const keys = { frame: next.picture, plots: next.plots, timeline: next.timeline };
  if (main.ariaBusy === "true" && next.is_known && !next.is_done) delete keys.timeline; // it can wait
  const stale = Object.keys(keys).filter((route) => keys[route] !== fetched[route]?.key);
  const read = async (route) => (keys[route] ? readers[route](await fetch(`${route}?at=${next.position}`)) : "");
  return Promise.all(stale.map(async (route) => [route, { key: keys[route], content: await read(route) }]));
}

async function follow() {
  const [givenBefore, wasIdle] = [given, !orders.length];
  try {
    const next = await (await fetch("view")).json();
    if (next.label) show(next, await fetchParts(next), wasIdle && given === givenBefore);
  } catch {
    element("status").textContent = "The replay has ended.";
    return setTimeout(follow, 1000);
  }
  const isDue = main.ariaBusy === "true" && view.is_known;
  await new Promise((resolve) => setTimeout((wake = resolve), isDue ? SOON : PERIOD));
  follow();
}

function show(next, parts, isAfterOrders) {
  view = next;
  for (const [route, part] of parts) {
    if (route === "frame") URL.revokeObjectURL(fetched.frame?.content);
    else element(route).innerHTML = part.content; // the report's own plots, with all text escaped
    fetched[route] = part;
  }
  draw(view, fetched.frame?.content, refusal, goTo);
  const isSettled = isAfterOrders && !view.seeking;
  main.ariaBusy = String(!isSettled);
  if (isSettled) wantsPause = lastJump = null;
  if (isAfterOrders && !isDragging) element("position").value = view.position;
}

const goTo = {
  time: (seconds) => control("seek", (lastJump = Math.min(Math.max(seconds, 0), view.duration))),
  run: (index) => goTo.time(view.runs[index].approach),
};

function goToNext(times, isForward) {
  const from = lastJump ?? view.position;
  const time = isForward ? times.find((it) => it > from + SAME) : times.findLast((it) => it < from - SAME);
  if (time !== undefined) goTo.time(time);
}

function step(name, event) {
  for (let count = event.shiftKey ? 10 : 1; count; count -= 1) control(name);
}

const approaches = () => (view.runs ?? []).map((run) => run.approach).sort((a, b) => a - b);
const KEYS = {
  " ": () => control((wantsPause ?? view.paused) ? "resume" : "pause"),
  arrowleft: (event) => step("step_back", event),
  arrowright: (event) => step("step", event),
  home: () => goTo.time(0),
  end: () => goTo.time(view.duration),
  n: () => goToNext(approaches(), true),
  p: () => goToNext(approaches(), false),
  w: (event) => goToNext((view.warnings ?? []).map(([time]) => time), !event.shiftKey),
};

// No control keeps one of these keys to itself. Enter still presses a button, and opens the list.
for (const kind of ["keydown", "keyup"]) {
  document.addEventListener(kind, (event) => {
    const action = KEYS[event.key?.toLowerCase()];
    if (!action || event.ctrlKey || event.altKey || event.metaKey) return;
    event.preventDefault();
    const isBacklog = event.repeat && orders.length; // a held key stops when it is let go
    if (kind === "keydown" && view.label && !isBacklog) action(event);
  });
}
element("play").onclick = KEYS[" "];
element("back").onclick = KEYS.arrowleft;
element("step").onclick = KEYS.arrowright;
element("rate").onchange = (event) => control("set_rate", event.target.value);
element("position").oninput = (event) => goTo.time(Number(event.target.value));
element("position").onpointerdown = () => (isDragging = true);
for (const kind of ["pointerup", "pointercancel"]) addEventListener(kind, () => (isDragging = false));
element("timeline").onpointermove = (event) => event.buttons && seekTo(event, [0, view.duration]);
element("timeline").onpointerdown = (event) => seekTo(event, [0, view.duration]);
element("plots").onpointerdown = (event) => seekTo(event, view.window);

function seekTo(event, [start, end]) {
  const box = event.target.closest(".strip, .band, .axis")?.getBoundingClientRect();
  if (box && event.clientX >= box.left) goTo.time(start + ((end - start) * (event.clientX - box.left)) / box.width);
}

follow();
