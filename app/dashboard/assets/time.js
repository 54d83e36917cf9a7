// An index's times, three ways: as the server writes them, as positions on an axis, and as labels.

import { formatCompact } from "./format.js";

const isDate = (time) => /^\d{4}-/.test(time);

export function timeScale(index) {
  const { start, end } = usualSpan(index);
  if (![start, end].every(isDate)) return NUMBERS;
  // Times without an offset, such as bare dates, are placed as though they were in UTC.
  return calendarScale(/T.*[-+Z]/.test(start) ? index.timezone : "UTC");
}

/** The data's span, without any stray rows that are dated far from the rest. */
export const usualSpan = (index) => ({
  start: index.usual_start ?? index.start,
  end: index.usual_end ?? index.end,
});

export const DAY = 86_400;
const SECONDS = { s: 1, min: 60, m: 60, h: 3600, d: DAY, w: 7 * DAY };
Object.assign(SECONDS, { mo: 30.44 * DAY, q: 91.31 * DAY, y: 365.25 * DAY });

/** Splits a duration as the server writes it: "2w" is [2, "w"], and "500" is [500, ""]. */
export function splitDuration(duration) {
  const [, amount, unit] = /^([\d.]*)(.*)$/s.exec(duration ?? "");
  return [Number(amount), unit];
}

/** A duration's rough length, or 0 for what is none or shorter than a second. */
export function secondsIn(duration) {
  const [amount, unit] = splitDuration(duration);
  return amount * SECONDS[unit] || 0;
}

// A length is told in the longest of these units of which it has so many.
export const UNITS = { year: "1y", month: "1mo", day: "1d", hour: "1h", minute: "1min", second: "1s" };
const FEWEST = { year: 1, month: 3, day: 1, hour: 1, minute: 1, second: 0 };

export function formatDuration(length) {
  const unit = Object.keys(UNITS).find((one) => length >= FEWEST[one] * secondsIn(UNITS[one]));
  const options = { style: "unit", unit, unitDisplay: "long", maximumSignificantDigits: 2 };
  return new Intl.NumberFormat("en", options).format(length / secondsIn(UNITS[unit]));
}

/** The shortest time that a dated index tells apart, in seconds. */
export const grainOf = ({ resolution, time_unit }) =>
  Math.max(secondsIn(resolution), secondsIn({ day: "1d", year: "1y" }[time_unit]));

/** Compares as text, because a window from the address bar has lost its types. */
export const sameWindow = (row, other) =>
  `${row.start}` === `${other?.start}` && `${row.end}` === `${other?.end}`;

const NUMBERS = {
  calendar: false,
  extent: ({ start, end }) => [Number(start), Number(end)],
  label: ({ start, end }) => (start === end ? `${start}` : `${start} – ${end}`),
  /** For a list of windows that are equally wide. */
  brief: (row) => (`${row.end}`.length > 9 ? `from ${row.start}` : NUMBERS.label(row)),
  short: String,
  day: String,
  position: Number,
  /** How long a span lasts, or "" for an instant. */
  length: ({ start, end }) => (end > start ? formatCompact(end - start) : ""),

  /** The range between two positions, in no more digits than a pointer can mean. */
  range(from, to) {
    const exponent = Math.floor(Math.log10(to - from)) - 2;
    const round = (at) => Math.round(at / 10 ** exponent) * 10 ** exponent;
    const write = (at) => round(at).toFixed(Math.max(0, -exponent));
    return { start: write(from), end: write(to) };
  },
};

/** Dates are in the reader's locale, but in the calendar that the server's months follow. */
export const dates = (options) =>
  new Intl.DateTimeFormat(undefined, { calendar: "gregory", timeZone: "UTC", ...options });
const YEARS = dates({ year: "numeric" });
const MONTHS = dates({ year: "numeric", month: "short" });
const DAYS = dates({ dateStyle: "medium" });
const MINUTES = dates({ dateStyle: "medium", timeStyle: "short", hourCycle: "h23" });
const CLOCK = { hour: "2-digit", minute: "2-digit", hourCycle: "h23" };
const MINUTES_ALONE = dates({ month: "short", day: "numeric", ...CLOCK });

const hasTime = (text) => text.includes("T");
const opensDay = (text) => !hasTime(text) || text.includes("T00:00:00");
const closesDay = (text) => !hasTime(text) || text.includes("T23:59:59");

/** Replies are written in the index's zone, so without its offset a time reads as the wall clock. */
const wallClock = (text) => new Date(hasTime(text) ? `${text.slice(0, 19)}Z` : text);

const seconds = (text) => Date.parse(/T[\d:.]+$/.test(text) ? `${text}Z` : text) / 1000;

/** Names a window in the coarsest units that it fills, and a long one by its days in any case. */
function label({ start, end }, minutes = MINUTES) {
  if (![start, end].every(isDate)) return NUMBERS.label({ start, end });
  const [from, to] = [wallClock(start), wallClock(end)];
  const edges = [from, new Date(+to + DAY * 1000)];
  const days = opensDay(start) && closesDay(end);
  const months = days && edges.every((edge) => edge.getUTCDate() === 1);
  if (months && edges.every((edge) => edge.getUTCMonth() === 0)) return YEARS.formatRange(from, to);
  if (months) return MONTHS.formatRange(from, to);
  return (days || to - from > 3 * DAY * 1000 ? DAYS : minutes).formatRange(from, to);
}

/** Positions are Unix seconds. */
function calendarScale(timeZone) {
  const localDate = (at) => uPlot.tzDate(new Date(at * 1000), timeZone);
  const writeDay = uPlot.fmtDate("{YYYY}-{MM}-{DD}");
  return {
    calendar: true,
    timeZone,
    localDate,
    // A time beyond the calendar is written as a number.
    extent: ({ start, end }) => [
      isDate(start) ? seconds(start) : -Infinity,
      isDate(end) ? seconds(end) + (hasTime(end) ? 0 : DAY - 1) : Infinity,
    ],
    label,
    brief: (row) => label(row, MINUTES_ALONE),
    short: (text) => `${text}`.slice(0, 10),
    day: (text) => (isDate(text) ? DAYS.format(wallClock(text)) : `${text}`),
    position: (text) => (isDate(text) ? seconds(text) : Number(text)),
    length({ start, end }) {
      const length = seconds(end) - seconds(start) + (hasTime(end) ? 0 : DAY);
      return length > 0 ? formatDuration(length) : "";
    },

    /** Long ranges are widened to whole days, which the index answers by look-up. */
    range(from, to) {
      const write = (at) =>
        to - from > 4 * DAY
          ? writeDay(localDate(at)).padStart(10, "0")
          : new Date(Math.round(at) * 1000).toISOString().replace(".000", "");
      return { start: write(from), end: write(to) };
    },
  };
}
