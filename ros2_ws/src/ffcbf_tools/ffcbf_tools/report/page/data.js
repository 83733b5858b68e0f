// The embedded run, and what it says of any moment.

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

const slotAt = (time) => clamp(Math.floor(time / run.step + 1e-6), 0, run.slots - 1);
const textAt = (column, slot) => run.texts[column[slot]] ?? "";
const named = (name) => actors.find((actor) => actor.name === name);
const lastsAt = (event, time) => event.time <= time && time <= event.end + constants.period;

// Scrolls a list to one of its rows. Unlike scrollIntoView, it leaves the page where it is.
function reveal(row, list) {
  const inner = row.getBoundingClientRect(), outer = list.getBoundingClientRect();
  if (inner.top < outer.top || inner.bottom > outer.bottom) {
    list.scrollTop += inner.top - outer.top - outer.height / 3;
  }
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
  return change ? change[2] : rover.goal;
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
    return near && soon ? [{ first: rover, second: other, here, there, gap, ahead }] : [];
  }).sort((a, b) => a.gap - b.gap);
}
