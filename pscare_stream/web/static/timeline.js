// The stream's regimes along its matches, and who moved at the chosen change.

import { itemLink } from "./address.js";
import { axis, element, mark, name, scale } from "./dom.js";
import { Z95, count, day, margin, matches, signed } from "./format.js";
import { sizeInWords, supportInWords } from "./words.js";

const MOST_MOVERS = 6;
const FEW_CHANGES = 8;
const YEARS_APART_MS = 3 * 365 * 86_400_000;

/** If `changes` are only the latest of the stream's, begin at the first of them. */
export function timeline({ view: { status, next_change: next, alerts }, calendar }, changes, chosen) {
  const omitted = status.changes - changes.length;
  const openers = omitted > 0 ? changes : [null, ...changes];
  const starts = [...openers.map((change) => change?.index ?? 0), status.events];
  const firstNumber = omitted > 0 ? omitted + 2 : 1;
  const at = scale(starts[0], status.events);
  const inYears = Date.parse(status.last_event_time) - Date.parse(changes[0]?.time) > YEARS_APART_MS;
  const regimes = openers.map((change, k) =>
    regime({ number: firstNumber + k, change, start: starts[k], end: starts[k + 1] }, at, calendar, chosen, inYears));
  const shifts = alerts.filter((alert) => alert.type === "item_shift" && alert.onset >= starts[0]);
  return element(`div.timeline${changes.length > FEW_CHANGES ? ".crowded" : ""}`, {},
    element("div.regimes", {},
      regimes,
      chosen && mark("uncertain", at(chosen.interval[0]), at(chosen.interval[1])),
      changes.map((change) => mark("boundary", at(change.index))),
      next && mark("boundary.candidate", at(next.index))),
    shiftStrip(shifts, at, calendar),
    axis(calendar.ticks(starts[0], status.events), at));
}

/** A triangle where each shift began. */
export function shiftStrip(shifts, at, calendar) {
  return element("div.shifts", { "aria-hidden": "true" }, shifts.map((shift) =>
    mark(`shift.${shift.direction}`, at(shift.onset), at(shift.onset),
      `${shift.item}: ${signed(shift.size)} from ${calendar.when(shift.onset, shift.onset_time)}`)));
}

function regime({ number, change, start, end }, at, calendar, chosen, inYears) {
  const span = `Regime ${number}: ${matches(end - start)} from ${calendar.when(start, change?.time)}`;
  const common = { style: `--from: ${at(start)}; --to: ${at(end)}`, title: span };
  const label = [
    element("b", {}, element("span.wide", {}, "Regime "), String(number)),
    element("small.wide", {}, change?.time ? `from ${day(change.time)}` : matches(end - start)),
    inYears && change?.time && element("small.narrow", {}, change.time.slice(0, 4)),
  ];
  if (!change) return element("div.regime", common, label);
  return element("button.regime", {
    ...common,
    type: "button",
    "aria-label": span,
    "aria-pressed": String(change === chosen),
    "data-change": change.change_id,
  }, label);
}

export function changeDetail({ stream, view, calendar }, changes, change) {
  if (!change) return element("p.note", {}, "No change has been confirmed so far.");
  const movers = change.movers.slice(0, MOST_MOVERS).map(
    (mover) => ({ ...mover, title: mover.item, label: itemLink(stream, mover.item) }));
  const shifts = change.beta_shifts.map(
    (shift) => ({ ...shift, title: shift.name, label: ["Effect of ", name(shift.name)] }));
  const rows = [...movers, ...shifts];
  const reach = 1.1 * Math.max(0.5, ...rows.flatMap((row) => [Math.abs(row.before), Math.abs(row.after)]));
  const place = changes.indexOf(change);
  const start = calendar.when(change.index, change.time);
  const match = `match ${count(change.index + 1)}`;
  return element("div.detail", {},
    element("header", {},
      element("h3", {},
        element("span", {}, `New regime from ${start} `),
        start !== match && element("small", {}, `${match} `),
        element(`span.badge.${change.status}`, {}, change.status)),
      changes.length > 1 && element("div.steps", {},
        step("‹", "Earlier change", changes[place - 1]), step("›", "Later change", changes[place + 1]))),
    element("p.story", {},
      change.at_break && "It came at a break in play. ",
      change.size !== null && `${sizeInWords(change.size)} `,
      supportInWords(change.evidence, view.alert_settings.min_evidence)),
    element("p.note", {},
      `95% interval: ${calendar.between(change.interval, change.interval_times)}. `,
      `Evidence ${signed(change.evidence, 1)}; ${signed(view.alert_settings.min_evidence, 1)} confirms.`),
    rows.length > 0 && element("table.movers", {},
      element("thead", {}, element("tr", {},
        element("th.item", { scope: "col" }, "Biggest movers"),
        element("td.chart", { "aria-hidden": "true" }),
        element("th.number.journey", { scope: "col" }, "Before → after"),
        element("th.number.score", { scope: "col" }, "Change"))),
      element("tbody", {}, rows.map((row) => moverLine(row, scale(-reach, reach))))),
    rows.some((row) => !isClear(row)) && element("p.note.last", {}, "A move in grey is within its margin of error."));
}

function step(sign, label, change) {
  return element("button", { type: "button", "aria-label": label, "data-change": change?.change_id, disabled: !change && "" }, sign);
}

const isClear = ({ change, std_error: error }) => Math.abs(change) > Z95 * error;

function moverLine(row, at) {
  const direction = row.change < 0 ? "down" : "up";
  const tone = isClear(row) ? direction : `${direction}.unclear`;
  const [low, high] = [Math.min(row.before, row.after), Math.max(row.before, row.after)];
  return element("tr", {},
    element("th.item", { scope: "row", title: row.title }, row.label),
    element("td.chart", { "aria-hidden": "true" }, element("div.plot", {},
      mark("rule.zero", at(0)),
      mark(`arrow.${tone}`, at(low), at(high)))),
    element("td.number.journey", {}, `${signed(row.before)} → ${signed(row.after)}`),
    element(`td.number.score.${tone}`, {}, signed(row.change), " ", element("small", {}, margin(row.std_error))));
}
