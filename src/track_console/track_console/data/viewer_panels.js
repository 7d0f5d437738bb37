// Draws one view of the replay. Nothing here remembers another, but to spare the page's elements.
const ABSENT = "–";
const TONES = { pass: "good", fail: "bad", incomplete: "doubtful", inconclusive: "doubtful" };
const drawn = {}; // what each list was last drawn from, so that a button outlives a click on it

export const element = (id) => document.getElementById(id);
const fixed = (value, places) => value?.toFixed(places) ?? ABSENT;

function make(tag, content, more = {}) {
  const made = Object.assign(document.createElement(tag), more);
  made.append(...[content].flat());
  return made;
}

// Even the same text again would have the page laid out anew.
function write(target, text) {
  if (target.textContent !== text) target.textContent = text;
}

function redraw(target, source, children) {
  const text = JSON.stringify(source);
  if (drawn[target] !== text) document.querySelector(target).replaceChildren(...children());
  drawn[target] = text;
}

const tag = (verdict) =>
  make("span", verdict.replace("_", " ").toUpperCase(), { className: `tag ${TONES[verdict] ?? "neutral"}` });

// A signal that is missing is undefined, and a value that it does not have is null.
function fill(cell, view, value, places, lacking) {
  const text = value === null ? lacking : places ? fixed(value, Number(places)) : value;
  write(cell, !view.is_known ? ABSENT : value === undefined ? "no signal" : text);
  cell.classList.toggle("missing", (value ?? null) === null);
}

function drawFacts(view) {
  element("facts").classList.toggle("alone", !view.has_recording);
  for (const cell of element("facts").querySelectorAll("td[id]")) {
    const [now, then] = [view.facts[cell.id], view.recorded?.[cell.id]];
    const isDistance = cell.dataset.places === "3";
    fill(cell, view, now, cell.dataset.places, "not tracked");
    fill(cell.nextElementSibling, view, then, cell.dataset.places, "not tracked");
    const differs = isDistance && now && then ? Math.abs(now - then) > 0.03 : now !== then;
    cell.parentElement.classList.toggle("differs", Boolean(view.has_recording) && differs);
  }
  for (const side of ["left", "right"]) fill(element(`true-${side}`), view, view.truth?.[side], 3, "not in a lane");
  fill(element("speed"), view, view.facts.speed, 1, "not known");
  fill(element("indicator"), view, view.facts.indicator);
}

function outcome(it, otherwise) {
  if (!it) return make("td", otherwise);
  const margin = it.margin === null ? " no warning" : ` ${fixed(it.margin, 3)} m`;
  return make("td", [tag(it.verdict), margin, make("span", it.reasons.join(" "), { className: "small" })]);
}

function drawLists(view, goTo) {
  const { runs = [], warnings = [], entries = [], tests = [], changes = [], notes, is_done: isDone } = view;
  redraw("#runs tbody", [runs, isDone], () =>
    runs.map((run, index) =>
      make("tr", [
        make("td", make("button", `Run ${index + 1}`, { onclick: () => goTo.run(index) })),
        make("td", run.side),
        make("td", fixed(run.rate, 2)),
        outcome(run.now, isDone ? "no run" : "not yet reached"),
        outcome(run.recorded, ABSENT),
      ])));
  element("runs").hidden = !runs.length;
  redraw("#tests", tests, () =>
    tests.map((test) => make("li", [`${test.name} `, tag(test.verdict), ` ${test.reasons.join(" ")}`])));
  for (const [name, list] of Object.entries({ warnings, entries })) {
    const buttons = () =>
      list.map(([time, text]) => make("button", `${fixed(time, 2)} s · ${text}`, { onclick: () => goTo.time(time) }));
    redraw(`#${name}`, [list, isDone], () => (list.length ? buttons() : [isDone ? "None." : "None so far."]));
  }
  const changed = changes.map(([name, then, now]) => `${name} is ${now}, recorded as ${then}`).join("; ");
  const said = [...(changed ? [`Changed: ${changed}.`] : []), ...notes];
  redraw("#notes", said, () => said.map((text) => make("p", text, { className: "notice synthetic" })));
}

function statusOf(view) {
  const pass = `The pass has come to ${fixed(view.passed, 0)} s`;
  if (!view.is_known) return `${pass}, and not yet to this moment.`;
  if (view.seeking) return "Seeking";
  if (view.is_done === false) return `${pass}. Verdicts may change until it ends.`;
  return view.paused && view.position >= view.duration ? "At the end" : "";
}

function drawTransport(view, refusal) {
  write(element("label"), view.label);
  write(document.querySelector("title"), view.label);
  write(element("status"), refusal || statusOf(view));
  write(element("play"), view.paused ? "Play" : "Pause");
  const clock = view.utc ? ` · ${new Date(Math.round(1000 * view.utc)).toISOString().slice(11, 23)} UTC` : "";
  write(element("time"), `${fixed(view.position, 2)} of ${fixed(view.duration, 1)} s${clock}`);
  element("position").max = view.duration;
  const rates = element("rate");
  if (drawn.rate !== view.rate) {
    if (![...rates.options].some((it) => Number(it.value) === view.rate)) rates.add(new Option(`${view.rate}×`, view.rate));
    rates.value = drawn.rate = view.rate;
  }
  for (const [id, [start, end]] of [["timeline", [0, view.duration]], ["plots", view.window ?? [0, 1]]]) {
    // On each cursor, since setting it above them would restyle a long drive's every span.
    const at = `${(100 * (view.position - start)) / (end - start)}%`;
    for (const cursor of element(id).getElementsByClassName("cursor")) cursor.style.setProperty("--at", at);
  }
}

// `frame` is the decoded picture's address, or nothing.
export function draw(view, frame, refusal, goTo) {
  drawTransport(view, refusal);
  if (frame && element("frame").src !== frame) element("frame").src = frame;
  element("frame").hidden = !frame;
  element("no-frame").hidden = Boolean(frame);
  const why = view.frame ? "This frame cannot be decoded." : "No frame: the camera is silent here.";
  write(element("no-frame"), view.is_known ? why : "Not yet reached");
  drawFacts(view);
  drawLists(view, goTo);
}
