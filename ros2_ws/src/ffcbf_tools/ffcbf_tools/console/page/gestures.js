// Pointers on the floor: a tap chooses, a drag aims a goal or pans, a pinch or the wheel zooms.

const TAP = 14; // px; a shorter drag is a tap, and gives a goal no heading
const FINGER = 12; // px beyond a rover's outline that still choose it
const SPANS = [0.2, 2000]; // m across the view, least and most

class Gestures {
  // `page` has aiming(), choose(actor), send(goal) and redraw().
  constructor(floor, page) {
    Object.assign(this, { floor, page, pointers: new Map(), press: null, draft: null, view: null });
    const { canvas } = floor;
    canvas.onpointerdown = (event) => this.down(event);
    canvas.onpointermove = (event) => this.move(event);
    canvas.onpointerup = canvas.onpointercancel = (event) => this.up(event);
    canvas.onwheel = (event) => {
      event.preventDefault();
      this.zoom(Math.exp(clamp(event.deltaY, -200, 200) / 600), floor.place(event));
    };
  }

  down(event) {
    if (event.button !== 0) return;
    const { floor, page, pointers } = this;
    floor.canvas.setPointerCapture(event.pointerId);
    pointers.set(event.pointerId, [event.offsetX, event.offsetY]);
    this.abandon(); // a second finger is never part of a goal
    if (pointers.size > 1) return;
    const rover = floor.roverAt(event, page.aiming() ? 0 : FINGER);
    this.press = { from: [event.offsetX, event.offsetY], rover, moved: false };
    if (page.aiming() && !rover) this.draft = floor.place(event);
    page.redraw();
  }

  move(event) {
    const { pointers, press, draft } = this, before = pointers.get(event.pointerId);
    if (!before) return;
    const now = [event.offsetX, event.offsetY], apart = (a, b) => Math.hypot(a[0] - b[0], a[1] - b[1]);
    pointers.set(event.pointerId, now);
    const far = press && apart(now, press.from) > TAP;
    if (far) press.moved = true;
    if (draft) {
      const yaw = Math.atan2(press.from[1] - now[1], now[0] - press.from[0]);
      this.draft = far ? [draft[0], draft[1], yaw] : draft.slice(0, 2);
      this.page.redraw();
    } else if (pointers.size === 2) {
      const other = [...pointers.values()].find((point) => point !== now);
      const anchor = this.floor.place({ offsetX: other[0], offsetY: other[1] });
      this.zoom((apart(before, other) + 1) / (apart(now, other) + 1), anchor);
    } else if (press?.moved) {
      this.pan(before[0] - now[0], now[1] - before[1]);
    }
  }

  up(event) {
    const { press, draft } = this;
    this.pointers.delete(event.pointerId);
    this.abandon();
    if (event.type === "pointerup" && draft) this.page.send(draft);
    else if (event.type === "pointerup" && press && !press.moved) this.page.choose(press.rover);
    this.page.redraw();
  }

  abandon() {
    this.press = this.draft = null;
  }

  // What is on the screen now: west, east, south, north.
  shown() {
    const { left, top, width, height, scale } = this.floor;
    return [left, left + width / scale, top - height / scale, top];
  }

  pan(right, up) {
    this.view = this.shown().map((edge, side) => edge + (side < 2 ? right : up) / this.floor.scale);
    this.page.redraw();
  }

  zoom(factor, about) {
    const edges = this.shown(), span = edges[1] - edges[0];
    const [x, y] = about ?? [(edges[0] + edges[1]) / 2, (edges[2] + edges[3]) / 2];
    const by = clamp(factor * span, ...SPANS) / span;
    this.view = edges.map((edge, side) => (side < 2 ? x + by * (edge - x) : y + by * (edge - y)));
    this.page.redraw();
  }
}
