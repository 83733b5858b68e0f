// The line to the console: it asks for pictures, knows how old they are, and carries orders.

const setup = JSON.parse(byId("data").textContent);
const LOOK_EVERY = 70; // ms
const LOST_AFTER = 1000; // ms; an older picture is not shown as live
const REDIAL_AFTER = 2500; // ms without an answer, for a socket can die without closing
const RETRY = 250; // ms

class Line {
  // `onChange` is called with each picture, and regularly while there is none.
  constructor(onChange) {
    // A browser that refuses cookies still works, until the page is reloaded.
    this.query = location.search;
    history.replaceState(null, "", location.pathname);
    Object.assign(this, { onChange, latest: null, asOf: performance.now(), stopPressed: null });
    this.dial();
    setInterval(() => this.watch(), RETRY);
  }

  // The picture, or null if it cannot be trusted to be current.
  get picture() {
    return this.socket.readyState === WebSocket.OPEN && this.age < LOST_AFTER ? this.latest : null;
  }

  // An upper bound in ms, which needs no clock in common with the console.
  get age() {
    return performance.now() - this.asOf;
  }

  get stopping() {
    return this.stopPressed !== null;
  }

  // It is sent again and again, until the console has taken it.
  stop() {
    this.stopPressed = performance.now();
    if (this.socket.readyState === WebSocket.OPEN) this.socket.send("stop");
    else this.postStop();
    this.onChange();
  }

  // Other orders go now or never.
  order(what) {
    if (!this.picture || this.stopping) return;
    this.socket.send(JSON.stringify({ ...what, seen: this.picture.time }));
  }

  dial() {
    if (this.socket) {
      this.socket.onmessage = this.socket.onclose = null;
      this.socket.close();
    }
    clearTimeout(this.timer);
    this.asked = performance.now();
    this.socket = new WebSocket(`${location.origin.replace("http", "ws")}/live${this.query}`);
    this.socket.onopen = () => {
      if (this.stopping) this.stop();
      this.look();
    };
    this.socket.onmessage = ({ data }) => this.hear(JSON.parse(data));
    this.socket.onclose = () => this.onChange();
  }

  look() {
    this.asked = performance.now();
    if (this.socket.readyState === WebSocket.OPEN) this.socket.send("look");
  }

  hear({ boot, age, picture }) {
    if (boot !== setup.boot) return location.reload();
    // The socket keeps order, so the answer to a later question shows that the stop got there.
    if (this.stopping && this.asked > this.stopPressed) this.stopPressed = null;
    Object.assign(this, { latest: picture, asOf: this.asked - 1000 * age });
    this.timer = setTimeout(() => this.look(), LOOK_EVERY);
    this.onChange();
  }

  postStop() {
    const signal = AbortSignal.timeout(4 * RETRY);
    fetch(`/stop${this.query}`, { method: "POST", signal }).catch(() => {}); // `watch` tries again
  }

  watch() {
    const now = performance.now(), closed = this.socket.readyState === WebSocket.CLOSED;
    if (this.stopping && now - this.stopPressed > RETRY) this.postStop();
    if (now - this.asked > (closed ? 2 * RETRY : REDIAL_AFTER)) this.dial();
    if (!this.picture) this.onChange();
  }
}
