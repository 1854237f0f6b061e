// The Gantt chart, kept on the present until someone pans, zooms or looks for a job.

import { createGantt } from "./gantt.js";
import { make } from "./text.js";

const SHARE_PAST = 0.7;

export class LiveChart {
  constructor(element) {
    this.element = element;
    this.chart = createGantt(element);
    this.follow = Object.assign(make("input", ""), { type: "checkbox", checked: true, onchange: () => this.place() });
    element.querySelector(".gantt-found").before(make("label", "follow", this.follow, "Follow now"));
    this.placed = null; // the range last set here
    for (const kind of ["click", "keydown", "pointerup", "wheel"]) {
      element.addEventListener(kind, (event) => event.target === this.follow || this.noticeMove(), { passive: true });
    }
  }

  // The scale changes only when it is far from `fitting`, so that the picture slides and does not breathe.
  update(data, fitting) {
    this.data = data;
    if (!(this.span > fitting / 2 && this.span < fitting * 2)) this.span = fitting;
    this.noticeMove();
    this.place();
    this.chart.update(data);
  }

  find(job) {
    this.chart.find(job);
    this.noticeMove();
    this.element.scrollIntoView({ block: "nearest", behavior: "smooth" });
  }

  noticeMove() {
    if (this.placed && String(this.chart.view()) !== String(this.placed)) this.follow.checked = false;
  }

  place() {
    if (!this.follow.checked || !this.data?.bars.length) return;
    const { bars, now } = this.data;
    const first = bars.reduce((least, bar) => Math.min(least, bar.start), now);
    const from = Math.max(now - SHARE_PAST * this.span, first - this.span / 100);
    this.placed = [from, from + this.span];
    this.chart.view(this.placed);
  }
}
