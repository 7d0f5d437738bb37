// Finish asks first. It is sent once and never kept, so that it cannot end a later session.

import { send } from "./link.js";
import { unreceived } from "./outbox.js";
import { byId, setText } from "./panels.js";

const ANSWER_MS = 5000;

let current = null; // the test and the session that the page shows
let asked = null;

const sessionOf = ({ test, log }) => `${log.session} ${test}`;

export function finishAlerts(view) {
  if (view.log.finished || asked?.session !== sessionOf(view)) asked = null;
  const isOverdue = asked && performance.now() - asked.at > ANSWER_MS;
  return isOverdue ? ["Finish has not been received. Press it again."] : [];
}

export function drawFinish(view, online) {
  current = sessionOf(view);
  byId("finish").disabled = byId("end").disabled = !online;
  const open = view.tests.filter((test) => !["pass", "fail"].includes(test.verdict));
  const titles = open.map((test) => test.title).join(", ");
  const missing = unreceived().map((entry) => entry.text).join("; ");
  setText(byId("unfinished"), titles && `Not yet decided: ${titles}.`);
  setText(byId("unreceived"), missing && `Not yet received, so the report would lack: ${missing}.`);
  byId("unwritten").hidden = !view.unwritten;
}

export function offerFinish() {
  byId("finish").addEventListener("click", () => byId("confirm").showModal());
  byId("end").addEventListener("click", () => {
    asked = { session: current, at: performance.now() };
    send({ mark: "finished" });
  });
}
