// Time scales: each says how to print a time and a length of time, and where the ticks go.

const SECOND = 1000, MINUTE = 60 * SECOND, HOUR = 60 * MINUTE, DAY = 24 * HOUR;
const DATE_STEPS = [
  ...[1, 5, 15, 30].map((n) => n * SECOND),
  ...[1, 5, 15, 30].map((n) => n * MINUTE),
  ...[1, 2, 3, 6, 12].map((n) => n * HOUR),
  ...[1, 2, 7, 14, 28, 91, 364].map((n) => n * DAY),
];

const rounded = (number, digits) => number.toLocaleString("en", { maximumFractionDigits: digits });

export const scaleOf = (scale) => (scale.dated ? datedScale(scale) : plainScale(scale));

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
      if (ticks.length && !ticks.some((tick) => tick.major)) ticks[0].label = day.format(ticks[0].time);
      return ticks;
    },
  };
}
