// Plots that share one time axis, one zoom and one cursor.

const AXIS = { left: 58, right: 10, top: 5, bottom: 16 }; // px around the plotting area
const OTHER = "#a3acb8", NOMINAL = "#6f7a88";

// A line without a colour takes the chosen rover's. `limit` is drawn as a rule, and kept in view.
const PLOTS = [
  { title: "Distance to the nearest outline, m", digits: 3, root: true, fleet: "gap",
    limit: [0, "contact"], lines: [{ column: "gap", name: "gap" }] },
  { title: "Barriers, least over neighbours, m²", digits: 3, root: true, limit: [0, ""],
    lines: [{ column: "h0", name: "h₀", colour: OTHER }, { column: "barrier", name: "H" }] },
  { title: "Speed, m/s", digits: 2, lines: [
    { column: "ekf_speed", name: "measured", colour: OTHER, width: 1 },
    { column: "nominal_speed", name: "nominal", colour: NOMINAL, width: 1.2, dash: [4, 3] },
    { column: "speed", name: "sent" }] },
  { title: "Turn rate, rad/s", digits: 2, lines: [
    { column: "ekf_turn_rate", name: "measured", colour: OTHER, width: 1 },
    { column: "nominal_turn_rate", name: "nominal", colour: NOMINAL, width: 1.2, dash: [4, 3] },
    { column: "turn_rate", name: "sent" }] },
  { title: "Age of its own data, ms", digits: 0, factor: 1000, root: true,
    limit: [constants.staleAfter * 1000, "stale"], lines: [
      { column: "odometry_age", name: "odometry", colour: OTHER, width: 1 },
      { column: "pose_age", name: "pose", width: 1 }] },
  { title: "Loop timing, ms", digits: 2, factor: 1000, root: true, lines: [
    { column: "step_time", name: "computing", colour: OTHER, width: 1 },
    { column: "period", name: "period" }] },
];

// What all plots have in common: the time axis, the cursor, and the pointer's gestures.
class Chart {
  constructor(title, height, controls) {
    this.canvas = element("canvas");
    this.canvas.style.height = `${height}px`;
    this.canvas.setAttribute("role", "img");
    this.canvas.setAttribute("aria-label", title);
    this.cursor = element("div", "cursor");
    this.brush = element("div", "brush");
    this.caption = element("figcaption", "", element("strong", "", title));
    const frame = element("div", "frame", this.canvas, this.brush, this.cursor);
    this.node = element("figure", "", this.caption, frame);
    this.listen(controls);
  }

  listen({ seek, zoom }) {
    const { canvas, brush } = this;
    let from = null;
    canvas.onpointerdown = (event) => {
      from = event.offsetX;
      canvas.setPointerCapture(event.pointerId);
    };
    canvas.onpointermove = ({ offsetX: to }) => {
      if (from === null) return;
      brush.style.left = `${Math.min(from, to)}px`;
      brush.style.width = `${Math.abs(to - from)}px`;
    };
    canvas.onpointerup = ({ offsetX: to, offsetY }) => {
      if (from === null) return;
      if (Math.abs(to - from) < 5) seek(this.timeOf(to), this.roverAt?.(offsetY));
      else zoom(this.timeOf(Math.min(from, to)), this.timeOf(Math.max(from, to)));
    };
    canvas.onlostpointercapture = () => {
      from = null;
      brush.style.width = 0;
    };
  }

  xOf(time) {
    return AXIS.left + this.span * (time - this.start) / (this.end - this.start);
  }

  timeOf(x) {
    return this.start + clamp((x - AXIS.left) / this.span, 0, 1) * (this.end - this.start);
  }

  draw([start, end], chosen) {
    const { pen, width, height } = surface(this.canvas), colours = theme();
    const span = width - AXIS.left - AXIS.right, floor = height - AXIS.bottom;
    Object.assign(this, { pen, start, end, span, floor, colours });
    for (const time of ticks(start, end, Math.max(span / 70, 2))) {
      const x = this.xOf(time);
      this.rule([x, AXIS.top], [x, floor], colours.line);
      if (x < width - 16) label(pen, `${time} s`, x, floor + 10, colours.quiet);
    }
    this.drawContent(chosen);
  }

  rule(from, to, colour, dash = []) {
    this.pen.beginPath();
    this.pen.moveTo(...from);
    this.pen.lineTo(...to);
    stroke(this.pen, colour, 1, dash);
  }

  point(time) {
    this.cursor.hidden = time < this.start || time > this.end;
    this.cursor.style.left = `${this.xOf(time)}px`;
  }
}

// Each rover's status as a band of colour.
class StatusChart extends Chart {
  constructor(controls) {
    const row = clamp(Math.floor(240 / rovers.length), 1, 14);
    super("Status", row * rovers.length + AXIS.top + AXIS.bottom, controls);
    this.row = row;
    const used = new Set();
    for (const rover of rovers) for (const code of rover.status) used.add(code);
    used.delete(NaN);
    this.node.hidden = !used.size;
    for (const status of [...used].sort((a, b) => a - b).map((code) => run.texts[code])) {
      this.caption.append(element("span", "legend", swatch(statusColour(status)), status));
    }
  }

  roverAt(y) {
    return rovers[Math.floor((y - AXIS.top) / this.row)];
  }

