// The fleet from above: x to the right, y up.

const TRAIL = 30; // s of each path that stay in view
const CLOSE_UP = 6; // radii from the chosen rover to the edge of the view
const MAX_LABELLED = 16;
const MAX_APPROACHES = 3;

class TopView {
  constructor(canvas) {
    this.canvas = canvas;
  }

  draw(time, chosen, closeUp) {
    const { pen, width, height } = surface(this.canvas);
    const { x, y } = poseAt(chosen, time), reach = CLOSE_UP * chosen.radius;
    const [west, east, south, north] =
      closeUp && Number.isFinite(x) ? [x - reach, x + reach, y - reach, y + reach] : run.bounds;
    this.labelAll = closeUp || actors.length <= MAX_LABELLED;
    const scale = Math.min(width / (east - west), height / (north - south));
    const left = (west + east - width / scale) / 2, top = (south + north + height / scale) / 2;
    Object.assign(this, { pen, scale, left, top, time, colours: theme() });
    this.drawLanes();
    this.drawGrid(width, height);
    this.drawFixtures();
    for (const rover of rovers) this.drawRoute(rover, rover === chosen);
    for (const actor of actors) this.drawTrail(actor);
    const approaches = approachesAt(chosen, time).slice(0, MAX_APPROACHES);
    for (const approach of approaches) this.drawApproach(chosen, approach);
    for (const actor of actors) this.drawBody(actor, actor === chosen);
    approaches.forEach(({ other, gap, ahead }, row) => {
      const size = Math.abs(gap).toFixed(2);
      const outcome = gap < 0 ? `overlap ${size} m with` : `pass ${size} m from`;
      const text = `${chosen.name} would ${outcome} ${other.name} in ${ahead.toFixed(1)} s`;
      this.write(text, width - 10, 14 + 15 * row, gap < 0 ? "alarm" : "quiet", "right");
    });
  }

  roverAt(event) {
    const x = this.left + event.offsetX / this.scale, y = this.top - event.offsetY / this.scale;
    return rovers.find((rover) => {
      const pose = poseAt(rover, this.time);
      return Math.hypot(pose.x - x, pose.y - y) < rover.radius + 4 / this.scale;
    });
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

  disc(centre, radius) {
    this.pen.beginPath();
    this.pen.arc(...this.pixel(centre), radius * this.scale, 0, 2 * Math.PI);
    return this.pen;
  }

  write(text, x, y, colour, align = "center") {
    Object.assign(this.pen, { strokeStyle: this.colours.floor, lineWidth: 3, textAlign: align });
    this.pen.setLineDash([]);
    this.pen.strokeText(text, x, y);
    label(this.pen, text, x, y, this.colours[colour], align);
  }

  drawLanes() {
    for (const { route, lane_half_width: half } of rovers) {
      if (half) stroke(this.path(route), this.colours.lane, 2 * half * this.scale);
    }
  }

  drawGrid(width, height) {
    const { left, top, scale, colours } = this;
    const right = left + width / scale, bottom = top - height / scale;
    for (const x of ticks(left, right, width / 50)) {
      stroke(this.path([[x, top], [x, bottom]]), colours.line, 1);
      const at = this.pixel([x, 0])[0] + 4;
      if (at < width - 32) label(this.pen, `${x} m`, at, height - 9, colours.quiet, "left");
    }
    for (const y of ticks(bottom, top, height / 50)) {
      const row = this.pixel([0, y])[1];
      stroke(this.path([[left, y], [right, y]]), colours.line, 1);
      if (row < height - 20) label(this.pen, y, 5, row - 8, colours.quiet, "left");
    }
  }

  drawFixtures() {
    const { arena, obstacles = [], crossings = [] } = run.layout, { solid } = this.colours;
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

  drawRoute(rover, chosen) {
    const goal = goalAt(rover, this.time), arm = 5 / this.scale;
    if (!goal) return;
    if (goal === rover.route.at(-1)) {
      stroke(this.path(rover.route), rover.colour, 1.2, [1.5, 4], chosen ? 1 : 0.6);
    }
    for (const rise of [arm, -arm]) {
      const ends = [[goal[0] - arm, goal[1] - rise], [goal[0] + arm, goal[1] + rise]];
      stroke(this.path(ends), rover.colour, 2);
    }
  }

  drawTrail(actor) {
    this.pen.beginPath();
    for (let slot = slotAt(this.time - TRAIL), last = slotAt(this.time); slot <= last; slot++) {
      const point = this.pixel([actor.x[slot], actor.y[slot]]);
      if (Number.isNaN(actor.x[slot - 1])) this.pen.moveTo(...point);
      else this.pen.lineTo(...point);
    }
    stroke(this.pen, actor.colour, 2, [], 0.75);
  }

  drawApproach(rover, { other, here, there, gap }) {
    for (const [actor, place] of [[rover, here], [other, there]]) {
      const { x, y } = poseAt(actor, this.time);
      stroke(this.path([[x, y], place]), actor.colour, 1, [4, 3]);
      stroke(this.disc(place, actor.radius), actor.colour, 1, [4, 3]);
    }
    stroke(this.path([here, there]), gap < 0 ? this.colours.alarm : this.colours.quiet, 1.5);
  }

  drawBody(actor, chosen) {
    const { x, y, yaw, seen } = poseAt(actor, this.time), { radius } = actor;
    if (Number.isNaN(x)) return;
    const colour = actor.gap[slotAt(this.time)] < 0 ? this.colours.alarm : actor.colour;
    fill(this.disc([x, y], radius), colour, seen ? 0.25 : 0.08);
    stroke(this.pen, colour, chosen ? 3 : 1.3, seen ? [] : [2, 3]);
    const cos = radius * Math.cos(yaw), sin = radius * Math.sin(yaw);
    const arrow = [[0.65, 0], [-0.4, 0.42], [-0.18, 0], [-0.4, -0.42]]
      .map(([ahead, aside]) => [x + ahead * cos - aside * sin, y + ahead * sin + aside * cos]);
    fill(this.path(arrow, true), actor.colour, seen ? 1 : 0.35);
    if (chosen || this.labelAll) {
      const [column, row] = this.pixel([x, y + radius]);
      this.write(seen ? actor.name : `${actor.name} (not seen)`, column, row - 9, "ink");
    }
  }
}
