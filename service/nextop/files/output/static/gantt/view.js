// Which stretch of time is on the screen.

import { clamp } from "./values.js";

const NARROWEST = 10_000; // milliseconds

export class View {
  constructor(onChange) {
    this.onChange = onChange;
    this.scale = { origin: 0, unit: 1 };
    this.extent = [0, 1];
    this.zoomed = null; // [from, to], or null to show everything
  }

  get range() {
    return this.zoomed ?? this.extent;
  }

  update(scale, spans) {
    this.scale = scale;
    this.extent = this.around(spans, 0.01);
  }

  around(spans, margin) {
    const { origin, unit } = this.scale;
    if (!spans.length) return [origin, origin + 60 * unit];
    const from = spans.reduce((least, span) => Math.min(least, span.start), Infinity);
    const to = spans.reduce((most, span) => Math.max(most, span.end), -Infinity);
    const pad = (to - from) * margin || unit;
    return [from - pad, to + pad];
  }

  show(range) {
    this.zoomed = range;
    this.onChange();
  }

  move(from, span) {
    const [first, last] = this.extent;
    if (span >= last - first) return this.show(null);
    const start = clamp(from, first, last - span);
    this.show([start, start + span]);
  }

  // The time at `share` of the width stays where it is.
  zoom(factor, share = 0.5) {
    const [from, to] = this.range;
    const span = Math.max((to - from) * factor, Math.min(NARROWEST, this.scale.unit));
    this.move(from + share * (to - from - span), span);
  }

  pan(share) {
    if (!this.zoomed) return;
    const [from, to] = this.zoomed;
    this.move(from + share * (to - from), to - from);
  }
}
