// Drawing the time axis and the machines' rows.

import { barDetails, jobDetails } from "./details.js";
import { LETTER_WIDTH, shortened, svg } from "./nodes.js";
import { clamp, known } from "./values.js";

const AXIS_HEIGHT = 44, RIGHT_MARGIN = 12, TICK_GAP = 84; // pixels

export class Plot {
  constructor(top, element, jobs, tip) {
    this.axis = svg(top, "svg", { class: "gantt-axis", height: AXIS_HEIGHT });
    this.body = svg(element, "svg", { class: "gantt-plot", tabindex: 0, role: "img", "aria-label": "Gantt chart" });
    Object.assign(this, { jobs, tip, left: 0, width: 1 });
  }

  shareAt(clientX) {
    return clamp((clientX - this.body.getBoundingClientRect().left - this.left) / this.width, 0, 1);
  }

  // `chosen` is the set of jobs that stand out, or null.
  draw(data, scale, range, chosen) {
    const total = this.body.getBoundingClientRect().width;
    if (total < 100) return;
    Object.assign(this, { data, scale, range, chosen });
    this.layOut(total);
    this.axis.replaceChildren();
    this.body.replaceChildren();
    this.body.setAttribute("height", this.height);
    const area = svg(this.body, "svg", { x: this.left, width: this.width, height: this.height });
    const ruler = svg(this.axis, "svg", { x: this.left, width: this.width, height: AXIS_HEIGHT });
    this.drawGrid(area, ruler);
    this.drawArrivals(area, ruler);
    this.drawBars(area);
    for (const machine of data.machines) this.drawStoppages(area, machine);
    this.drawLabels(area);
    if (chosen?.size === 1) this.drawRoute(area, ...chosen);
    if (known(data.now)) this.drawLine(area, data.now, "gantt-now");
  }

  layOut(total) {
    const { machines } = this.data;
    const longest = machines.reduce((most, machine) => Math.max(most, machine.id.length), this.scale.caption.length);
    this.left = Math.min(longest * LETTER_WIDTH + 26, 280, total / 3);
    this.width = total - this.left - RIGHT_MARGIN;
    this.rowHeight = clamp(Math.floor((innerHeight - 200) / machines.length), 20, 44);
    this.height = this.rowHeight * machines.length;
    this.tops = new Map(machines.map((machine, row) => [machine.id, row * this.rowHeight]));
  }

  x(time) {
    const [from, to] = this.range;
    return clamp(((time - from) / (to - from)) * this.width, -20, this.width + 20);
  }

  sees(start, end) {
    return end >= this.range[0] && start <= this.range[1];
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
    this.tip.details.set(node, details);
  }

  drawGrid(area, ruler) {
    const [from, to] = this.range;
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
      this.tip.details.set(svg(this.body, "text", place, shortened(id, this.left - 20)), () => [id]);
      svg(this.body, "path", { class: "gantt-grid", d: `M0 ${top + this.rowHeight - 0.5}h${this.left + this.width}` });
    }
  }

  drawArrivals(area, ruler) {
    const arrived = this.jobs.all.filter((job) => known(job.time) && this.sees(job.time, job.time));
    const crowded = new Set(arrived.map((job) => job.time)).size > this.width / 15;
    for (const job of arrived) {
      const marker = svg(ruler, "path", { class: "gantt-marker", d: `M${this.x(job.time)} ${AXIS_HEIGHT}l-4 -9h8z` });
      this.paint(marker, job, () => [job.id, ...jobDetails(job, this.scale)]);
      this.paint(this.drawLine(area, job.time, `gantt-arrival${crowded ? " gantt-faint" : ""}`), job);
    }
  }

  drawBars(area) {
    const inset = Math.round(this.rowHeight / 7), height = this.rowHeight - 2 * inset - 1;
    this.roomy = [];
    for (const bar of this.data.bars) {
      const top = this.tops.get(bar.machine), setup = bar.changeoverStart ?? bar.start;
      if (!known(top) || !this.sees(setup, bar.end)) continue;
      const job = this.jobs.byId.get(bar.job), details = () => barDetails(bar, job, this.scale);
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
      this.tip.details.set(node, () => [`${machine.id} is down`, ...times()]);
      let strokes = "";
      for (let x = this.x(start); x + 6 <= this.x(end); x += 6) strokes += `M${x} ${top + height - 1}l6 ${2 - height}`;
      svg(area, "path", { class: "gantt-hatch", d: strokes });
    }
  }

  drawLabels(area) {
    for (const bar of this.roomy) {
      const x = Math.max(this.x(bar.start), 0) + 3, room = Math.min(this.x(bar.end), this.width) - x;
      const number = bar.job.match(/\S*\d\S*/g)?.join(" ") ?? bar.job; // "175" of "Case 175"
      const name = `${bar.job} · ${bar.operation}`, labels = [bar.operator ? `${name} · ${bar.operator}` : name, name, bar.job, number];
      const text = labels.find((each) => each.length * LETTER_WIDTH <= room);
      if (text) svg(area, "text", { class: "gantt-label", x, y: this.middle(bar) }, text);
    }
  }

  middle(bar) {
    return this.tops.get(bar.machine) + this.rowHeight / 2 - 0.5;
  }

  drawRoute(area, job) {
    const bars = job.bars.filter((bar) => this.tops.has(bar.machine));
    bars.sort((a, b) => a.start - b.start || a.end - b.end);
    const links = bars.slice(1).map((next, i) => {
      return `M${this.x(bars[i].end)} ${this.middle(bars[i])}V${this.middle(next)}H${this.x(next.start)}`;
    });
    svg(area, "path", { class: "gantt-route", d: links.join("") });
    if (known(job.due)) this.drawLine(area, job.due, "gantt-due");
  }
}
