// Numbers as people read them.

const formatter = (options) => {
  const { format } = new Intl.NumberFormat("en", options);
  return (value) => (value === null ? "–" : format(value));
};

export const formatCount = formatter({ maximumFractionDigits: 0 });
export const formatCompact = formatter({ notation: "compact", maximumSignificantDigits: 3 });
export const formatRatio = formatter({ minimumSignificantDigits: 3, maximumSignificantDigits: 3 });

/** The two curves: how each is written, and the columns that hold an estimate's interval. */
export const METRICS = {
  butterflies: { format: formatCount, formatTick: formatCompact, bounds: ["lower", "upper"] },
  bcc: {
    format: formatRatio,
    formatTick: formatter({ maximumSignificantDigits: 3 }),
    bounds: ["bcc_lower", "bcc_upper"],
  },
};

/** A row's value, marked as approximate where its interval has any width. */
export function formatMetric(row, metric, { interval = false } = {}) {
  const { format, bounds } = METRICS[metric];
  const [lower, upper] = bounds.map((column) => row[column]);
  if (lower === upper) return format(row[metric]);
  return `≈ ${format(row[metric])}${interval ? ` (${format(lower)} to ${format(upper)})` : ""}`;
}
