// The words and figures around the floor. Given no picture, each shows nothing at all.

const NOTICE_LIFE = { ok: 6, warning: 15 }; // s; an alarm stays until it is tapped away

// Leaves the page alone if nothing changed, so that a selection or a screen reader is not upset.
function setText(node, text, className = node.className) {
  if (node.textContent !== text) node.textContent = text;
  if (node.className !== className) node.className = className;
}

const figure = (value, factor, digits, unit) =>
  (Number.isFinite(value) ? `${(value * factor).toFixed(digits)} ${unit}` : "–");

class BodyRow {
  constructor(actor, onChoose) {
    this.figures = ["speed", "latency", "battery"].map(() => element("span", "figure"));
    [this.state, this.reason] = [element("b"), element("span")];
    this.armed = element("small");
    this.button = element(
      "button", "row",
      element("span", "", swatch(actor.colour), actor.name, this.armed),
      ...this.figures,
      element("span", "state", this.state, this.reason),
    );
    this.button.onclick = onChoose;
    this.node = element("li", "", this.button);
  }

  show(body, chosen) {
    const [speed, latency, battery] = this.figures;
    const charge = Number.isFinite(body?.charge)
      ? figure(body.charge, 100, 0, "%") : figure(body?.voltage, 1, 1, "V");
    setText(speed, figure(body?.speed, 1, 2, "m/s"));
    setText(latency, figure(body?.latency, 1000, 0, "ms"));
    setText(battery, charge, body?.low_battery ? "figure warning" : "figure");
    setText(this.state, body?.state ?? "unknown", body?.trouble ?? "");
    setText(this.reason, body?.reason ?? "");
    this.state.style.setProperty("--colour", statusColour(body?.state));
    setText(this.armed, body?.armed ? "armed" : "");
    battery.title = Number.isFinite(body?.voltage) ? figure(body.voltage, 1, 1, "V") : "";
    this.reason.title = body?.reason ?? "";
    this.button.setAttribute("aria-pressed", chosen);
  }
}

function showRemarks(list, remarks) {
  while (list.children.length > remarks.length) list.lastChild.remove();
  while (list.children.length < remarks.length) {
    list.append(element("li", "", element("b"), element("span")));
  }
  remarks.forEach(({ who, text, tone }, index) => {
    const item = list.children[index];
    item.className = tone;
    item.firstChild.hidden = !who;
    setText(item.firstChild, who);
    setText(item.lastChild, text);
  });
}

function showFindings(picture) {
  const plain = (text, tone = "plain") => [{ who: "", text, tone }];
  const { alarms, preflight } = picture ?? {};
  showRemarks(byId("alarms"), alarms?.length ? alarms : plain(picture ? "None" : "Unknown"));
  const none = preflight ? plain("No problem found", "ok") : plain(picture ? "Listening" : "Unknown");
  showRemarks(byId("preflight"), preflight?.length ? preflight : none);
}

function showHeader(picture, ready, lost) {
  const unknown = lost ? { text: "No connection", tone: "alarm" } : { text: "Connecting", tone: "" };
  const { text, tone } = picture?.headline ?? unknown;
  setText(byId("headline"), text);
  document.querySelector("header").className = tone;
  setText(byId("place"), picture ? ` · ${picture.place}` : "");
  for (const button of document.querySelectorAll("nav button")) {
    button.disabled = !ready;
    button.classList.toggle("next", button.id === picture?.next);
  }
  const { phase = "off", duration = 0 } = picture?.recording ?? {};
  const clock = `${Math.floor(duration / 60)}:${String(Math.floor(duration % 60)).padStart(2, "0")}`;
  const words = { off: "Record", starting: "Opening…", recording: `■ Rec ${clock}`, saving: "Saving…" };
  setText(byId("record"), words[phase], phase === "off" ? "" : "on");
  byId("record").title = phase === "off" ? "Record a bag" : "End the recording";
  setText(byId("stop-key"), document.hasFocus() ? "space bar" : "no keyboard focus");
}

function showNotice(picture, dismissed) {
  const notice = picture?.notice, node = byId("notice");
  const over = () => notice.time === dismissed || picture.time - notice.time > NOTICE_LIFE[notice.tone];
  node.hidden = !notice || over();
  setText(node, notice?.text ?? "", notice?.tone ?? "");
}

function showLoss(line, lost) {
  byId("lost").hidden = !lost;
  const since = `Nothing has come from the console for ${Math.max(1, line.age / 1000).toFixed(0)} s.`;
  setText(byId("lost-since"), lost ? since : "");
  const stop = "Your stop is NOT CONFIRMED. It is sent again until the console answers.";
  setText(byId("lost-stop"), lost && line.stopping ? stop : "");
}
