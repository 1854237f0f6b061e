// What hovering shows: a heading, then pairs of term and value.

import { html } from "./nodes.js";
import { known } from "./values.js";

export function jobDetails(job, scale) {
  const late = known(job.due) && job.end > job.due ? ` (${scale.length(job.end - job.due)} late)` : "";
  return [
    ["Family", job.family],
    ["Arrival", known(job.time) && scale.time(job.time)],
    ["Due", known(job.due) && scale.time(job.due) + late],
  ];
}

export function barDetails(bar, job, scale) {
  const changes = known(bar.changeoverStart) && bar.changeoverStart < bar.start;
  return [
    `${bar.job} · ${bar.operation}`,
    ["Machine", bar.machine],
    ["Operator", bar.operator],
    ["State", bar.state !== "done" && bar.state],
    ["Changeover", changes && `from ${scale.time(bar.changeoverStart)}`],
    ["Start", scale.time(bar.start)],
    ["End", scale.time(bar.end)],
    ["Elapsed", scale.length(bar.end - bar.start)],
    ["Rule", bar.rule],
    ...jobDetails(job, scale),
  ];
}

export class Tip {
  constructor(element) {
    this.box = Object.assign(html(element, "div", "gantt-tip"), { hidden: true, role: "tooltip" });
    this.details = new WeakMap(); // for each node, a function that gives its details
    this.pointer = null;
  }

  follow(pointer) {
    this.pointer = pointer;
    this.draw();
  }

  draw() {
    const details = this.pointer && this.details.get(document.elementFromPoint(...this.pointer));
    this.box.hidden = !details;
    if (!details) return;
    const [heading, ...pairs] = details(), [x, y] = this.pointer;
    this.box.replaceChildren();
    html(this.box, "strong", "", heading);
    const list = html(this.box, "dl", "");
    for (const [term, value] of pairs.filter((pair) => pair[1])) {
      html(list, "dt", "", term);
      html(list, "dd", "", value);
    }
    this.box.style.left = "0"; // measure it at its natural width
    const { width, height } = this.box.getBoundingClientRect();
    this.box.style.left = `${Math.max(0, x + width + 30 > innerWidth ? x - width - 14 : x + 14)}px`;
    this.box.style.top = `${Math.max(0, y + height + 24 > innerHeight ? y - height - 14 : y + 14)}px`;
  }
}
