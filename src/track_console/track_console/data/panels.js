// Draws a view (see cockpit.py). Text is only ever set as text.

const SIGNS = { pass: "✓", fail: "✗", invalid: "⊘", inconclusive: "?", incomplete: "◐", not_run: "○" };
const CUES = { off: "off", left: "◀ LEFT", right: "RIGHT ▶", undirected: "ON" };
const LAMPS = { lit: "LIT", off: "off", constant: "ON", flashing: "FLASHING" };
const SPEED_ADVICE = { low: "▲ FASTER", within: "✓ HOLD", high: "▼ SLOWER" };
const SPEED_STANDING = { low: "Below the band", within: "✓ In the band", high: "Above the band" };
const STATE_TONES = { active: "good", failure: "warn", unavailable: "warn", deactivated: "warn" };
const TYRE_WIDTH = 0.3;

export const byId = (id) => document.getElementById(id);
const words = (code) => code.replace("_", " ");
export const signed = (verdict) => `${SIGNS[verdict] ?? ""} ${words(verdict).toUpperCase()}`;

// Setting the same text again would make a screen reader repeat it.
export function setText(node, text) {
  if (node.textContent !== text) node.textContent = text;
}

export function element(name, text, ...children) {
  const node = document.createElement(name);
  node.append(text, ...children);
  return node;
}

const listed = new Map();
export function setList(id, items, build) {
  const key = JSON.stringify(items);
  if (listed.get(id) !== key) byId(id).replaceChildren(...items.map(build));
  listed.set(id, key);
}

export function isLive(id, reading) {
  byId(id).classList.toggle("stale", !reading);
  return Boolean(reading);
}

export function chip(id, name, reading) {
  const sign = { good: "✓ ", warn: "! " }[reading?.tone] ?? "";
  setText(byId(id), reading ? sign + reading.text : `${name}: no data`);
  byId(id).dataset.tone = reading ? (reading.tone ?? "") : "stale";
}

function systemReading(system, watched) {
  const text = `LDWS ${words(system)}`;
  if (system !== "active" || !watched?.length) return { text, tone: STATE_TONES[system] };
  if (watched.length === 1) return { text: `${text}: ${watched[0]} side only`, tone: "warn" };
  return { text: `${text}: both sides`, tone: "good" };
}

function drawStatus({ system, watched, vehicle, fix, recorder }) {
  const judged = (reading) => reading && { text: reading.text, tone: reading.good ? "good" : "warn" };
  const switches = vehicle && (vehicle.indicator === "none"
    ? { text: `Ignition ${vehicle.ignition ? "on" : "off"}` }
    : { text: `Indicator ${vehicle.indicator}`, tone: "warn" });
  chip("system", "LDWS", system && systemReading(system, watched));
  chip("ignition", "Vehicle", switches);
  chip("fix", "RTK", judged(fix));
  chip("recorder", "Recorder", judged(recorder));
}

function drawGauge(id, reading, places, advise) {
  const panel = byId(id);
  panel.dataset.standing = reading?.standing ?? "";
  if (!isLive(id, reading)) return;
  const [from, to] = reading.scale;
  const percent = (value) => 100 * Math.min(Math.max((value - from) / (to - from), 0), 1);
  const [low, high] = reading.band;
  const band = panel.querySelector(".band");
  band.style.left = `${percent(low)}%`;
  band.style.right = `${100 - percent(high)}%`;
  reading.band.forEach((limit, index) => setText(band.children[index], String(limit)));
  panel.querySelector(".needle").style.left = `${percent(reading.value)}%`;
  const wanted = panel.querySelector(".wanted");
  wanted.hidden = !reading.wanted;
  wanted.style.left = `${percent(reading.wanted)}%`;
  setText(panel.querySelector("output"), reading.value.toFixed(places));
  setText(panel.querySelector(".advice"), advise(reading));
}

function rateAdvice({ side, standing }) {
  if (!side) return "No drift";
  return `${CUES[side]} ${{ low: "too gentle", within: "✓", high: "too steep" }[standing] ?? ""}`;
}

