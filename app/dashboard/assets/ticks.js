// The labels of a time axis, in the reader's locale and the index's time zone.

import { DAY, dates, secondsIn } from "./time.js";

const YEAR = { year: "numeric" };
const DATE = { month: "short", day: "numeric" };
const CLOCK = { hour: "numeric", minute: "2-digit" };

// From ticks this many seconds apart: what each says, and what goes below it whenever that changes.
const LEVELS = [
  [365 * DAY, YEAR, null],
  [28 * DAY, { month: "short" }, YEAR],
  [DAY, DATE, YEAR],
  [60, CLOCK, DATE],
  [1, { ...CLOCK, second: "2-digit" }, DATE],
  [0, { minute: "2-digit", second: "2-digit", fractionalSecondDigits: 3 }, DATE],
];

/** `ticks` are Unix seconds, about `spacing` apart. */
export function labelTicks(ticks, spacing, timeZone) {
  const [, ...options] = LEVELS.find(([from]) => spacing >= from);
  const [upper, lower] = options.map((parts) => {
    const format = parts && dates({ ...parts, timeZone }).format;
    return ticks.map((tick) => (format ? format(tick * 1000) : ""));
  });
  return upper.map((text, at) => (lower[at] === lower[at - 1] ? text : `${text}\n${lower[at]}`));
}

const STEPS = "1s 5s 15s 1min 5min 15min 30min 1h 3h 6h 12h 1d 2d 4d 1w 2w".split(" ").map(secondsIn);
const MONTH = secondsIn("1mo");

/** Returns a few round positions between two, each `at` with its `text`, for an axis of our own. */
export function roundTimes(first, last, { calendar, timeZone, localDate }) {
  const least = (last - first) / (calendar ? 5 : 3) || 1;
  const decimal = (low) =>
    [1, 2, 5, 10].map((by) => by * 10 ** Math.floor(Math.log10(low))).find((one) => one >= low);
  const multiples = (step, from) =>
    [0, 1, 2, 3, 4, 5].map((at) => (Math.floor(from / step) + at) * step);
  const inside = ({ at }) => first <= at && at <= last;
  if (!calendar) {
    const mark = (at) => ({ at, text: `${Number(at.toPrecision(15))}` });
    return multiples(decimal(least), first).map(mark).filter(inside);
  }
  // Times are round on the index's wall clock.
  const wall = new Date(uPlot.fmtDate("{YYYY}-{MM}-{DD}T{HH}:{mm}Z")(localDate(Math.floor(first))));
  const offset = wall / 1000 - 60 * Math.floor(first / 60);
  const step = least < 1 ? decimal(least) : STEPS.find((one) => one >= least);
  const years = Math.ceil(decimal(least / MONTH / 12));
  const months = [1, 2, 3, 6].find((one) => one * MONTH >= least) ?? 12 * years;
  const month = 12 * wall.getUTCFullYear() + wall.getUTCMonth();
  const walls = step
    ? multiples(step, first + offset)
    : multiples(months, month).map((one) => Date.UTC(2000, one - 24_000) / 1000);
  const places = walls.map((one) => ({ at: one - offset })).filter(inside);
  // Summer time may begin or end on the way, which moves an hour's name but must not move a day's.
  const [shift, zone] = step < DAY ? [0, timeZone] : [offset, "UTC"];
  const texts = labelTicks(places.map(({ at }) => at + shift), step ?? months * MONTH, zone);
  return places.map(({ at }, place) => ({ at, text: texts[place] }));
}
