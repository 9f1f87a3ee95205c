// Dragging in the graph, by pointer and by keyboard. Nothing is sent until the planner lets go.
// Vega draws the graph, and this draws only on a sheet above it, so a drag costs the same on any size of plan.
const REACH_PX = 9;
const HINT = "Drag a departure to hold it, or a ring to move a meet. Click a train, or a station's name.";
const KEYS = "Up and down choose a train, left and right a place, and Enter takes hold. L reports it late, and T shows the tracks.";

const clock = (time) => [Math.floor(time / 3600), Math.floor(time / 60) % 60].map((n) => `${n}`.padStart(2, "0")).join(":");
const least = (items, by) => items.reduce((best, item) => (best === undefined || by(item) < by(best) ? item : best), undefined);
const toMinute = (time) => Math.round(time / 60) * 60;

// Vega keeps each mark's item on its element, and from there the way leads to the view.
function chartIn(key) {
  const frame = document.querySelector(`.st-key-${key} svg .role-frame > g`);
  const view = frame?.__data__?.context?.dataflow;
  if (!view) return null;
  const { e: left, f: top } = frame.getScreenCTM();
  const [x, y] = [view.scale("x"), view.scale("y")];
  return {
    view, left, top, right: left + view.width(), bottom: top + view.height(),
    x: (time) => left + x(time), y: (km) => top + y(km),
    time: (px) => x.invert(px - left), km: (px) => y.invert(px - top),
  };
}

class Desk {
  constructor(root) {
    [this.sheet, this.status, this.keys] = ["svg", "[role=status]", "#keys"].map((s) => root.querySelector(s));
    this.root = root;
    this.abort = new AbortController();
    const options = { capture: true, signal: this.abort.signal };
    for (const type of ["pointerdown", "pointermove", "pointerup", "pointercancel", "click"]) {
      document.addEventListener(type, (event) => this[type](event), options);
    }
    document.addEventListener("keydown", (event) => event.key === "Escape" && this.letGo(), options);
    document.addEventListener("scroll", () => this.draw(), options);
    this.keys.addEventListener("keydown", (event) => this.key(event), options);
    this.keys.addEventListener("focus", () => this.say(KEYS), options);
    this.keys.addEventListener("blur", () => this.pointer || this.letGo(), options);
    this.timer = setInterval(() => this.alignStrip(), 100);
    this.say(HINT);
  }

  close() {
    this.abort.abort();
    clearInterval(this.timer);
  }

  get mode() {
    return this.root.querySelector("select").value;
  }

  say(text) {
    if (this.status.textContent !== text) this.status.textContent = text;
  }

  send(gesture) {
    this.tell("gesture", { ...gesture, question: this.data.question, id: `${Date.now()}-${Math.random()}` });
  }

  station(id) {
    return this.data.stations.find((station) => station.id === id);
  }

  alignStrip() {
    const strip = chartIn("strip");
    const shown = strip && chartIn("graph")?.view.scale("x").domain();
    if (shown && `${shown}` !== `${strip.view.signal("shown")}`) strip.view.signal("shown", shown).runAsync();
  }

  handleAt(chart, px, py) {
    const away = (handle) => {
      const [from, to] = [chart.x(handle.since ?? handle.time), chart.x(handle.time)];
      return Math.hypot(Math.max(from - px, px - to, 0), chart.y(handle.km) - py);
    };
    const near = (handles) => least(handles.filter((handle) => away(handle) <= REACH_PX), away);
    return near(this.data.encounters) ?? near(this.data.departures);
  }

  // The chart, if the event is in its plot or among its station names.
  chartUnder(event) {
    const chart = event.target.closest?.(".st-key-graph svg.marks") && chartIn("graph");
    return chart && event.clientY >= chart.top && event.clientY <= chart.bottom && event.clientX <= chart.right ? chart : null;
  }

  nearestStation(chart, py, among = this.data.stations) {
    return least(among, (station) => Math.abs(chart.y(station.km) - py));
  }

  pointerdown(event) {
    const chart = this.chartUnder(event);
    this.wasDragged = false;
    if (!chart || event.button || event.clientX < chart.left) return;
    const mode = event.shiftKey && this.mode === "pan" ? "close" : this.mode;
    const handle = mode === "pan" && this.handleAt(chart, event.clientX, event.clientY);
    if (handle) this.take(handle);
    else if (mode !== "pan") this.takeArea(mode, chart.time(event.clientX), this.nearestStation(chart, event.clientY));
    else return;
    this.pointer = { chart, x: event.clientX, y: event.clientY };
    event.stopPropagation();
    event.preventDefault();
  }

