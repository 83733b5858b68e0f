"use strict";
// The embedded run, and the small tools that every part of the page uses.

const byId = (id) => document.getElementById(id);
const run = JSON.parse(byId("data").textContent);
const { actors, constants } = run;
const rovers = actors.filter((actor) => actor.is_rover);

// Each actor gets a Float32Array for each column, with one value a slot. NaN is no value.
for (const [name, packed] of Object.entries(run.columns)) {
  const text = atob(packed);
  const bytes = new Uint8Array(text.length);
  for (let i = 0; i < text.length; i++) bytes[i] = text.charCodeAt(i);
  const values = new Float32Array(bytes.buffer);
  run.slots = values.length / actors.length;
  actors.forEach((actor, i) => {
    actor[name] = values.subarray(i * run.slots, (i + 1) * run.slots);
  });
}

const STATUS_COLOURS = new Map(Object.entries({
  driving: "#b9c6d6", avoiding: "#4f8fdb", yielding: "#9b7be0", guarded: "#f0a020",
  arrived: "#35b083", waiting: "#d8c98c", held: "#6b7683", blocked: "#b3541e",
  stale: "#e5588f", failed: "#d92d20",
}));

const statusColour = (status) => STATUS_COLOURS.get(status) ?? "#888";
const clamp = (value, low, high) => Math.min(Math.max(value, low), high);
const slotAt = (time) => clamp(Math.floor(time / run.step + 1e-6), 0, run.slots - 1);
const textAt = (column, slot) => run.texts[column[slot]] ?? "";
const fixed = (value, digits) => (Number.isFinite(value) ? value.toFixed(digits) : "–");
const named = (name) => actors.find((actor) => actor.name === name);

function theme() {
  const style = getComputedStyle(document.documentElement);
  const names = ["card", "floor", "lane", "line", "ink", "quiet", "solid", "alarm"];
  return Object.fromEntries(names.map((name) => [name, style.getPropertyValue(`--${name}`)]));
}

// Strings among the children become text nodes, so nothing from a file is ever parsed as HTML.
function element(tag, className, ...children) {
  const node = document.createElement(tag);
  if (className) node.className = className;
  node.append(...children);
  return node;
}

function swatch(colour) {
  const node = element("span", "swatch");
  node.style.setProperty("--colour", colour);
  return node;
}

// Scrolls a list to one of its rows. Unlike scrollIntoView, it leaves the page where it is.
function reveal(row, list) {
  const inner = row.getBoundingClientRect(), outer = list.getBoundingClientRect();
  if (inner.top < outer.top || inner.bottom > outer.bottom) {
    list.scrollTop += inner.top - outer.top - outer.height / 3;
  }
}

// A cleared context that draws in CSS pixels, sharply on any screen.
function surface(canvas) {
  const width = canvas.clientWidth, height = canvas.clientHeight, ratio = devicePixelRatio;
  canvas.width = Math.round(width * ratio);
  canvas.height = Math.round(height * ratio);
  const pen = canvas.getContext("2d");
  pen.scale(ratio, ratio);
  pen.font = `11px ${getComputedStyle(canvas).fontFamily}`;
  pen.lineJoin = "round";
  return { pen, width, height };
}

function stroke(pen, colour, width, dash = [], alpha = 1) {
  Object.assign(pen, { strokeStyle: colour, lineWidth: width, globalAlpha: alpha });
  pen.setLineDash(dash);
  pen.stroke();
  pen.globalAlpha = 1;
}

function fill(pen, colour, alpha = 1) {
  Object.assign(pen, { fillStyle: colour, globalAlpha: alpha });
  pen.fill();
  pen.globalAlpha = 1;
}

function label(pen, text, x, y, colour, align = "center") {
  Object.assign(pen, { fillStyle: colour, textAlign: align, textBaseline: "middle" });
  pen.fillText(text, x, y);
}

// About `count` round numbers from low to high.
function ticks(low, high, count) {
  const rough = (high - low) / count, power = 10 ** Math.floor(Math.log10(rough));
  const step = power * [1, 2, 5, 10].find((factor) => factor * power >= rough * 0.999);
  const values = [];
  for (let n = Math.ceil(low / step); n * step <= high; n++) {
    values.push(Number((n * step).toPrecision(10)));
  }
  return values;
}

// Where a body is at `time`. One that is not seen stays where it last was.
function poseAt(actor, time) {
  let slot = slotAt(time);
  const seen = !Number.isNaN(actor.x[slot]);
  const between = seen && Number.isFinite(actor.x[slot + 1]);
  const share = between ? Math.max(time / run.step - slot, 0) : 0;
  while (slot > 0 && Number.isNaN(actor.x[slot])) slot--;
  const blend = (column) => column[slot] + (share && share * (column[slot + 1] - column[slot]));
  return { x: blend(actor.x), y: blend(actor.y), yaw: actor.yaw[slot], seen };
}

function goalAt(rover, time) {
  const index = actors.indexOf(rover);
  const change = run.goalChanges.findLast(([when, who]) => who === index && when <= time);
  return change ? change.slice(2) : rover.route.at(-1);
}

// The near misses that `rover` would have, were everybody to hold their velocity.
function approachesAt(rover, time) {
  const span = Math.max(constants.velocityWindow, run.step);
  const motionOf = (actor) => {
    const now = poseAt(actor, time), before = poseAt(actor, time - span);
    const rate = now.seen && before.seen ? 1 / span : NaN;
    return { ...now, vx: (now.x - before.x) * rate, vy: (now.y - before.y) * rate };
  };
  const own = motionOf(rover);
  return actors.flatMap((other) => {
    const its = motionOf(other), vx = own.vx - its.vx, vy = own.vy - its.vy;
    const ahead = -((own.x - its.x) * vx + (own.y - its.y) * vy) / (vx * vx + vy * vy);
    const [here, there] = [own, its].map((m) => [m.x + m.vx * ahead, m.y + m.vy * ahead]);
    const gap = Math.hypot(here[0] - there[0], here[1] - there[1]) - rover.radius - other.radius;
    const near = Math.hypot(vx, vy) > constants.minClosingSpeed && gap < constants.nearMiss;
    const soon = ahead > 0 && ahead <= constants.horizon;
    return near && soon ? [{ other, here, there, gap, ahead }] : [];
  }).sort((a, b) => a.gap - b.gap);
}
