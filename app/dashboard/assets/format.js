// Numbers as people read them, in the reader's locale.

const formatter = (options) => {
  const { format } = new Intl.NumberFormat(undefined, options);
  return (value) => ((value ?? null) === null ? "–" : format(value));
};

export const formatCount = formatter({ maximumFractionDigits: 0 });
export const formatShare = formatter({ style: "percent" });
export const formatRatio = formatter({ minimumSignificantDigits: 3, maximumSignificantDigits: 3 });
export const formatCompact = formatter({ notation: "compact", maximumSignificantDigits: 3 });
const formatTick = formatter({ maximumSignificantDigits: 6 });
const formatHundredths = formatter({ minimumFractionDigits: 2, maximumFractionDigits: 2 });
const formatTenths = formatter({ minimumFractionDigits: 1, maximumFractionDigits: 1 });
const formatSmall = formatter({ maximumSignificantDigits: 2 });

/** A model's count is a mean, which may be far below one. */
export const formatMean = (mean) => (mean < 10 ? formatSmall : formatCount)(mean);
const formatLift = (lift) =>
  (lift ?? null) === null ? "–" : `${(lift < 10 ? formatHundredths : formatRatio)(lift)}×`;

export const count = (number, noun, plural = `${noun}s`) =>
  `${formatCount(number)} ${number === 1 ? noun : plural}`;

/** What one and several of a side's ids are called, after its column: `customer_id` has customers. */
export function nouns(index, side) {
  const label = index[`${side}_label`];
  const noun = label.replace(/(?<=[a-z])([ _-]?I[Dd]|[ _-]id)$/, "").toLowerCase();
  if (label === side) return [`${side} id`, `${side} ids`];
  if (!/^[a-z]{3,}$/.test(noun) || noun === "from") return [`“${label}” id`, `“${label}” ids`];
  if (/[^su]s$/.test(noun)) return [noun, noun];
  return [noun, `${noun.replace(/(?<![aeiou])y$/, "ie").replace(/(s|x|ch|sh)$/, "$1e")}s`];
}

/** How each measure is written, and the columns that hold an estimate's interval. */
export const METRICS = {
  butterflies: { format: formatCount, formatTick: formatCompact, bounds: ["lower", "upper"] },
  edges: { format: formatCount, formatTick: formatCompact, bounds: [] },
  bcc: { format: formatRatio, formatTick, bounds: ["bcc_lower", "bcc_upper"] },
  lift: { format: formatLift, formatTick, bounds: ["lift_lower", "lift_upper"] },
  anomaly: { format: formatTenths, bounds: [] },
  group_score: { format: formatTenths, bounds: [] },
};

/** A row's value, marked as approximate where its interval has any width. */
export function formatMetric(row, metric, { interval = false } = {}) {
  const { format, bounds } = METRICS[metric];
  const [lower, upper] = bounds.map((column) => row[column]);
  if (lower === upper) return format(row[metric]);
  return `≈ ${format(row[metric])}${interval ? ` (${format(lower)} to ${format(upper)})` : ""}`;
}
