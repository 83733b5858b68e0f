"use strict";
// The small tools that the report and the console share.

const STATUS_COLOURS = new Map(Object.entries({
  driving: "#b9c6d6", avoiding: "#4f8fdb", yielding: "#9b7be0", guarded: "#f0a020",
  arrived: "#35b083", waiting: "#d8c98c", held: "#6b7683", blocked: "#b3541e",
  stale: "#e5588f", failed: "#d92d20",
}));

const byId = (id) => document.getElementById(id);
const statusColour = (status) => STATUS_COLOURS.get(status) ?? "#888";
const clamp = (value, low, high) => Math.min(Math.max(value, low), high);
const fixed = (value, digits) => (Number.isFinite(value) ? value.toFixed(digits) : "–");

function theme() {
  const style = getComputedStyle(document.documentElement);
  const names = ["card", "floor", "lane", "line", "ink", "quiet", "solid", "alarm", "warning"];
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

// A cleared context that draws in CSS pixels, sharply on any screen.
function surface(canvas) {
  const width = canvas.clientWidth, height = canvas.clientHeight, ratio = devicePixelRatio;
  const across = Math.round(width * ratio), down = Math.round(height * ratio);
  if (canvas.width !== across || canvas.height !== down) [canvas.width, canvas.height] = [across, down];
  const pen = canvas.getContext("2d");
  pen.setTransform(ratio, 0, 0, ratio, 0, 0);
  pen.clearRect(0, 0, width + 1, height + 1);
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