  pointermove(event) {
    const { pointer, held } = this;
    if (!pointer) {
      const chart = !event.buttons && this.mode === "pan" && this.chartUnder(event);
      const handle = chart ? this.handleAt(chart, event.clientX, event.clientY) : undefined;
      if (handle !== this.hovered && !held) this.point((this.hovered = handle));
      return;
    }
    event.stopPropagation();
    if (!this.wasDragged && Math.hypot(event.clientX - pointer.x, event.clientY - pointer.y) < 4) return;
    if (!this.wasDragged) this.keys.setPointerCapture(event.pointerId); // Spares the browser a search of every line.
    this.wasDragged = true;
    const { chart } = pointer;
    if (held.kind === "hold") this.holdUntil(held.handle.time + chart.time(event.clientX) - chart.time(pointer.x));
    else if (held.kind === "move") held.to = this.nearestStation(chart, event.clientY, held.options);
    else Object.assign(held, { until: Math.max(this.data.now, toMinute(chart.time(event.clientX))), to: this.nearestStation(chart, event.clientY) });
    this.draw(chart);
  }

  pointerup() {
    if (this.pointer) this.wasDragged ? this.drop() : this.letGo();
  }

  pointercancel() {
    this.letGo();
  }

  click(event) {
    const chart = this.chartUnder(event);
    if (chart && this.wasDragged) event.stopPropagation();
    else if (chart && event.clientX < chart.left) this.send({ kind: "station", station: this.nearestStation(chart, event.clientY).id });
  }

  take(handle) {
    const here = this.station(handle.station);
    const options = handle.to && this.data.stations.filter((station) => station === here || handle.to.includes(station.id));
    this.held = options ? { kind: "move", handle, options, to: here } : { kind: "hold", handle, until: handle.time };
  }

  takeArea(mode, time, station) {
    const since = Math.max(this.data.now, toMinute(time));
    this.held = { kind: "area", mode, since, until: since, from: station, to: station };
  }

  holdUntil(time) {
    this.held.until = Math.max(this.held.handle.least, toMinute(time));
  }

  // What letting go now would ask for, in words and as a gesture. There is no gesture if it would change nothing.
  outcome() {
    const { kind, handle, to, from, mode } = this.held;
    if (kind === "hold") {
      const { until } = this.held;
      const isLifted = until === handle.least && until < handle.time;
      const text = `${isLifted ? "No longer hold" : "Hold"} train ${handle.train} at ${this.station(handle.station).name}`;
      const gesture = until !== handle.time && { kind, train: handle.train, event: handle.event, until };
      return [isLifted ? text : `${text} until ${clock(until)}`, gesture];
    }
    if (kind === "move") {
      const gesture = to.id !== handle.station && { kind, train: handle.train, other: handle.other, event: handle.event, to: to.id };
      return [`Trains ${handle.train} and ${handle.other} pass at ${to.name}`, gesture];
    }
    const [since, until] = [this.held.since, this.held.until].sort((a, b) => a - b);
    const ends = from === to ? [from] : [from, to].sort((a, b) => a.km - b.km);
    const what = [...this.root.querySelector("select").options].find((option) => option.value === mode).text;
    const gesture = since < until && { kind, mode, since, until, ends: ends.map((station) => station.id) };
    return [`${what}: ${ends.map((station) => station.name).join(" – ")}, ${clock(since)} to ${clock(until)}`, gesture];
  }

  drop() {
    const [text, gesture] = this.outcome();
    if (gesture?.kind === "area") this.root.querySelector("select").value = "pan";
    this.letGo();
    if (gesture) {
      this.send(gesture);
      this.say(text);
    }
  }

  letGo() {
    this.held = this.pointer = this.hovered = undefined;
    this.point(undefined);
  }

  point(handle) {
    this.pointed = handle;
    this.draw();
    const where = handle && `${this.station(handle.station).name} at ${clock(handle.time)}`;
    this.say(!handle ? HINT : handle.to ? `Trains ${handle.train} and ${handle.other} pass each other at ${where}` : `Train ${handle.train} leaves ${where}`);
  }

