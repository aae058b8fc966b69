// The routes' answers in a page that `replay --html` has saved. `web/standalone.py` writes them.

export const STORED = JSON.parse(document.getElementById("stored")?.textContent ?? "null");

const missing = (error) => [404, { error }];

const ROUTES = {
  view: ({ view }) => [200, view],
  changes: ({ changes }) => [200, { changes }],
  items: ({ items }) => [200, { items }],
  alerts,
  item,
  probability,
};

/** Return the status and the body that a worker would. */
export function lookUp(route, query) {
  if (route === "streams") return [200, { not_ready: [], streams: STORED.streams.map(({ view }) => view.status) }];
  const stream = STORED.streams.find(({ view }) => view.status.stream === query.stream);
  return stream ? ROUTES[route](stream, query) : missing("there is no such stream");
}

function alerts(stream, { before = Infinity, limit, kind, item: named }) {
  const found = stream.alerts.map((alert, k) => ({ number: k + 1, alert })).reverse().filter(({ number, alert }) =>
    number < before
    && (!kind || alert.type === kind)
    && (!named || (alert.movers ?? [alert]).some((part) => part.item === named)));
  return [200, { alerts: found.slice(0, limit), older: found.length > limit ? found[limit - 1].number : null }];
}

function item(stream, query) {
  const history = stream.histories.find((one) => one.item === query.item);
  if (!history) return lacking(stream, query.item, `the past of ${stream.histories.length}`);
  const { clock, status } = stream.view;
  const times = new Map([...clock.map(({ events, time }) => [events, time]), [status.events, status.last_event_time]]);
  const form = history.form.map(([events, mean, error]) =>
    ({ events, time: times.get(events) ?? null, form: mean, std_error: error }));
  return [200, { ...history, form }];
}

function probability(stream, { item_a, item_b, home }) {
  const [a, b] = [item_a, item_b].map((side) => stream.rivals.indexOf(side));
  if (a < 0 || b < 0) return lacking(stream, a < 0 ? item_a : item_b, `forecasts among ${stream.rivals.length}`);
  const shares = home === "b" ? stream.at_home[b][a] : stream[home ? "at_home" : "neutral"][a][b];
  const [win, draw] = shares.map((share) => share / 10_000);
  const [win_a, win_b] = home === "b" ? [1 - win - draw, win] : [win, 1 - win - draw];
  return [200, { item_a, item_b, win_a, draw, win_b }];
}

function lacking(stream, wanted, kept) {
  if (!stream.items.includes(wanted)) return missing("it has not played in this stream");
  return missing(`this file holds ${kept} leading items. To add another, run replay with --highlight`);
}
