/* A Gantt chart with no dependencies. Load it as a classic script, beside gantt.css:
 *
 *   const chart = createGantt(element);
 *   chart.update(data);   // as often as needed; the zoom and the search stay
 *   chart.find("A-17");   // the same as typing it and pressing Enter
 *   chart.view();         // [from, to] on the screen; chart.view([from, to]) sets it
 *
 * Times are milliseconds since 1970. nextop.files.chart_data builds the data; "?" may be absent or null.
 *
 *   scale:     { dated, zone, origin, unit, unitName }   dates in the IANA zone, or else (time - origin) / unit
 *   machines:  [{ id, closed?: [[from, to]], down?: [[from, to]] }]
 *   bars:      [{ job, operation, machine, start, end, state, rule?, changeoverStart? }]
 *              state is "done", "running", "queued" or "planned"
 *   arrivals?: [{ job, time, due?, family? }]
 *   now?:      a time
 */
"use strict";

const createGantt = (() => {
  const SECOND = 1000, MINUTE = 60 * SECOND, HOUR = 60 * MINUTE, DAY = 24 * HOUR;
  const AXIS_HEIGHT = 44, RIGHT_MARGIN = 12, LETTER_WIDTH = 6.6, TICK_GAP = 84; // pixels
  const DATE_STEPS = [
    ...[1, 5, 15, 30].map((n) => n * SECOND),
    ...[1, 5, 15, 30].map((n) => n * MINUTE),
    ...[1, 2, 3, 6, 12].map((n) => n * HOUR),
    ...[1, 2, 7, 14, 28, 91, 364].map((n) => n * DAY),
  ];

  const clamp = (value, low, high) => Math.min(Math.max(value, low), high);
  const known = (value) => value !== null && value !== undefined;
  const rounded = (number, digits) => number.toLocaleString("en", { maximumFractionDigits: digits });

  function html(parent, tag, className, text = "") {
    return parent.appendChild(Object.assign(document.createElement(tag), { className, textContent: text }));
  }

  function svg(parent, tag, attributes, text = "") {
    const node = document.createElementNS("http://www.w3.org/2000/svg", tag);
    for (const name in attributes) node.setAttribute(name, attributes[name]);
    if (text) node.textContent = text;
    return parent.appendChild(node);
  }

  function shortened(text, width) {
    const room = Math.floor(width / LETTER_WIDTH), half = Math.floor((room - 1) / 2);
    return text.length <= room ? text : `${text.slice(0, half)}…${text.slice(text.length - half)}`;
  }

  // Time scales: each says how to print a time and a length of time, and where the ticks go.

  function plainScale({ origin, unit, unitName }) {
    const length = (span) => `${rounded(span / unit, 3)} ${unitName}`;
    return {
      caption: unitName,
      length,
      time: (time) => length(time - origin),
      ticks(from, to, least) {
        const power = 10 ** Math.floor(Math.log10(least / unit));
        const step = [1, 2, 5, 10].map((n) => n * power * unit).find((size) => size >= least) ?? least;
        const ticks = [];
        for (let n = Math.ceil((from - origin) / step); origin + n * step <= to; n++) {
          ticks.push({ time: origin + n * step, label: rounded((n * step) / unit + 0, 6) });
        }
        return ticks;
      },
    };
  }

  function datedScale({ zone }) {
    const format = (options) => new Intl.DateTimeFormat("en-GB", { timeZone: zone, hourCycle: "h23", ...options });
    const day = format({ weekday: "short", day: "numeric", month: "short" });
    const full = format({ weekday: "short", day: "numeric", month: "short", year: "numeric" });
    const minutes = format({ timeStyle: "short" }), seconds = format({ timeStyle: "medium" });
    const fields = format({ dateStyle: "short", timeStyle: "medium" });
    const clock = (time) => (time % MINUTE ? seconds : minutes).format(time);
    function offset(time) {
      const [d, m, y, ...rest] = fields.format(time).match(/\d+/g).map(Number);
      return Date.UTC(y, m - 1, d, ...rest) - Math.floor(time / SECOND) * SECOND;
    }
    return {
      caption: zone,
      time: (time) => `${full.format(time)} ${clock(time)}`,
      length(span) {
        if (span < HOUR) return `${rounded(span / MINUTE, 1)} min`;
        const total = Math.round(span / MINUTE);
        return `${Math.floor(total / 60)} h${total % 60 ? ` ${total % 60} min` : ""}`;
      },
      ticks(from, to, least) {
        const step = DATE_STEPS.find((size) => size >= least) ?? Math.ceil(least / DAY) * DAY;
        const monday = 4 * DAY, ticks = [];
        // Step along the wall clock, so that ticks stay on midnight when the clocks change.
        let wall = Math.ceil((from + offset(from) - monday) / step) * step + monday;
        for (; wall <= to + offset(to); wall += step) {
          const time = wall - offset(wall - offset(wall)), major = wall % DAY === 0;
          ticks.push({ time, major, label: major ? (step > 14 * DAY ? full : day).format(time) : clock(time) });
        }
        if (ticks.length && !ticks.some((tick) => tick.major)) ticks[0].label = `${day.format(ticks[0].time)}`;
        return ticks;
      },
    };
  }

  // What hovering shows: a heading, then pairs of term and value.

  function jobDetails(job, scale) {
    const late = known(job.due) && job.end > job.due ? ` (${scale.length(job.end - job.due)} late)` : "";
    return [
      ["Family", job.family],
      ["Arrival", known(job.time) && scale.time(job.time)],
      ["Due", known(job.due) && scale.time(job.due) + late],
    ];
  }

  function barDetails(bar, job, scale) {
    const changes = known(bar.changeoverStart) && bar.changeoverStart < bar.start;
    return [
      `${bar.job} · ${bar.operation}`,
      ["Machine", bar.machine],
      ["State", bar.state !== "done" && bar.state],
      ["Changeover", changes && `from ${scale.time(bar.changeoverStart)}`],
      ["Start", scale.time(bar.start)],
      ["End", scale.time(bar.end)],
      ["Elapsed", scale.length(bar.end - bar.start)],
      ["Rule", bar.rule],
      ...jobDetails(job, scale),
    ];
  }

  class Gantt {
    constructor(element) {
      this.data = null;
      this.zoomed = null; // [from, to], or null to show everything
      this.jobs = new Map();
      this.colours = 0;
      this.details = new WeakMap();
      element.classList.add("gantt");
      const top = html(element, "div", "gantt-top");
      this.buildTools(html(top, "div", "gantt-tools"));
      this.axis = svg(top, "svg", { class: "gantt-axis", height: AXIS_HEIGHT });
      this.plot = svg(element, "svg", { class: "gantt-plot", tabindex: 0, role: "img", "aria-label": "Gantt chart" });
      html(element, "p", "gantt-hint", "Drag to pan. Ctrl + scroll, or double-click, to zoom. Click a bar to follow its job.");
      this.tip = Object.assign(html(element, "div", "gantt-tip"), { hidden: true });
      this.listenToPointer(element);
      this.listenToWheelAndKeys();
      new ResizeObserver(() => this.redraw()).observe(element);
    }

    buildTools(tools) {
      const label = "Find a job";
      this.search = Object.assign(html(tools, "input", ""), { type: "search", placeholder: label, ariaLabel: label });
      this.search.addEventListener("input", () => this.draw());
      this.search.addEventListener("keydown", (event) => event.key === "Enter" && this.find(this.search.value));
      for (const [text, ariaLabel, onclick] of [
        ["−", "Zoom out", () => this.zoom(2)],
        ["+", "Zoom in", () => this.zoom(0.5)],
        ["Fit", "Show everything", () => this.show(null)],
      ]) {
        Object.assign(html(tools, "button", "", text), { type: "button", ariaLabel, title: ariaLabel, onclick });
      }
      this.found = Object.assign(html(tools, "span", "gantt-found"), { role: "status" });
      this.legend = html(tools, "div", "gantt-legend");
    }

    update(data) {
      this.data = data;
      this.scale = data.scale.dated ? datedScale(data.scale) : plainScale(data.scale);
      const before = this.jobs;
      this.jobs = new Map();
      const job = (id) => {
        if (!this.jobs.has(id)) {
          const colour = before.get(id)?.colour ?? this.nextColour();
          this.jobs.set(id, { id, colour, bars: [], start: Infinity, end: -Infinity });
        }
        return this.jobs.get(id);
      };
      for (const { job: id, time, due, family } of data.arrivals ?? []) {
        Object.assign(job(id), { time, due, family, start: time, end: time });
      }
      for (const bar of data.bars) {
        const own = job(bar.job);
        own.bars.push(bar);
        own.start = Math.min(own.start, bar.changeoverStart ?? bar.start);
        own.end = Math.max(own.end, bar.end);
      }
      const now = known(data.now) ? [{ start: data.now, end: data.now }] : [];
      this.extent = this.around([...this.jobs.values(), ...now], 0.01);
      this.drawLegend();
      this.draw();
    }

    // The golden angle keeps jobs that arrive together far apart in hue.
    nextColour() {
      const n = this.colours++;
      return `hsl(${((212 + n * 137.508) % 360).toFixed(1)} ${[66, 58, 72][n % 3]}% ${[66, 57, 74][n % 3]}%)`;
    }

    around(spans, margin) {
      const { origin, unit } = this.data.scale;
      if (!spans.length) return [origin, origin + 60 * unit];
      const from = spans.reduce((least, span) => Math.min(least, span.start), Infinity);
      const to = spans.reduce((most, span) => Math.max(most, span.end), -Infinity);
      const pad = (to - from) * margin || unit;
      return [from - pad, to + pad];
    }

    // Viewing.

    get view() {
      return this.zoomed ?? this.extent;
    }

    show(view) {
      this.zoomed = view;
      this.redraw();
    }

    move(from, span) {
      const [first, last] = this.extent;
      if (span >= last - first) return this.show(null);
      const start = clamp(from, first, last - span);
      this.show([start, start + span]);
    }

    zoom(factor, clientX) {
      if (!this.data) return;
      const [from, to] = this.view, box = this.plot.getBoundingClientRect();
      const share = known(clientX) ? clamp((clientX - box.left - this.left) / this.width, 0, 1) : 0.5;
      const span = Math.max((to - from) * factor, Math.min(10 * SECOND, this.data.scale.unit));
      this.move(from + share * (to - from - span), span);
    }

    pan(pixels) {
      if (!this.zoomed) return;
      const [from, to] = this.zoomed;
      this.move(from + (pixels / this.width) * (to - from), to - from);
    }

    // A whole id picks that job alone, so that "J1" can be told from "J10".
    matches() {
      const query = this.search.value.trim().toLowerCase();
      if (!query) return null;
      const partly = [...this.jobs.values()].filter((job) => job.id.toLowerCase().includes(query));
      const wholly = partly.filter((job) => job.id.length === query.length);
      return new Set(wholly.length ? wholly : partly);
    }

    find(text) {
      this.search.value = text;
      const jobs = this.matches();
      if (jobs?.size) this.zoomed = this.around([...jobs], 0.05);
      this.draw();
    }

    // Input.

    listenToPointer(element) {
      let drag = null;
      this.plot.addEventListener("pointerdown", (event) => {
        if (event.button === 0) drag = { x: event.clientX, moved: false, job: event.target.dataset.job };
      });
      element.addEventListener("pointermove", (event) => {
        this.pointer = [event.clientX, event.clientY];
        if (drag && event.buttons && (drag.moved || Math.abs(event.clientX - drag.x) > 3)) {
          this.plot.setPointerCapture(event.pointerId);
          this.pan(drag.x - event.clientX);
          drag = { x: event.clientX, moved: true };
          this.pointer = null;
        }
        this.drawTip();
      });
      this.plot.addEventListener("pointerup", () => {
        if (known(drag?.job)) {
          this.search.value = this.search.value === drag.job ? "" : drag.job;
          this.redraw();
        }
        drag = null;
      });
      element.addEventListener("pointerleave", () => {
        this.pointer = null;
        this.drawTip();
      });
      this.plot.addEventListener("dblclick", (event) => this.zoom(0.4, event.clientX));
    }

    listenToWheelAndKeys() {
      const onWheel = (event) => {
        const sideways = event.shiftKey || Math.abs(event.deltaX) > Math.abs(event.deltaY);
        if (event.ctrlKey || event.metaKey) this.zoom(Math.exp(clamp(event.deltaY, -40, 40) / 100), event.clientX);
        else if (sideways) this.pan(event.deltaX || event.deltaY);
        else return; // a tall chart must still scroll with the page
        event.preventDefault();
      };
      this.plot.addEventListener("wheel", onWheel, { passive: false });
      const keys = {
        ArrowLeft: () => this.pan(-100),
        ArrowRight: () => this.pan(100),
        "+": () => this.zoom(0.5),
        "-": () => this.zoom(2),
        0: () => this.show(null),
      };
      this.plot.addEventListener("keydown", (event) => event.ctrlKey || event.metaKey || keys[event.key]?.());
    }

    // Drawing.

    redraw() {
      this.frame ??= requestAnimationFrame(() => {
        this.frame = null;
        this.draw();
      });
    }

    draw() {
      const total = this.plot.getBoundingClientRect().width;
      if (!this.data || total < 100) return;
      const { machines, now } = this.data, [from, to] = this.view;
      const longest = machines.reduce((most, machine) => Math.max(most, machine.id.length), this.scale.caption.length);
      this.left = Math.min(longest * LETTER_WIDTH + 26, 280, total / 3);
      this.width = total - this.left - RIGHT_MARGIN;
      this.rowHeight = clamp(Math.floor((innerHeight - 200) / machines.length), 20, 44);
      this.height = this.rowHeight * machines.length;
      this.tops = new Map(machines.map((machine, row) => [machine.id, row * this.rowHeight]));
      this.x = (time) => clamp(((time - from) / (to - from)) * this.width, -20, this.width + 20);
      this.sees = (start, end) => end >= from && start <= to;
      this.chosen = this.matches();
      this.found.textContent = this.chosen ? `${this.chosen.size} of ${this.jobs.size} jobs` : "";

      this.axis.replaceChildren();
      this.plot.replaceChildren();
      this.plot.setAttribute("height", this.height);
      const area = svg(this.plot, "svg", { x: this.left, width: this.width, height: this.height });
      const ruler = svg(this.axis, "svg", { x: this.left, width: this.width, height: AXIS_HEIGHT });
      this.drawGrid(area, ruler);
      this.drawArrivals(area, ruler);
      this.drawBars(area);
      for (const machine of machines) this.drawStoppages(area, machine);
      this.drawLabels(area);
      if (this.chosen?.size === 1) this.drawRoute(area, ...this.chosen);
      if (known(now)) this.drawLine(area, now, "gantt-now");
      this.drawTip();
    }

    drawLine(area, time, className) {
      return svg(area, "path", { class: className, d: `M${this.x(time)} 0v${this.height}` });
    }

    drawSpan(area, start, end, top, height, className) {
      const x = this.x(start), width = Math.max(this.x(end) - x, 1);
      return svg(area, "rect", { class: className, x, y: top, width, height });
    }

    paint(node, job, details) {
      node.style.setProperty("--job", job.colour);
      node.dataset.job = job.id;
      if (this.chosen) node.classList.add(this.chosen.has(job) ? "gantt-chosen" : "gantt-dim");
      this.details.set(node, details);
    }

    drawGrid(area, ruler) {
      const [from, to] = this.view;
      svg(this.axis, "text", { x: 12, y: 22 }, this.scale.caption);
      for (const tick of this.scale.ticks(from, to, ((to - from) * TICK_GAP) / this.width)) {
        const x = this.x(tick.time);
        this.drawLine(area, tick.time, "gantt-grid");
        svg(ruler, "path", { class: "gantt-grid", d: `M${x} 10V${AXIS_HEIGHT}` });
        if (x + tick.label.length * LETTER_WIDTH > this.width) continue;
        svg(ruler, "text", { class: tick.major ? "gantt-major" : "", x: x + 4, y: 22 }, tick.label);
      }
      for (const [id, top] of this.tops) {
        const place = { class: "gantt-machine", x: 12, y: top + this.rowHeight / 2 };
        this.details.set(svg(this.plot, "text", place, shortened(id, this.left - 20)), () => [id]);
        svg(this.plot, "path", { class: "gantt-grid", d: `M0 ${top + this.rowHeight - 0.5}h${this.left + this.width}` });
      }
    }

    drawArrivals(area, ruler) {
      for (const job of this.jobs.values()) {
        if (!known(job.time) || !this.sees(job.time, job.time)) continue;
        const marker = svg(ruler, "path", { class: "gantt-marker", d: `M${this.x(job.time)} ${AXIS_HEIGHT}l-4 -9h8z` });
        this.paint(marker, job, () => [job.id, ...jobDetails(job, this.scale)]);
        this.paint(this.drawLine(area, job.time, "gantt-arrival"), job);
      }
    }

    drawBars(area) {
      const inset = Math.round(this.rowHeight / 7), height = this.rowHeight - 2 * inset - 1;
      this.roomy = [];
      for (const bar of this.data.bars) {
        const top = this.tops.get(bar.machine), setup = bar.changeoverStart ?? bar.start;
        if (!known(top) || !this.sees(setup, bar.end)) continue;
        const job = this.jobs.get(bar.job), details = () => barDetails(bar, job, this.scale);
        if (this.x(bar.start) - this.x(setup) > 0.3) {
          const y = top + inset + height * 0.3;
          this.paint(this.drawSpan(area, setup, bar.start, y, height * 0.4, "gantt-changeover"), job, details);
        }
        const width = this.x(bar.end) - this.x(bar.start);
        const kind = `gantt-bar gantt-${bar.state}${width < 3 ? " gantt-thin" : ""}`;
        const node = this.drawSpan(area, bar.start, bar.end, top + inset, height, kind);
        if (width > 6) node.setAttribute("rx", 2);
        this.paint(node, job, details);
        if (width > 20 && (!this.chosen || this.chosen.has(job))) this.roomy.push(bar);
      }
    }

    // Stoppages lie over the bars, which shows where an operation pauses.
    drawStoppages(area, machine) {
      const top = this.tops.get(machine.id), height = this.rowHeight - 1;
      const visible = (spans) => (spans ?? []).filter(([start, end]) => this.sees(start, end));
      const boxes = visible(machine.closed).map(([a, b]) => `M${this.x(a)} ${top}H${this.x(b)}v${height}H${this.x(a)}z`);
      if (boxes.length) svg(area, "path", { class: "gantt-closed", d: boxes.join(""), "pointer-events": "none" });
      for (const [start, end] of visible(machine.down)) {
        const node = this.drawSpan(area, start, end, top + 1, height - 2, "gantt-down");
        const times = () => [["From", this.scale.time(start)], ["Until", this.scale.time(end)]];
        this.details.set(node, () => [`${machine.id} is down`, ...times()]);
        let strokes = "";
        for (let x = this.x(start); x + 6 <= this.x(end); x += 6) strokes += `M${x} ${top + height - 1}l6 ${2 - height}`;
        svg(area, "path", { class: "gantt-hatch", d: strokes });
      }
    }

    drawLabels(area) {
      for (const bar of this.roomy) {
        const x = Math.max(this.x(bar.start), 0) + 3, room = Math.min(this.x(bar.end), this.width) - x;
        const text = [`${bar.job} · ${bar.operation}`, bar.job].find((label) => label.length * LETTER_WIDTH <= room);
        if (text) svg(area, "text", { class: "gantt-label", x, y: this.middle(bar) }, text);
      }
    }

    middle(bar) {
      return this.tops.get(bar.machine) + this.rowHeight / 2 - 0.5;
    }

    drawRoute(area, job) {
      const bars = job.bars.filter((bar) => this.tops.has(bar.machine)).sort((a, b) => a.start - b.start || a.end - b.end);
      const links = bars.slice(1).map((next, i) => {
        return `M${this.x(bars[i].end)} ${this.middle(bars[i])}V${this.middle(next)}H${this.x(next.start)}`;
      });
      svg(area, "path", { class: "gantt-route", d: links.join("") });
      if (known(job.due)) this.drawLine(area, job.due, "gantt-due");
    }

    drawLegend() {
      const { bars, machines, arrivals, now } = this.data, states = new Set(bars.map((bar) => bar.state));
      const box = "M1 2h16v10H1z", line = "M9 0v14", live = known(now) || states.size > 1;
      const entries = [
        ...["done", "running", "queued", "planned"].map((state) => [state, `bar gantt-${state}`, box, live]),
        ["changeover", "changeover", "M1 5h16v5H1z", bars.some((bar) => (bar.changeoverStart ?? bar.start) < bar.start)],
        ["closed", "closed", box, machines.some((machine) => machine.closed?.length)],
        ["down", "down", box, machines.some((machine) => machine.down?.length)],
        ["arrival", "marker", "M9 12l-4 -9h8z", arrivals?.length],
        ["due (of the job found)", "due", line, arrivals?.some((arrival) => known(arrival.due))],
        ["now", "now", line, known(now)],
      ];
      this.legend.replaceChildren();
      for (const [name, kind, d] of entries.filter((entry) => entry[3])) {
        const entry = html(this.legend, "span", "");
        svg(svg(entry, "svg", { width: 18, height: 14 }), "path", { class: `gantt-key gantt-${kind}`, d });
        entry.append(name);
      }
    }

    drawTip() {
      const details = this.pointer && this.details.get(document.elementFromPoint(...this.pointer));
      this.tip.hidden = !details;
      if (!details) return;
      const [heading, ...pairs] = details(), [x, y] = this.pointer;
      this.tip.replaceChildren();
      html(this.tip, "strong", "", heading);
      const list = html(this.tip, "dl", "");
      for (const [term, value] of pairs.filter((pair) => pair[1])) {
        html(list, "dt", "", term);
        html(list, "dd", "", value);
      }
      this.tip.style.left = "0"; // measure it at its natural width
      const { width, height } = this.tip.getBoundingClientRect();
      this.tip.style.left = `${Math.max(0, x + width + 30 > innerWidth ? x - width - 14 : x + 14)}px`;
      this.tip.style.top = `${Math.max(0, y + height + 24 > innerHeight ? y - height - 14 : y + 14)}px`;
    }
  }

  return (element) => {
    const gantt = new Gantt(element);
    return {
      update: (data) => gantt.update(data),
      find: (text) => gantt.find(text),
      view: (view) => (view === undefined ? gantt.view : gantt.show(view)),
    };
  };
})();
