// The test driver's page, and its controls.

import { drawEntries, offerEntries } from "./entries.js";
import { drawFinish, finishAlerts, offerFinish } from "./finish.js";
import { keepLinked, send } from "./link.js";
import { drawLog, offerLog } from "./log.js";
import { deliver, watchOutbox } from "./outbox.js";
import { byId, draw, drawPicture } from "./panels.js";
import { offerLesson } from "./sounds.js";
import { announce, offerVoice } from "./voice.js";

const STEER_MS = 50;
const NO_READINGS = {
  system: null, vehicle: null, fix: null, recorder: null, speed: null, rate: null, hmi: null,
  lane: null, camera: false, coach: null, call: null, moving: false, obstacle: "",
};
const BLANK = {
  label: "", step: { title: "Please wait", text: "Connecting." }, runs: [], tests: [], by_hand: [],
  log: { session: 1, runs: [], entries: [], findings: [] },
};

let view = null;
let online = false;

// All that shows an entry, which may be made while the link is down.
function drawOutbox() {
  drawEntries(view ?? BLANK, online);
  drawLog((view ?? BLANK).log);
  drawFinish(view ?? BLANK, online);
}

function setOnline(isOnline) {
  online = isOnline;
  document.body.classList.toggle("offline", !online);
  byId("wheel").disabled = !online;
  // Before the first view the page does not know which test an entry would belong to.
  for (const control of document.querySelectorAll("[data-mark], #enter")) control.disabled = !view;
  drawOutbox();
}

function showOffline(alert) {
  setOnline(false);
  const stale = { ...(view ?? BLANK), ...NO_READINGS, alerts: view ? [alert] : [] };
  draw(stale);
  if (view) announce({ ...stale, hushed: !view.words });
}

function show(newest) {
  // The log comes only when it has changed.
  view = { log: view?.log, ...newest };
  view.alerts.push(...finishAlerts(view));
  deliver(view);
  setOnline(true);
  draw(view);
  announce(view);
}

// For a passenger, who may look at everything while the vehicle moves.
function offerEverything(button) {
  button.addEventListener("click", () => {
    button.setAttribute("aria-pressed", button.getAttribute("aria-pressed") !== "true");
  });
}

// The wheel springs back when it is let go. Positive steers left, as in ROS.
function offerSteering() {
  const wheel = byId("wheel");
  let timer = null;
  const steer = () => send({ steer: -wheel.valueAsNumber });
  const release = () => {
    if (timer === null) return;
    clearInterval(timer);
    timer = null;
    wheel.value = 0;
    steer();
  };
  wheel.addEventListener("input", () => (timer ??= setInterval(steer, STEER_MS)));
  for (const name of ["pointerup", "pointercancel", "touchend", "keyup", "blur"]) {
    window.addEventListener(name, release);
  }
}

keepLinked({ onView: show, onPicture: drawPicture, onSilence: showOffline });
byId("learn").addEventListener("click", () => byId("lesson").showModal());
offerLesson(byId("lesson"));
offerEverything(byId("everything"));
offerVoice(byId("voice"));
offerEntries();
offerLog();
offerFinish();
watchOutbox(drawOutbox);
offerSteering();
