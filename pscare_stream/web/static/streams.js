// The list of this worker's streams, and one stream's headline figures.

import { href } from "./address.js";
import { element, figure, name } from "./dom.js";
import { count, day, finder, matches, plural } from "./format.js";

const MOST_STREAMS = 100;

export function streamList(streams, filter, current) {
  const wanted = finder(filter);
  const found = streams.filter((row) => wanted(row.stream));
  const links = found.slice(0, MOST_STREAMS).map((row) => element("li", {},
    element("a", {
      href: href({ stream: row.stream }),
      title: row.stream,
      "aria-current": row.stream === current && "page",
    }, name(row.stream), element("small", {}, `${matches(row.events)} · ${plural(row.changes, "change")}`))));
  const hidden = found.length - links.length;
  return [
    links,
    found.length === 0 && element("li.note", {}, "None"),
    hidden > 0 && element("li.note", {}, `and ${count(hidden)} more`),
  ];
}

export function figures({ view: { status }, regime }) {
  const length = status.events - regime.index;
  return [
    figure("Matches", count(status.events), plural(status.items, "item")),
    figure("Changes", count(status.changes)),
    regime.time
      ? figure("Current regime began", day(regime.time))
      : figure("Current regime", count(length), length === 1 ? "match" : "matches"),
    figure("Forecast log loss", status.forecast_log_loss?.toFixed(3) ?? "–", "a coin: 0.693"),
  ];
}
