// A fleet from above: x to the right, y up. It knows nothing of time; each page gives it a moment.

const MAX_LABELLED = 16;
const MAX_APPROACHES = 3; // that are put into words
const ARROW = [[0.65, 0], [-0.4, 0.42], [-0.18, 0], [-0.4, -0.42]]; // ahead and aside, in radii

class FloorView {
  // `layout` is that of scene.py.
  constructor(canvas, layout) {
    Object.assign(this, { canvas, layout, bodies: [], walls: new Path2D() });
    for (const [left, low, right, high] of layout.map?.boxes ?? []) {
      this.walls.rect(left, low, right - left, high - low);
    }
  }

  // A body is { actor, x, y, yaw, seen, chosen, goal, trail, trouble, note }. Its `goal` is
  // [x, y] or [x, y, yaw], its `trail` has NaN for gaps, and `trouble` is a colour of the theme.
  // An approach is { first, second, here, there, gap, ahead }, between two actors.
  draw([west, east, south, north], bodies, approaches) {
    const { pen, width, height } = surface(this.canvas);
    const scale = Math.min(width / (east - west), height / (north - south));
    const left = (west + east - width / scale) / 2, top = (south + north + height / scale) / 2;
    Object.assign(this, { pen, width, height, scale, left, top, bodies, colours: theme() });
    if (!(scale > 0)) return;
    for (const { actor } of bodies) this.drawLane(actor);
    this.drawGrid();
    this.drawMap();
    this.drawFixtures();
    this.drawScales();
    for (const body of bodies) this.drawRoute(body);
    for (const body of bodies) this.drawTrail(body);
    for (const approach of approaches) this.drawApproach(approach);
    const placed = bodies.filter(({ x }) => Number.isFinite(x));
    for (const body of placed) this.drawBody(body);
    const inView = placed.filter(({ x, y }) => west < x && x < east && south < y && y < north);
    for (const body of placed) {
      if (body.chosen || body.trouble || inView.length <= MAX_LABELLED) this.drawName(body);
    }
    approaches.slice(0, MAX_APPROACHES).forEach((approach, row) => this.describe(approach, row));
  }

  // The point on the floor under a pointer.
  place({ offsetX, offsetY }) {
    return [this.left + offsetX / this.scale, this.top - offsetY / this.scale];
  }

  // The rover nearest to a pointer, if it is within `slack` pixels of its outline.
  roverAt(event, slack = 4) {
    const [x, y] = this.place(event);
    const beyond = (body) => Math.hypot(body.x - x, body.y - y) - body.actor.radius;
    const near = this.bodies.filter((b) => b.actor.is_rover && beyond(b) < slack / this.scale);
    return near.sort((a, b) => beyond(a) - beyond(b))[0]?.actor;
  }

  pixel([x, y]) {
    return [(x - this.left) * this.scale, (this.top - y) * this.scale];
  }

  path(points, closed = false) {
    this.pen.beginPath();
    for (const point of points) this.pen.lineTo(...this.pixel(point));
    if (closed) this.pen.closePath();
    return this.pen;
  }

  // A path through points that are given ahead and aside of a pose, in units of `size`.
  shape([x, y, yaw], size, points, closed = false) {
    const cos = size * Math.cos(yaw), sin = size * Math.sin(yaw);
    return this.path(points.map(([a, b]) => [x + a * cos - b * sin, y + a * sin + b * cos]), closed);
  }

  disc(centre, radius) {
    this.pen.beginPath();
    this.pen.arc(...this.pixel(centre), radius * this.scale, 0, 2 * Math.PI);
    return this.pen;
  }

  // On a plate of the floor's colour, so that it can be read over a wall.
  write(text, x, y, colour, align = "center") {
    const { pen } = this, { width } = pen.measureText(text);
    pen.beginPath();
    pen.rect(x - width * { left: 0, center: 0.5, right: 1 }[align] - 2, y - 7, width + 4, 13);
    fill(pen, this.colours.floor, 0.85);
    label(pen, text, x, y, this.colours[colour], align);
  }

  drawLane({ route, lane_half_width: half }) {
    if (half) stroke(this.path(route), this.colours.lane, 2 * half * this.scale);
  }

  // The x and y of the grid's lines.
  gridLines() {
    const { left, top, scale, width, height } = this;
    const right = left + width / scale, bottom = top - height / scale;
    return [ticks(left, right, width / 50), ticks(bottom, top, height / 50)];
  }

  drawGrid() {
    const { left, top, scale, width, height, colours } = this, [xs, ys] = this.gridLines();
    for (const x of xs) stroke(this.path([[x, top], [x, top - height / scale]]), colours.line, 1);
    for (const y of ys) stroke(this.path([[left, y], [left + width / scale, y]]), colours.line, 1);
  }

  drawScales() {
    const { width, height } = this, [xs, ys] = this.gridLines();
    for (const x of xs) {
      const at = this.pixel([x, 0])[0] + 4;
      if (at < width - 32) this.write(`${x} m`, at, height - 9, "quiet", "left");
    }
    for (const y of ys) {
      const row = this.pixel([0, y])[1];
      if (row < height - 20) this.write(y, 5, row - 8, "quiet", "left");
    }
  }

