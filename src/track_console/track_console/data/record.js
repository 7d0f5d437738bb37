// The page of ldws record (see collecting/collector.py).

import { keepLinked, send } from "./link.js";
import { byId, chip, drawPicture, element, isLive, setList, setText } from "./panels.js";

const IDLE = { title: "Recording", advice: "Choose what to collect.", so_far: "" };
const DOUBLE_TAP_MS = 700;
const LINE_NAME = /^[\p{L}\p{Nd}_][\p{L}\p{Nd}_ -]{0,39}$/u;

let view = { label: "", kept: [] };
let asked = ""; // the kind of take that the dialog asks about
let closedAt = -Infinity;
let lastPointsName = "";
let isWidthRecalled = false; // it is a known line's, and was not typed

function draw({ label, frames, fix, take, kept, alerts, camera }, online) {
  document.body.classList.toggle("offline", !online);
  document.body.classList.toggle("taking", Boolean(take));
  setText(byId("label"), label);
  byId("label").hidden = !label;
  chip("frames", "Camera", frames && { text: frames, tone: "good" });
  chip("fix", "RTK", fix && { text: fix.text, tone: fix.good ? "good" : "warn" });
  setList("alerts", alerts, (alert) => element("p", alert));
  setList("kept", kept, (line) => element("li", line));
  setText(byId("step-title"), (take ?? IDLE).title);
  setText(byId("step-text"), online ? (take ?? IDLE).advice : "Not connected.");
  setText(byId("step-detail"), (take ?? IDLE).so_far);
  isLive("camera", camera);
  for (const button of document.querySelectorAll("button:not(#cancel)")) {
    button.disabled = !online || (button.id === "stop") !== Boolean(take);
  }
}

// Reading the fields. Each reader returns its value, or throws what to tell the user.

function metres(text, name) {
  const [least, most] = view.ranges[name];
  const value = /^\d*[.,]?\d+$/.test(text) ? Number(text.replace(",", ".")) : NaN;
  if (!(value >= least && value <= most)) throw new RangeError(`give ${least} to ${most} metres.`);
  return value;
}

function board(text) {
  const [least, most] = view.ranges.board;
  const corners = text.match(/^(\d+)\s*[x×*, ]\s*(\d+)$/i)?.slice(1).map(Number);
  if (!corners?.every((count) => count >= least && count <= most)) {
    throw new RangeError("count them along and across, such as 9x6.");
  }
  return corners;
}

function lineName(text) {
  if (!LINE_NAME.test(text)) throw new RangeError("use letters, digits, spaces and dashes.");
  if (squash(text) === "checkpoint") throw new RangeError("that is the check point's. Give another.");
  return text;
}

const READERS = {
  board, name: lineName, lane_width: metres, width: metres, pole: metres,
  fisheye: (text) => text === "fisheye",
};
const shownFields = () => [...document.querySelectorAll("#fields label:not([hidden]) > [name]")];
const field = (name) => document.querySelector(`#fields [name="${name}"]`);

function answers() {
  const values = {};
  for (const input of shownFields()) {
    try {
      values[input.name] = (READERS[input.name] ?? String)(input.value.trim(), input.name);
    } catch (error) {
      input.ariaInvalid = "true";
      input.focus();
      tell(`${input.labels[0].firstChild.textContent.trim()}: ${error.message}`, "bad");
      return null;
    }
  }
  return values;
}

// Names.

const squash = (name) => name.normalize("NFKD").toLowerCase().replace(/[^\p{L}\p{N}]/gu, "");
const lineNamed = (name) => view.lines.find((line) => squash(line.name) === squash(name));

function freeName() {
  const further = view.lines.map((_, index) => `line ${index + 3}`);
  return ["left", "right", ...further].find((name) => !lineNamed(name));
}

// A line's width is never carried over to the next line.
function chooseLine(text) {
  field("name").value = text;
  const line = lineNamed(text);
  field("width").value = line?.width ?? "";
  isWidthRecalled = Boolean(line);
  if (line) field("reference").value = line.reference;
}