// While the vehicle moves, the coach has the word.
function drawStep({ step, coach, moving, obstacle, log }) {
  const advice = moving && coach;
  const blocking = advice ? [] : log.findings.filter((finding) => finding.blocks);
  byId("step").dataset.phase = advice ? coach.phase : "";
  setText(byId("step-title"), step.title);
  setText(byId("session"), log.session > 1 ? `Session ${log.session}` : "");
  setText(byId("step-text"), advice ? coach.text : step.text);
  setText(byId("step-detail"), advice ? coach.detail : obstacle ? `First: ${obstacle}.` : "");
  byId("step-finding").hidden = !blocking.length;
  const more = blocking.length > 1 ? ` The log has ${blocking.length - 1} more.` : "";
  setText(byId("step-finding").querySelector("p"), (blocking[0]?.message ?? "") + more);
}

function drawTelltales(hmi) {
  if (!isLive("telltales", hmi)) return;
  for (const [id, names] of [["lamp", LAMPS], ["buzzer", CUES], ["seat", CUES]]) {
    byId(id).dataset.state = hmi[id];
    setText(byId(id).querySelector("b"), names[hmi[id]]);
  }
}

// The picture is in metres about the front axle, with forward up and left on the left.
function drawLane(lane, body) {
  if (!isLive("lane", lane)) return;
  const across = (id, left, width) => {
    byId(id).setAttribute("x", left);
    byId(id).setAttribute("width", width);
  };
  const half = body.width / 2;
  across("cab", 0.1 - half, body.width - 0.2);
  across("windscreen", 0.3 - half, body.width - 0.6);
  across("tyre-left", -half, TYRE_WIDTH);
  across("tyre-right", half - TYRE_WIDTH, TYRE_WIDTH);
  setList("lines", lane.lines, (line) => {
    const node = document.createElementNS("http://www.w3.org/2000/svg", "polyline");
    node.classList.add(line.kind, line.side);
    node.setAttribute("stroke-width", line.width);
    node.setAttribute("points", line.points.map(([x, y]) => `${-y},${body.wheelbase - x}`).join(" "));
    return node;
  });
  for (const side of ["left", "right"]) {
    const margin = lane.margins[side];
    setText(byId(`margin-${side}`), margin === undefined ? "–" : `${margin.toFixed(2)} m`);
  }
}

function drawRuns(runs) {
  const last = runs.at(-1);
  byId("run").dataset.verdict = last?.verdict ?? "";
  setText(byId("run-title"), last ? `Run ${last.number} · ${last.side}` : "Last run");
  setText(byId("run-verdict"), last ? signed(last.verdict) : "");
  setText(byId("run-detail"), last ? last.reasons || last.figures : "No run yet.");
  setList("runs", runs, (run) =>
    element("li", `${run.number} ${run.side.charAt(0).toUpperCase()} ${SIGNS[run.verdict] ?? ""}`));
}

function drawTests(tests) {
  setList("tests", tests, (test) => {
    const detail = test.current && test.verdict !== "fail" ? "" : test.detail;
    const item = element("li", test.title, element("b", signed(test.verdict)), element("small", detail));
    item.dataset.verdict = test.verdict;
    item.setAttribute("aria-current", test.current);
    return item;
  });
}

export function draw(view) {
  setText(byId("label"), view.label);
  byId("label").hidden = !view.label;
  byId("steering").hidden = !document.body.classList.toggle("steered", Boolean(view.steering));
  setList("alerts", view.alerts, (alert) => element("p", alert));
  // Whoever steers the simulator from this page needs to see the road on it.
  const moving = document.body.classList.toggle("moving", Boolean(view.moving) && !view.steering);
  const everything = byId("everything").getAttribute("aria-pressed") === "true";
  document.body.classList.toggle("glance", moving && !everything);
  drawStep(view);
  drawStatus(view);
  // "Faster" must not stand beside a step that says to stop.
  const isWanted = view.coach && view.coach.phase !== "lane_ends" && !view.obstacle;
  const speedWords = isWanted ? SPEED_ADVICE : SPEED_STANDING;
  drawGauge("speed", view.speed, 1, (speed) => speedWords[speed.standing]);
  drawGauge("rate", view.rate, 2, rateAdvice);
  drawTelltales(view.hmi);
  drawLane(view.lane, view.body);
  drawRuns(view.runs);
  drawTests(view.tests);
  isLive("camera", view.camera);
  // Without word from the validator, the verdicts may no longer be the newest.
  document.body.classList.toggle("unjudged", !view.fix);
}

export function drawPicture(blob) {
  const before = byId("picture").src;
  byId("picture").src = URL.createObjectURL(blob);
  if (before) URL.revokeObjectURL(before);
}
