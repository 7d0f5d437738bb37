// Says what has changed, and gives the coach's calls. A browser allows sound only after a tap,
// hence the button.

import { play, wakeSounds } from "./sounds.js";

const speech = window.speechSynthesis;
let enabled = false;
let known = null; // what the driver has been told, by subject
let judged = false; // whether the validator had been heard by then
let lastCall = null;
let hushed = false;

function say(text) {
  if (hushed || !speech) return;
  const utterance = new SpeechSynthesisUtterance(text.replaceAll("m/s", "metres a second"));
  // A voice on the device itself: a proving ground may have no internet.
  const voice = speech.getVoices().find((v) => v.localService && v.lang.startsWith("en"));
  if (voice) utterance.voice = voice;
  utterance.lang = voice?.lang ?? "en-GB";
  speech.speak(utterance);
}

// In order of urgency. The first of each pair tells whether it is news.
function subjects(view) {
  const run = view.runs.at(-1);
  const isRecent = run?.number > view.earlier_runs;
  const result = isRecent ? `Run ${run.number}, ${run.side}: ${run.verdict}.` : "";
  const decided = view.tests
    .filter((test) => ["pass", "fail"].includes(test.verdict))
    .map((test) => [test.title, `${test.title}: ${test.verdict}.`]);
  const trouble = view.alerts.filter((alert) => !alert.startsWith("Fault")).join(" ");
  return new Map([
    ["run", [result, `${result} ${run?.reasons ?? ""}`.trim()]],
    ["trouble", [trouble, trouble]],
    ...decided.map(([title, text]) => [title, [text, text]]),
    // After a run the next step is said again, even if it is the same; or the coach gives it.
    ["step", view.coach && view.moving ? ["", ""] : [result + view.step.text, view.step.text]],
  ]);
}

function giveCall(call) {
  const isNew = call && lastCall !== null && call.number !== lastCall;
  lastCall = call?.number ?? null;
  if (!enabled || !isNew) return;
  play(call.sound);
  // Advice that has to wait its turn would be out of date.
  if (call.sound === "back" || call.sound === "end") speech?.cancel();
  if (call.words && !(call.sound && speech?.speaking)) say(call.words);
}

export function announce(view) {
  // Speech has a pitch, so none may run into a drift. What is news meanwhile is said afterwards.
  if (view.hushed && !hushed) speech?.cancel();
  hushed = Boolean(view.hushed);
  giveCall(view.call);
  if (hushed && known) return;
  const now = subjects(view);
  // The first verdicts after a start are those of earlier sessions.
  const mayBeNews = (name) => known && (judged || name === "trouble" || name === "step");
  const news = [...now].filter(([name, [key]]) => key && mayBeNews(name) && known.get(name)?.[0] !== key);
  known = now;
  judged = view.tests.length > 0;
  if (!enabled || !news.length) return;
  // A verdict must not wait behind old advice, and advice must not pile up.
  if (news[0][0] === "run" || speech?.pending) speech?.cancel();
  say(news.map(([, [, text]]) => text).join(" "));
}

export function offerVoice(button) {
  button.addEventListener("click", () => {
    enabled = !enabled;
    button.setAttribute("aria-pressed", enabled);
    button.textContent = enabled ? "Sound on" : "Turn sound on";
    speech?.cancel();
    if (!enabled) return;
    wakeSounds();
    say(`Sound on. ${known?.get("step")[1] ?? ""}`);
  });
}
