// The windows that an index opens on. The route's default, one step wide, leaves so few edges in
// each window that the BCC is mostly noise, so where the calendar allows they are wider and roll.

import { timeScale } from "./time.js";

const YEAR = 365.25 * 86_400;
const ROLLING = [
  { fromYears: 15, step: "1mo", width: "1y" },
  { fromYears: 4, step: "1w", width: "13w" },
  { fromYears: 0.5, step: "1d", width: "2w" },
];

/** Returns the view, with a step and a width if it says nothing of its windows. */
export function withOpeningWindows(view, index) {
  const scale = timeScale(index);
  const chosen = view.start || view.end || view.step || view.width;
  const knowsDays = scale.calendar && index.time_unit !== "year" && !index.resolution;
  if (chosen || !knowsDays) return view;
  const [first, last] = scale.extent(index);
  const { step, width } = ROLLING.find(({ fromYears }) => last - first >= fromYears * YEAR) ?? {};
  return { ...view, step, width };
}