// The dialog.

function tell(text, tone = "") {
  setText(byId("notice"), text);
  byId("notice").dataset.tone = tone;
  byId("notice").hidden = !text;
}

function offerChoices() {
  const isLine = asked === "walk" || asked === "point";
  const line = isLine ? lineNamed(field("name").value) : undefined;
  const goesOn = asked === "point" && line?.points > 0;
  const replaces = isLine ? Boolean(line) && !goesOn : view.taken.includes(asked);
  for (const input of shownFields()) input.ariaInvalid = "false";
  if (goesOn) tell(`This is point ${line.points + 1} of '${line.name}'.`);
  else if (line) tell(`There is a line '${line.name}' already. Replace it, or use another name?`, "warn");
  else if (replaces) tell("You have taken this already. Replace it?", "warn");
  else tell(asked === "check_point" ? "Stand the antenna on a spot that you can find again, such as a bolt." : "");
  byId("start").hidden = replaces;
  byId("replace").hidden = !replaces;
  byId("rename").hidden = !line;
  byId("rename").classList.toggle("lesser", goesOn);
  setText(byId("rename"), `New line '${freeName()}'`);
}

function ask({ target }) {
  asked = target.value;
  setText(byId("ask-title"), target.textContent);
  for (const label of byId("fields").children) label.hidden = !label.dataset.for.split(" ").includes(asked);
  byId("fields").hidden = !shownFields().length;
  if (field("layout").length === 1) {
    field("layout").append(...view.layouts.map((layout) => new Option(layout)));
    field("layout").value = view.layout;
  }
  const unfinished = asked === "point" && (lineNamed(lastPointsName) ?? view.lines.findLast((it) => it.points));
  chooseLine(unfinished?.points ? unfinished.name : freeName());
  offerChoices();
  byId("ask").showModal();
}

function start(replace) {
  const values = answers();
  if (!values) return;
  if (asked === "point") lastPointsName = values.name;
  send({ take: { what: asked, ...values, replace } });
  closeDialog();
}

function closeDialog() {
  closedAt = performance.now();
  byId("ask").close();
}

// On a phone its button lies under the dialog's Start, where a double tap would find it.
function removeLastPoint() {
  if (performance.now() - closedAt > DOUBLE_TAP_MS) send({ take: { what: "undo" } });
}

// Only a button starts a take. Enter goes to the next field, and from the last to the title.
function leaveField(event) {
  if (event.key !== "Enter" || event.isComposing) return;
  event.preventDefault();
  const fields = shownFields();
  (fields[fields.indexOf(event.target) + 1] ?? byId("ask-title")).focus();
}

keepLinked({
  onView: (newest) => draw((view = newest), true),
  onPicture: drawPicture,
  onSilence: (alert) => draw({ label: view.label, kept: view.kept, alerts: view.alerts ? [alert] : [] }),
});
for (const button of document.querySelectorAll("#takes button[value]")) button.addEventListener("click", ask);
byId("fields").addEventListener("keydown", leaveField);
byId("fields").addEventListener("input", offerChoices);
field("name").addEventListener("input", () => {
  if (isWidthRecalled) field("width").value = "";
  isWidthRecalled = false;
});
field("width").addEventListener("input", () => (isWidthRecalled = false));
byId("rename").addEventListener("click", () => {
  const typedWidth = isWidthRecalled ? "" : field("width").value;
  chooseLine(freeName());
  field("width").value = typedWidth;
  offerChoices();
});
byId("start").addEventListener("click", () => start(false));
byId("replace").addEventListener("click", () => start(true));
byId("cancel").addEventListener("click", closeDialog);
byId("undo").addEventListener("click", removeLastPoint);
byId("stop").addEventListener("click", () => send({ take: { what: "stop" } }));
byId("finish").addEventListener("click", () => send({ mark: "finished" }));