  key(event) {
    const chart = chartIn("graph");
    const across = { ArrowLeft: -1, ArrowRight: 1 }[event.key] ?? 0;
    const down = { ArrowUp: -1, ArrowDown: 1 }[event.key] ?? 0;
    const isEnter = event.key === "Enter" || event.key === " ";
    const { held, pointed } = this;
    if (!chart || event.ctrlKey || event.metaKey || event.altKey) return;
    if (held && isEnter) this.drop();
    else if (held && (across || down)) this.nudge(across, down, event.shiftKey);
    else if (isEnter && this.mode !== "pan") {
      this.takeArea(this.mode, Math.max(this.data.now, chart.time(chart.left)), this.data.stations[0]);
      Object.assign(this.held, { until: this.held.since + 1800, to: this.data.stations[1] });
    } else if (isEnter && pointed) this.take(pointed);
    else if (across || down) this.step(chart, across, down);
    else if (pointed && event.key.toLowerCase() === "l") this.send({ kind: "pick", train: pointed.train, event: pointed.event });
    else if (pointed && event.key.toLowerCase() === "t") this.send({ kind: "station", station: pointed.station });
    else return;
    event.preventDefault();
    event.stopPropagation();
    this.draw(chart);
  }

  step(chart, across, down) {
    const inView = (handle) => chart.x(handle.time) >= chart.left && chart.x(handle.time) <= chart.right;
    const handles = [...this.data.encounters, ...this.data.departures].filter(inView).sort((a, b) => a.time - b.time);
    const trains = [...new Set(handles.map((handle) => handle.train))];
    const turn = (list, item, by) => list[Math.min(Math.max(list.indexOf(item) + by, 0), list.length - 1)];
    const train = turn(trains, this.pointed?.train, down);
    const own = handles.filter((handle) => handle.train === train);
    this.point(turn(own, down ? undefined : this.pointed, across));
  }

  // An area moves as a whole, and with Shift only its later and lower edge does.
  nudge(across, down, resizes) {
    const { held } = this;
    const beside = (list, station) => list[list.indexOf(station) + down];
    if (held.kind === "hold") this.holdUntil(Math[across > 0 ? "floor" : "ceil"](held.until / 60) * 60 + 60 * across * (resizes ? 5 : 1));
    else if (held.kind === "move") held.to = beside(held.options, held.to) ?? held.to;
    else {
      const [from, to] = [resizes ? held.from : beside(this.data.stations, held.from), beside(this.data.stations, held.to)];
      const shift = Math.max(300 * across, this.data.now - (resizes ? held.until : held.since));
      Object.assign(held, from && to && { from, to }, { since: held.since + (resizes ? 0 : shift), until: held.until + shift });
    }
  }

  draw(known) {
    const { held, pointed } = this;
    const chart = (held || pointed) && (known ?? chartIn("graph"));
    this.sheet.replaceChildren();
    this.sheet.style.display = chart ? "block" : "none";
    if (!chart) return;
    const [width, height] = [chart.right - chart.left, chart.bottom - chart.top];
    Object.assign(this.sheet.style, { left: `${chart.left}px`, top: `${chart.top}px`, width: `${width}px`, height: `${height}px` });
    this.sheet.setAttribute("viewBox", `${chart.left} ${chart.top} ${width} ${height}`);
    const add = (tag, attributes) => {
      const element = this.sheet.appendChild(document.createElementNS("http://www.w3.org/2000/svg", tag));
      for (const [name, value] of Object.entries(attributes)) element.setAttribute(name, value);
      return element;
    };
    const handle = held ? held.handle : pointed;
    const [x, y] = [chart.x(held?.until ?? handle.time), chart.y((held?.to ?? handle).km)];
    if (held?.kind === "area") {
      const [x0, y0] = [chart.x(held.since), chart.y(held.from.km)];
      add("rect", { x: Math.min(x, x0), y: Math.min(y, y0) - 2, width: Math.abs(x - x0), height: Math.abs(y - y0) + 4 });
    } else if (held) {
      const from = held.options ? chart.left : chart.x(handle.least);
      for (const { km } of held.options ?? [handle]) add("line", { class: "room", x1: from, x2: chart.right, y1: chart.y(km), y2: chart.y(km) });
      add("line", { x1: chart.x(handle.time), y1: chart.y(handle.km), x2: x, y2: y });
    }
    add("circle", { cx: x, cy: y, r: 6 });
    if (!held) return;
    const [text] = this.outcome();
    const isRight = x > chart.left + width / 2;
    add("text", { x: x + (isRight ? -10 : 10), y: y + (y < chart.top + 30 ? 22 : -12), "text-anchor": isRight ? "end" : "start" }).textContent = text;
    this.say(text);
  }
}

export default function ({ parentElement, data, setStateValue }) {
  const desk = (parentElement.desk ??= new Desk(parentElement));
  const isNewPlan = desk.data && desk.data.plan !== data.plan;
  if (!desk.data || desk.data.key !== data.key) desk.data = data;
  desk.tell = setStateValue;
  if (isNewPlan && !desk.held) desk.letGo();
  return () => {
    desk.close();
    delete parentElement.desk;
  };
}
