// The current regime's ranking, with each score's interval and the item's form on one axis.

import { itemLink } from "./address.js";
import { element, mark, name, scale } from "./dom.js";
import { Z95, count, finder, margin, matches, plural, signed, ticks } from "./format.js";

export const FEW_ROWS = 40;
export const MORE_ROWS = 200;
const MOST_ABSENT = 60;
const WORTH_TELLING = 0.1;

/** Show the first `most` of the items whose names hold `filter`. */
export function ranking({ stream, view: { ranking: message }, regime, calendar, names }, filter, most) {
  if (message.items.length === 0) return element("p.quiet", {}, "No match has been played yet.");
  const wanted = finder(filter);
  const found = message.items.filter((row) => wanted(row.item));
  const total = found.length + (filter ? 0 : message.omitted);
  const rows = found.slice(0, most);
  const axis = axisFor([message.items[0], ...rows]);
  return [
    rows.length > 0 && element("table.ranking", { "aria-labelledby": "ranking-title" },
      element("thead", {}, heading(axis)),
      element("tbody", {}, rows.map((row) => line(stream, row, axis)))),
    rows.length === 0 && element("p.quiet", {}, message.omitted ? "Searching…" : "No item in this regime has such a name."),
    total > FEW_ROWS && moreButton(total, most),
    effects(message),
    element("p.note", {},
      "Scores cover the current regime, from ", calendar.when(regime.index, regime.time),
      regime.confirmed ? ". " : ", where a change is suspected but not confirmed. ",
      drift(message, regime),
      "Form follows recent results. Both are in logits: a lead of 1 wins 73% of the time."),
    message.omitted === 0 && absent(stream, message.items, names.filter(wanted), filter),
  ];
}

/** The scores are fitted from the optimum's start. Say so if that is far from the announced one. */
function drift({ events, regime_start: start }, { index }) {
  const extra = index - start;
  return Math.abs(extra) > WORTH_TELLING * (events - index)
    && `Its start is uncertain, and they ${extra > 0 ? "also take in" : "leave out"} `
    + `${matches(Math.abs(extra))} ${extra > 0 ? "before" : "after"} that. `;
}

function moreButton(total, most) {
  const button = (rows, label) => element("button.more", { type: "button", "data-rows": rows }, label);
  if (most >= total) return button(FEW_ROWS, `Show the first ${FEW_ROWS}`);
  const left = total - most;
  return button(most + MORE_ROWS,
    left > MORE_ROWS ? `Show ${MORE_ROWS} more, of ${count(total)}` : `Show all ${plural(total, "item")}`);
}

/** Relegated clubs and retired players still have a past to look at. */
function absent(stream, rows, names, filter) {
  const ranked = new Set(rows.map((row) => row.item));
  const others = names.filter((item) => !ranked.has(item));
  const links = others.slice(0, MOST_ABSENT).sort().map((item, k) => [k > 0 && ", ", itemLink(stream, item)]);
  const list = [links, others.length > MOST_ABSENT ? ` and ${count(others.length - MOST_ABSENT)} more.` : "."];
  if (others.length === 0) return null;
  if (filter) return element("p.note", {}, "Played only in earlier regimes: ", list);
  return element("details.note", {},
    element("summary", {}, `${plural(others.length, "item")} played only in earlier regimes`), list);
}

function axisFor(rows) {
  const reach = rows.reduce(
    (most, row) => Math.max(most, Math.abs(row.score) + Z95 * row.std_error, Math.abs(row.form ?? 0)), 1);
  return { at: scale(-1.04 * reach, 1.04 * reach), ticks: ticks(-0.95 * reach, 0.95 * reach, 4) };
}

function heading({ at, ticks: values }) {
  const column = (classes, label) => element(`th.${classes}`, { scope: "col" }, label);
  const labels = values.map((value) => element("span.tick", { style: `--from: ${at(value)}` },
    signed(value, Number.isInteger(value) ? 0 : 1)));
  return element("tr", {},
    column("rank", "#"),
    column("item", "Item"),
    element("td.chart", { "aria-hidden": "true" }, element("div.plot", {}, labels)),
    column("number.score", "Score"),
    column("number.form", "Form"),
    column("number.games", "Games"));
}

function line(stream, row, { at, ticks: values }) {
  const spread = Z95 * row.std_error;
  const hasForm = row.form !== null;
  return element("tr", {},
    element("td.rank", {}, count(row.rank)),
    element("th.item", { scope: "row", title: row.item }, itemLink(stream, row.item)),
    element("td.chart", { "aria-hidden": "true" }, element("div.plot", {},
      values.map((value) => mark(value ? "rule" : "rule.zero", at(value))),
      mark("interval", at(row.score - spread), at(row.score + spread)),
      mark("dot", at(row.score)),
      hasForm && mark("diamond", at(row.form)))),
    element("td.number.score", {}, signed(row.score), " ", element("small", {}, margin(row.std_error))),
    element("td.number.form", { title: hasForm && margin(row.form_std_error) }, hasForm ? signed(row.form) : "–"),
    element("td.number.games", {}, count(row.games)));
}

function effects(message) {
  const all = Object.entries(message.beta).map(([label, beta]) => [label, beta, message.beta_std_error[label]]);
  if (message.home_advantage !== null) {
    all.unshift(["Home advantage", message.home_advantage, message.home_advantage_std_error]);
  }
  return all.length > 0 && element("ul.effects", {}, all.map(([label, value, stdError]) =>
    element("li", {}, name(label), " ", element("b", {}, signed(value)), " ", element("small", {}, margin(stdError)))));
}
