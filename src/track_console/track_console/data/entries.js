// What the tester enters: the marks of the footer, a tape, a run to exclude, a failure.

import { enter, justReceived, onTheWay, unreceived } from "./outbox.js";
import { byId, setText } from "./panels.js";

const HOW = "From the outside of each front tyre to the lane-side edge of its marking.";
const NO_NOTE = "console"; // the note of a mark that is only a button
const LONGEST_TAPE = 3; // m
const RECEIPT_MS = 4000;

let runs = [];

function drawReceipt(online) {
  const missing = unreceived();
  const stuck = missing.filter((entry) => entry.problem);
  const received = online && justReceived(RECEIPT_MS);
  const named = (list) => list.at(-1).text + (list.length > 1 ? `, and ${list.length - 1} more` : "");
  let [state, text] = ["", ""];
  if (stuck.length) [state, text] = ["not-sent", `Not sent, see the log: ${named(stuck)}`];
  else if (missing.length) [state, text] = ["waiting", `Not yet received: ${named(missing)}`];
  else if (received) [state, text] = ["received", `✓ Received: ${received}`];
  byId("receipt").hidden = !state;
  byId("receipt").dataset.state = state;
  setText(byId("receipt"), text);
}

export function drawEntries({ log, can_tape: canTape, by_hand: byHand, runs: attempts }, online) {
  for (const button of document.querySelectorAll("[data-mark]")) {
    const { mark } = button.dataset;
    if ("byHand" in button.dataset) button.hidden = !byHand.includes(mark);
    if (mark === "failure_simulated") button.setAttribute("aria-pressed", Boolean(log.failure_marked));
    button.classList.toggle("waiting", onTheWay(mark).length > 0);
  }
  drawReceipt(online);
  byId("tape-wanted").hidden = !(online && canTape && log.heard && !log.tape && !onTheWay("tape").length);
  // Without the link the page cannot tell where the vehicle is. The validator will.
  const isPossible = canTape || !online;
  const given = log.tape ? ` Last entered: ${log.tape}.` : "";
  setText(byId("tape-help"), (isPossible ? HOW : "Stand in the lane, RTK-fixed.") + given);
  byId("tape").querySelector("button").disabled = !isPossible;
  runs = log.runs;
  byId("exclusion").hidden = runs.length === 0;
  byId("exclusion").elements.run.max = runs.length;
  byId("exclusion").dataset.last = (attempts.at(-1) ?? runs.at(-1))?.number ?? "";
}

// Metres, as the validator reads them. Throws a RangeError that says what to type instead.
function metres(input, side) {
  const [, number] = input.value.match(/^\s*(-?(?:\d+[.,]?\d*|[.,]\d+))\s*m?\s*$/) ?? [];
  const value = Number(number?.replace(",", "."));
  if (Math.abs(value) <= LONGEST_TAPE) return value.toFixed(3);
  input.focus();
  if (!number) throw new RangeError(`${side}: give the distance in metres, like 0.55 or 0,55.`);
  const inMetres = Number((value / 100).toFixed(3));
  const guess = Math.abs(inMetres) <= LONGEST_TAPE ? `If that is centimetres, enter ${inMetres}.` : "Give metres, like 0.55.";
  throw new RangeError(`${side}: ${number} m is too far. ${guess}`);
}

function done(form) {
  form.reset();
  byId("entries").close();
}

function enterTape(form) {
  try {
    const [left, right] = [metres(form.elements.left, "Left"), metres(form.elements.right, "Right")];
    enter("tape", `${left}/${right}`, `Tape, ${left} m left and ${right} m right`);
    done(form);
  } catch (error) {
    if (!(error instanceof RangeError)) throw error;
    setText(byId("tape-error"), error.message);
  }
}

// By its time, which stays the same if a restart numbers the runs anew.
function excludeRun(form) {
  const { time, number } = runs[form.elements.run.valueAsNumber - 1];
  const reason = form.elements.reason.value.trim();
  enter("run_excluded", `${time || number}=${reason}`, `Run ${number} excluded: ${reason}`);
  done(form);
}

function markFailure(form) {
  const what = form.elements.what.value.trim();
  enter("failure_simulated", what, `Failure simulated: ${what}`);
  done(form);
}

export function offerEntries() {
  for (const button of document.querySelectorAll("[data-mark]")) {
    button.addEventListener("click", () => enter(button.dataset.mark, NO_NOTE, button.textContent));
  }
  byId("enter").addEventListener("click", () => {
    byId("exclusion").elements.run.value = byId("exclusion").dataset.last;
    setText(byId("tape-error"), "");
    byId("entries").showModal();
  });
  for (const [id, submit] of [["tape", enterTape], ["exclusion", excludeRun], ["failure", markFailure]]) {
    byId(id).addEventListener("submit", (event) => {
      event.preventDefault();
      submit(event.target);
    });
  }
}
