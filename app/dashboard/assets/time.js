// An index's times, three ways: as the server writes them, as positions on an axis, and as labels.

export function timeScale({ start, end, timezone }) {
  if (![start, end].every((time) => /^\d{4}-/.test(time))) return NUMBERS;
  // Times without an offset, such as bare dates, are placed as though they were in UTC.
  return calendarScale(/T.*[-+Z]/.test(start) ? timezone : "UTC");
}

/** Compares as text, because a window from the address bar has lost its types. */
export const sameWindow = (row, other) =>
  `${row.start}` === `${other?.start}` && `${row.end}` === `${other?.end}`;

const NUMBERS = {
  calendar: false,
  extent: ({ start, end }) => [Number(start), Number(end)],
  label: ({ start, end }) => (start === end ? `${start}` : `${start} – ${end}`),
  short: String,

  /** The range between two positions, in no more digits than a pointer can mean. */
  range(from, to) {
    const exponent = Math.floor(Math.log10(to - from)) - 2;
    const round = (at) => Math.round(at / 10 ** exponent) * 10 ** exponent;
    const write = (at) => round(at).toFixed(Math.max(0, -exponent));
    return { start: write(from), end: write(to) };
  },
};

const DAY = 86_400;
const dates = (options) => new Intl.DateTimeFormat("en", { ...options, timeZone: "UTC" });
const YEARS = dates({ year: "numeric" });
const MONTHS = dates({ year: "numeric", month: "short" });
const DAYS = dates({ dateStyle: "medium" });
const MINUTES = dates({ dateStyle: "medium", timeStyle: "short", hourCycle: "h23" });

const hasTime = (text) => text.includes("T");
const opensDay = (text) => !hasTime(text) || text.includes("T00:00:00");
const closesDay = (text) => !hasTime(text) || text.includes("T23:59:59");

/** Replies are written in the index's zone, so without its offset a time reads as the wall clock. */
const wallClock = (text) => new Date(hasTime(text) ? `${text.slice(0, 19)}Z` : text);

const seconds = (text) => Date.parse(/T[\d:.]+$/.test(text) ? `${text}Z` : text) / 1000;

/** Names a window in the coarsest units that it fills, and a long one by its days in any case. */
function label({ start, end }) {
  const [from, to] = [wallClock(start), wallClock(end)];
  if (Number.isNaN(to - from)) return NUMBERS.label({ start, end });
  const edges = [from, new Date(+to + DAY * 1000)];
  const days = opensDay(start) && closesDay(end);
  const months = days && edges.every((edge) => edge.getUTCDate() === 1);
  if (months && edges.every((edge) => edge.getUTCMonth() === 0)) return YEARS.formatRange(from, to);
  if (months) return MONTHS.formatRange(from, to);
  return (days || to - from > 3 * DAY * 1000 ? DAYS : MINUTES).formatRange(from, to);
}

/** Positions are Unix seconds. */
function calendarScale(timeZone) {
  const localDate = (at) => uPlot.tzDate(new Date(at * 1000), timeZone);
  const writeDay = uPlot.fmtDate("{YYYY}-{MM}-{DD}");
  return {
    calendar: true,
    localDate,
    extent: ({ start, end }) => [seconds(start), seconds(end) + (hasTime(end) ? 0 : DAY - 1)],
    label,
    short: (text) => text.slice(0, 10),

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
