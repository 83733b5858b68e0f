// The page's state (a chosen body, the trails) and the controls that give orders.

const TRAIL = 20; // s of each path that stay in view
const { actors } = setup;
const trails = actors.map(() => []); // of x, y and time
const floor = new FloorView(byId("floor"), setup.layout);
const rows = actors.map((actor) => new BodyRow(actor, () => choose(actor)));
const line = new Line(show);
const gestures = new Gestures(floor, { aiming, choose, send, redraw: show });
let chosen = null;
let dismissed = null; // the time of the notice that was tapped away
let whole = setup.bounds; // the view that "Fit" gives

function bodyOf(actor) {
  return line.picture?.bodies[actors.indexOf(actor)];
}

function aiming() {
  return Boolean(bodyOf(chosen)?.takes_goals);
}

function choose(actor) {
  chosen = actor && actor !== chosen ? actor : null;
  gestures.abandon();
  show();
}

// A choice lasts for one order, so that a stray touch later on moves nothing.
function orderChosen(order) {
  if (chosen) line.order({ ...order, name: chosen.name });
  choose(null);
}

function send([x, y, yaw = null]) {
  orderChosen({ do: "goal", x, y, yaw });
}

function stop() {
  line.stop();
  choose(null);
}

function extendTrails({ time, bodies }) {
  bodies.forEach(({ pose, seen }, index) => {
    const trail = trails[index], [x, y] = seen ? pose : [NaN, NaN], last = trail.at(-1);
    const still = last && Math.hypot(x - last[0], y - last[1]) < actors[index].radius / 20;
    if (!still) trail.push([x, y, time]);
    while (trail[0]?.[2] < time - TRAIL) trail.shift();
  });
}

// The view grows to hold whoever leaves it, but never under a pointer that is aiming.
function widen(bodies) {
  if (gestures.press) return;
  for (const { actor, x, y, seen } of bodies) {
    const [west, east, south, north] = whole, margin = 1.85 * actor.radius;
    if (!seen) continue;
    whole = [Math.min(west, x - margin), Math.max(east, x + margin),
      Math.min(south, y - margin), Math.max(north, y + margin)];
  }
}

function showFloor(picture) {
  const bodies = actors.map((actor, index) => {
    const { pose, seen, goal, trouble, note } = picture?.bodies[index] ?? {};
    const [x, y, yaw] = pose ?? [NaN, NaN, NaN], trail = trails[index];
    return { actor, x, y, yaw, seen, goal, trouble, note, trail, chosen: actor === chosen };
  });
  const approaches = (picture?.approaches ?? [])
    .map((near) => ({ ...near, first: actors[near.first], second: actors[near.second] }));
  widen(bodies);
  floor.draw(gestures.view ?? whole, bodies, approaches);
  if (gestures.draft && chosen) {
    stroke(floor.disc(gestures.draft, chosen.radius), chosen.colour, 2, [5, 4]);
    floor.drawGoal(gestures.draft, chosen.colour, chosen.radius * floor.scale + 16);
  }
  floor.canvas.classList.toggle("aiming", aiming());
}

function hint(body) {
  if (!body) return "Choose a rover to send it somewhere. Dotted: route · dashed: closest approach ahead";
  if (gestures.draft) {
    const [x, y, yaw] = gestures.draft;
    const heading = yaw === undefined ? "any heading" : `heading ${fixed(yaw * 180 / Math.PI, 0)}°`;
    return `: let go to send it to (${fixed(x, 2)}, ${fixed(y, 2)}), ${heading}`;
  }
  if (body.can_be_gone) return " is not seen. Declare it gone only if it is off the floor.";
  return aiming() ? ": press where it should go, and drag for its heading" : " takes no goals";
}

function showChoice() {
  const body = bodyOf(chosen), [name, words] = byId("hint").children;
  setText(name, body ? chosen.name : "");
  setText(words, hint(body));
  byId("gone").hidden = !body?.can_be_gone;
  byId("cancel").hidden = !body;
}

function show() {
  const { picture } = line, lost = !picture && (line.latest !== null || line.age > 3 * LOST_AFTER);
  if (picture) {
    extendTrails(picture);
  } else {
    chosen = null;
    gestures.abandon();
    for (const trail of trails) trail.length = 0;
  }
  showHeader(picture, Boolean(picture) && !line.stopping, lost);
  rows.forEach((row, index) => row.show(picture?.bodies[index], actors[index] === chosen));
  showFindings(picture);
  showNotice(picture, dismissed);
  showChoice();
  showLoss(line, lost);
  showFloor(picture);
}

// Space is the stop wherever the focus is, and never presses the button that has it.
function onKey(event) {
  if (event.key === "Escape") choose(null);
  if (event.key !== " " && event.code !== "Space") return;
  event.preventDefault();
  if (event.type === "keydown" && !event.repeat) stop();
}

addEventListener("keydown", onKey, true);
addEventListener("keyup", onKey, true);
byId("stop").onpointerdown = stop; // not on release: a finger that slips off has still stopped
byId("stop").onclick = (event) => event.detail === 0 && stop(); // Enter, or a screen reader
for (const what of ["start", "home", "reset"]) byId(what).onclick = () => line.order({ do: what });
byId("record").onclick = () => line.order({ do: "record", on: line.latest.recording.phase === "off" });
byId("gone").onclick = () => orderChosen({ do: "gone" });
byId("notice").onclick = () => (dismissed = line.latest.notice?.time);
byId("cancel").onclick = () => choose(null);
byId("closer").onclick = () => gestures.zoom(1 / 1.4);
byId("farther").onclick = () => gestures.zoom(1.4);
byId("fit").onclick = () => {
  [gestures.view, whole] = [null, setup.bounds];
  show();
};
byId("hint").append(element("b"), element("span"));
byId("rovers").append(...rows.map((row) => row.node));
addEventListener("resize", show);
document.addEventListener("visibilitychange", show); // before a woken tablet paints old figures
show();