  drawContent(chosen) {
    const { pen, row, colours } = this, last = slotAt(this.end);
    rovers.forEach((rover, index) => {
      const y = AXIS.top + index * row, { status } = rover;
      if (row > 11 || rover === chosen) {
        const name = rover.name.length > 8 ? `…${rover.name.slice(-6)}` : rover.name;
        const colour = rover === chosen ? colours.ink : colours.quiet;
        label(pen, name, AXIS.left - 6, y + row / 2, colour, "right");
      }
      for (let from = slotAt(this.start), to = from; from <= last; from = ++to) {
        if (Number.isNaN(status[from])) continue;
        while (to < last && status[to + 1] === status[from]) to++;
        const left = this.xOf(Math.max(from * run.step, this.start));
        const right = this.xOf(Math.min((to + 1) * run.step, this.end));
        pen.fillStyle = statusColour(textAt(status, from));
        pen.fillRect(left, y, Math.max(right - left, 1), row > 4 ? row - 2 : row);
      }
    });
  }
}

class LineChart extends Chart {
  constructor(plot, controls) {
    super(plot.title, 104, controls);
    this.plot = { factor: 1, ...plot };
    this.node.hidden = !rovers.some((rover) =>
      plot.lines.some(({ column }) => rover[column].some(Number.isFinite)));
    this.legends = plot.lines.map((line) =>
      ({ line, mark: swatch(line.colour), value: element("b") }));
    for (const { line, mark, value } of [...this.legends].reverse()) {
      this.caption.append(element("span", "legend", mark, line.name, value));
    }
  }

  drawContent(chosen) {
    const { plot, pen, colours } = this;
    const others = plot.fleet ? rovers.filter((rover) => rover !== chosen) : [];
    const curves = [
      ...others.map((rover) =>
        ({ values: rover[plot.fleet], colour: rover.colour, width: 1, alpha: 0.45 })),
      ...plot.lines.map((line) =>
        ({ colour: chosen.colour, ...line, values: chosen[line.column] })),
    ];
    for (const { line, mark } of this.legends) {
      mark.style.setProperty("--colour", line.colour ?? chosen.colour);
    }
    this.drawScale(curves);
    if (plot.limit) {
      const [value, name] = plot.limit, y = this.yOf(value), right = AXIS.left + this.span;
      this.rule([AXIS.left, y], [right, y], colours.alarm, [4, 4]);
      label(pen, name, right, y + (value ? 8 : -7), colours.alarm, "right");
    }
    pen.save();
    pen.beginPath();
    pen.rect(AXIS.left, 0, this.span, this.floor + 2);
    pen.clip();
    for (const curve of curves) this.drawCurve(curve);
    pen.restore();
  }

  // A square-root scale gives room to the values near zero, which are the ones that matter.
  drawScale(curves) {
    const { plot, floor, colours } = this;
    let low = 0, high = plot.limit?.[0] || 0.01;
    for (const { values } of curves) {
      for (const value of values.subarray(slotAt(this.start), slotAt(this.end) + 1)) {
        if (value * plot.factor < low) low = value * plot.factor;
        if (value * plot.factor > high) high = value * plot.factor;
      }
    }
    const warp = plot.root ? (v) => Math.sign(v) * Math.sqrt(Math.abs(v)) : (v) => v;
    const perUnit = (floor - AXIS.top) / (warp(high * 1.08) - warp(low));
    this.yOf = (value) => floor - (warp(value) - warp(low)) * perUnit;
    const decades = ticks(-4, 7, 11).flatMap((n) => [1, -1].map((sign) => Number(`${sign}e${n}`)));
    const candidates = [0, ...ticks(low, high * 1.08, 4), ...(plot.root ? decades.reverse() : [])];
    const rows = [];
    for (const value of candidates.filter((v) => v >= low && v <= high * 1.08)) {
      const y = this.yOf(value);
      if (rows.some((other) => Math.abs(other - y) < 16)) continue;
      rows.push(y);
      this.rule([AXIS.left, y], [AXIS.left + this.span, y], colours.line);
      label(this.pen, value, AXIS.left - 6, y, colours.quiet, "right");
    }
  }

  // Of the samples in one pixel's column only the extremes are drawn, so that no spike is lost.
  drawCurve({ values, colour, width = 1.7, dash = [], alpha = 1 }) {
    const { pen } = this, first = slotAt(this.start), last = slotAt(this.end + run.step);
    const stride = Math.max(1, Math.floor((last - first) / this.span));
    let joined = false;
    pen.beginPath();
    for (let slot = first; slot <= last; slot += stride) {
      const known = values.subarray(slot, slot + stride).filter(Number.isFinite);
      for (const value of known.length > 2 ? [Math.max(...known), Math.min(...known)] : known) {
        const point = [this.xOf(slot * run.step), this.yOf(value * this.plot.factor)];
        if (joined) pen.lineTo(...point);
        else pen.moveTo(...point);
        joined = true;
      }
      joined = known.length > 0;
    }
    stroke(pen, colour, width, dash, alpha);
  }

  point(time, chosen) {
    super.point(time);
    for (const { line, value } of this.legends) {
      const now = chosen[line.column][slotAt(time)];
      value.textContent = fixed(now * this.plot.factor, this.plot.digits);
    }
  }
}
