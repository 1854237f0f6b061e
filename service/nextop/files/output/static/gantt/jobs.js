// The jobs on the chart, each with its colour, its bars and its span of time.

export class Jobs {
  constructor() {
    this.byId = new Map();
    this.colours = 0;
  }

  get all() {
    return [...this.byId.values()];
  }

  // A job keeps its colour from one update to the next.
  update({ arrivals, bars }) {
    const before = this.byId;
    this.byId = new Map();
    const job = (id) => {
      if (!this.byId.has(id)) {
        const colour = before.get(id)?.colour ?? this.nextColour();
        this.byId.set(id, { id, colour, bars: [], start: Infinity, end: -Infinity });
      }
      return this.byId.get(id);
    };
    for (const { job: id, time, due, family } of arrivals ?? []) {
      Object.assign(job(id), { time, due, family, start: time, end: time });
    }
    for (const bar of bars) {
      const own = job(bar.job);
      own.bars.push(bar);
      own.start = Math.min(own.start, bar.changeoverStart ?? bar.start);
      own.end = Math.max(own.end, bar.end);
    }
  }

  // The golden angle keeps jobs that arrive together far apart in hue. All are light enough for a dark label.
  nextColour() {
    const n = this.colours++, hue = (250 + n * 137.508) % 360;
    return `oklch(${["0.77 0.115", "0.71 0.115", "0.84 0.095"][n % 3]} ${hue.toFixed(1)})`;
  }

  // A whole id picks that job alone, so that "J1" can be told from "J10". No text gives null.
  matching(text) {
    const query = text.trim().toLowerCase();
    if (!query) return null;
    if (this.byId.has(text)) return new Set([this.byId.get(text)]);
    const partly = this.all.filter((job) => job.id.toLowerCase().includes(query));
    const wholly = partly.filter((job) => job.id.length === query.length);
    return new Set(wholly.length ? wholly : partly);
  }
}