  drawMap() {
    if (!this.layout.map) return;
    const { pen, colours } = this, { origin, cell_size: cell, columns, rows } = this.layout.map;
    pen.save();
    pen.translate(...this.pixel(origin));
    pen.scale(cell * this.scale, -cell * this.scale);
    pen.rotate(origin[2]);
    pen.fillStyle = colours.solid;
    pen.fill(this.walls);
    pen.restore();
    const edge = [[0, 0], [columns, 0], [columns, rows], [0, rows]];
    stroke(this.shape(origin, cell, edge, true), colours.solid, 2);
  }

  drawFixtures() {
    const { arena, obstacles, crossings } = this.layout, { solid } = this.colours;
    if (arena) {
      const [[west, east], [south, north]] = [arena.x, arena.y];
      const corners = [[west, south], [east, south], [east, north], [west, north]];
      stroke(this.path(corners, true), solid, 3);
    }
    for (const { centre, radius } of crossings) stroke(this.disc(centre, radius), solid, 1, [6, 5]);
    for (const { name, points, radius } of obstacles) {
      fill(this.disc(points[0], radius), solid);
      fill(this.path(points, true), solid);
      stroke(this.pen, solid, Math.max(2, 2 * radius * this.scale));
      const middle = points.reduce((sum, [x]) => sum + x, 0) / points.length;
      const [column, row] = this.pixel([middle, Math.max(...points.map(([, y]) => y)) + radius]);
      if (obstacles.length <= MAX_LABELLED) this.write(name, column, row - 9, "quiet");
    }
  }

  // The fleet file's route, or a straight line to a goal that has replaced it.
  drawRoute({ actor, x, y, goal, chosen }) {
    const apart = (a, b) => Math.hypot(a[0] - b[0], a[1] - b[1]) > 1e-3;
    const route = goal && (!actor.goal || apart(goal, actor.goal)) ? [[x, y], goal] : actor.route;
    stroke(this.path(route), actor.colour, 1.2, [1.5, 4], chosen ? 1 : 0.6);
    if (goal) this.drawGoal(goal, actor.colour);
  }

  // A cross, with an arrow of `length` pixels if there is a heading.
  drawGoal(goal, colour, length = 27) {
    const pixel = 1 / this.scale;
    for (const arm of [[[-5, -5], [5, 5]], [[-5, 5], [5, -5]]]) {
      stroke(this.shape([goal[0], goal[1], goal[2] ?? 0], pixel, arm), colour, 2);
    }
    if (goal.length < 3) return;
    stroke(this.shape(goal, pixel, [[0, 0], [length - 7, 0]]), colour, 2);
    const tip = [[length, 0], [length - 9, 4.5], [length - 9, -4.5]];
    fill(this.shape(goal, pixel, tip, true), colour);
  }

  drawTrail({ actor, trail }) {
    this.pen.beginPath();
    trail.forEach((point, index) => {
      if (Number.isNaN(trail[index - 1]?.[0])) this.pen.moveTo(...this.pixel(point));
      else this.pen.lineTo(...this.pixel(point));
    });
    stroke(this.pen, actor.colour, 2, [], 0.75);
  }

  drawApproach({ first, second, here, there, gap }) {
    for (const [actor, place] of [[first, here], [second, there]]) {
      const { x, y } = this.bodies.find((body) => body.actor === actor);
      stroke(this.path([[x, y], place]), actor.colour, 1, [4, 3]);
      stroke(this.disc(place, actor.radius), actor.colour, 1, [4, 3]);
    }
    stroke(this.path([here, there]), gap < 0 ? this.colours.alarm : this.colours.quiet, 1.5);
  }

  describe({ first, second, gap, ahead }, row) {
    const size = Math.abs(gap).toFixed(2);
    const outcome = gap < 0 ? `overlap ${size} m with` : `pass ${size} m from`;
    const text = `${first.name} would ${outcome} ${second.name} in ${ahead.toFixed(1)} s`;
    this.write(text, this.width - 10, 14 + 15 * row, gap < 0 ? "alarm" : "quiet", "right");
  }

  drawBody({ actor: { colour, radius }, x, y, yaw, seen, chosen, trouble }) {
    if (trouble) stroke(this.disc([x, y], radius + 5 / this.scale), this.colours[trouble], 3);
    fill(this.disc([x, y], radius), colour, seen ? 0.25 : 0.08);
    stroke(this.pen, colour, chosen ? 3 : 1.3, seen ? [] : [2, 3]);
    fill(this.shape([x, y, yaw], radius, ARROW, true), colour, seen ? 1 : 0.35);
  }

  drawName({ actor, x, y, seen, trouble, note }) {
    const [column, row] = this.pixel([x, y + actor.radius]);
    const remark = note || (seen ? "" : "not seen");
    const text = remark ? `${actor.name} (${remark})` : actor.name;
    this.write(text, column, row - (trouble ? 15 : 9), trouble || "ink");
  }
}
