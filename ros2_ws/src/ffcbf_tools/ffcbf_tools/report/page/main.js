// The page's state (a time, a chosen rover, a zoom) and the controls that change it.

const WHOLE = [0, Math.max(run.duration, run.step)];
const state = { time: 0, chosen: rovers[0], range: WHOLE, playing: false };
const topView = new TopView(byId("top"), run.layout);
const controls = { seek, zoom };
const charts = [new StatusChart(controls), ...PLOTS.map((plot) => new LineChart(plot, controls))];
const roverRows = rovers.map(roverRow);
const eventRows = run.events.map(eventRow);

function roverRow(rover) {
  const name = element("td", "", element("button", "", swatch(rover.colour), rover.name));
  const row = element("tr", "", name, ...["", "number", "number", ""].map((c) => element("td", c)));
  row.onclick = () => seek(state.time, rover);
  return row;
}

function eventRow({ time, end, level, body, text, alarm }) {
  const actor = named(body);
  const button = element(
    "button", "",
    element("time", "", `${time.toFixed(2)} s`),
    element("span", "", swatch(actor?.colour ?? "transparent"), body ?? "all"),
    element("span", "text", ...(alarm ? [element("code", "", alarm)] : []), text),
    element("span", "quiet", end - time >= 0.1 ? `for ${(end - time).toFixed(1)} s` : ""),
  );
  button.onclick = () => {
    play(false);
    seek(time, actor?.is_rover ? actor : undefined);
  };
  return element("li", level, button);
}

function showRovers(slot) {
  rovers.forEach((rover, index) => {
    const row = roverRows[index], [, status, speed, gap, why] = row.cells;
    const text = textAt(rover.status, slot);
    row.setAttribute("aria-selected", rover === state.chosen);
    status.replaceChildren(...(text ? [swatch(statusColour(text)), text] : ["–"]));
    speed.textContent = fixed(rover.speed[slot], 2);
    gap.textContent = fixed(rover.gap[slot], 2);
    why.textContent = why.title = textAt(rover.reason, slot) || textAt(rover.neighbour, slot);
  });
}

function showMoment() {
  const { time, chosen } = state;
  topView.show(time, chosen, byId("close-up").checked);
  for (const chart of charts) chart.point(time, chosen);
  showRovers(slotAt(time));
  run.events.forEach((event, index) => {
    eventRows[index].classList.toggle("current", lastsAt(event, time));
  });
  byId("scrub").value = time;
  byId("clock").textContent = `${time.toFixed(2)} s`;
  byId("command").textContent =
    `ffcbf replay ${run.bag} --at ${time.toFixed(2)} --rover ${chosen.name}`;
  // Any other name is no rover's, and might not be safe to paste into a shell.
  byId("explain").hidden = !/^\w+$/.test(chosen.name);
}

function showAll() {
  byId("plots-title").textContent = `Plots of ${state.chosen.name}`;
  byId("unzoom").disabled = state.range === WHOLE;
  for (const chart of charts) if (!chart.node.hidden) chart.draw(state.range, state.chosen);
  reveal(roverRows[rovers.indexOf(state.chosen)], byId("fleet-now"));
  showMoment();
}

// Go to a moment. Zoomed plots follow it.
function seek(time, rover = state.chosen) {
  const [start, end] = state.range, width = end - start;
  state.time = clamp(time, 0, run.duration);
  const outside = state.time < start || state.time > end + 1e-9;
  if (outside) {
    const from = clamp(state.time - width / 4, 0, WHOLE[1] - width);
    state.range = [from, from + width];
  }
  const redraw = outside || rover !== state.chosen;
  state.chosen = rover;
  if (redraw) showAll();
  else showMoment();
  remember();
}

function zoom(start, end) {
  state.range = [start, Math.max(end, start + 4 * run.step)];
  if (state.range[1] - state.range[0] >= WHOLE[1]) state.range = WHOLE;
  state.time = clamp(state.time, start, end);
  showAll();
}

function play(playing) {
  state.playing = playing;
  byId("play").textContent = playing ? "Pause" : "Play";
  cancelAnimationFrame(state.frame);
  if (!playing) return;
  if (state.time >= run.duration) seek(0);
  let before;
  const advance = (now) => {
    seek(state.time + byId("pace").value * Math.min(now - (before ?? now), 250) / 1000);
    before = now;
    if (state.time >= run.duration) play(false);
    else state.frame = requestAnimationFrame(advance);
  };
  state.frame = requestAnimationFrame(advance);
}

// The address holds the moment, so that a link can point a colleague to it.
function remember() {
  clearTimeout(state.timer);
  const place = new URLSearchParams({ t: state.time.toFixed(2), rover: state.chosen.name });
  state.timer = setTimeout(() => history.replaceState(null, "", `#${place}`), 300);
}

function recall() {
  const place = new URLSearchParams(location.hash.slice(1));
  const time = Number.parseFloat(place.get("t") ?? run.opening?.time);
  const name = place.get("rover") ?? run.opening?.body;
  state.time = clamp(time || 0, 0, run.duration);
  state.chosen = rovers.find((rover) => rover.name === name) ?? rovers[0];
  showAll();
  const next = run.events.findIndex((event) => event.time >= state.time - constants.period);
  if (next >= 0) reveal(eventRows[next], byId("events"));
}

function onKey(event) {
  const direction = { ArrowLeft: -1, ArrowRight: 1 }[event.key];
  if (event.altKey || event.ctrlKey || event.metaKey || event.target.matches("select")) return;
  if (direction) {
    play(false);
    seek(state.time + direction * (event.shiftKey ? 1 : run.step));
  } else if (event.key === " " && !event.target.matches("button, summary, [type=checkbox]")) {
    play(!state.playing);
  } else {
    return;
  }
  event.preventDefault();
}

byId("plots").append(...charts.map((chart) => chart.node));
byId("rovers").append(...roverRows);
byId("events").append(...eventRows);
byId("scrub").max = run.duration;
byId("scrub").oninput = (event) => seek(event.target.valueAsNumber);
byId("play").onclick = () => play(!state.playing);
byId("unzoom").onclick = () => zoom(...WHOLE);
byId("top").onclick = (event) => seek(state.time, topView.roverAt(event));
byId("close-up").onchange = showMoment;
byId("problems-only").onchange = (event) => {
  byId("events").classList.toggle("problems-only", event.target.checked);
};
addEventListener("keydown", onKey);
addEventListener("resize", showAll);
addEventListener("hashchange", recall);
matchMedia("(prefers-color-scheme: dark)").onchange = showAll;
recall();
