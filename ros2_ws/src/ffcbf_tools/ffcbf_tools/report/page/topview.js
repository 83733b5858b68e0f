// A moment of the run, on the floor.

const TRAIL = 30; // s of each path that stay in view
const CLOSE_UP = 6; // radii from the chosen rover to the edge of the view

class TopView extends FloorView {
  show(time, chosen, closeUp) {
    const { x, y } = poseAt(chosen, time), reach = CLOSE_UP * chosen.radius;
    const around = [x - reach, x + reach, y - reach, y + reach];
    const bodies = actors.map((actor) => ({
      actor,
      ...poseAt(actor, time),
      chosen: actor === chosen,
      goal: goalAt(actor, time),
      trail: trailOf(actor, time),
      trouble: troubleAt(actor, time),
    }));
    const approaches = approachesAt(chosen, time).slice(0, MAX_APPROACHES);
    this.draw(closeUp && Number.isFinite(x) ? around : run.bounds, bodies, approaches);
  }
}

function trailOf(actor, time) {
  const first = slotAt(time - TRAIL), length = slotAt(time) - first + 1;
  return Array.from({ length }, (_, index) => [actor.x[first + index], actor.y[first + index]]);
}

// "alarm" or "warning" while an event of that level lasts, and else nothing.
function troubleAt(actor, time) {
  if (actor.gap[slotAt(time)] < 0) return "alarm";
  const own = run.events.filter((event) => event.body === actor.name && lastsAt(event, time));
  return ["alarm", "warning"].find((level) => own.some((event) => event.level === level));
}
