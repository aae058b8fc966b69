// How near the next announcement is.

import { axis, element, mark, scale } from "./dom.js";
import { signed } from "./format.js";
import { outlookInWords } from "./words.js";

// Evidence has no lower bound. A quiet stream stays near minus the cost of one change.
const METER_FLOOR = -15;

export function nextChange({ view: { next_change: next }, calendar }) {
  if (!next) return element("p.quiet", {}, "No candidate yet: the regime is too short to split.");
  const [level, verdict, sentence] = outlookInWords(next, calendar.when(next.index, next.time));
  const at = scale(METER_FLOOR, next.needed);
  const summary = `evidence ${signed(next.evidence, 1)}, confirmed at ${signed(next.needed, 1)}`;
  return [
    element("p.verdict", {}, element("b", {}, verdict), element("span", {}, `evidence ${signed(next.evidence, 1)}`)),
    element(`div.meter.${level}`, {
      role: "meter",
      "aria-labelledby": "next-title",
      "aria-valuemin": METER_FLOOR,
      "aria-valuemax": next.needed,
      "aria-valuenow": Math.min(next.needed, Math.max(METER_FLOOR, next.evidence)).toFixed(1),
      "aria-valuetext": summary,
    }, mark("fill", "0%", at(next.evidence)), mark("notch", at(0))),
    axis([
      { index: METER_FLOOR, label: signed(METER_FLOOR, 0) },
      { index: 0, label: "0" },
      { index: next.needed, label: `+${next.needed}` },
    ], at),
    element("p.note", {}, `${sentence} A change counts in the ranking above 0, and is announced at +${next.needed}.`),
  ];
}
