// What every part of the page draws from: a stream's view, and all that follows from it.

import { recall } from "./answers.js";
import { Calendar } from "./calendar.js";
import { STORED } from "./stored.js";

export function sceneOf(view) {
  const { status, ranking } = view;
  const { stream } = status;
  const ask = (route, query, edition = JSON.stringify(status)) => recall(route, { stream, ...query }, edition);
  const changes = allChanges(view, ask);
  const opener = changes.find((change) => change.change_id === view.regime_change);
  const ranked = ranking.items.map((row) => row.item);
  return {
    stream,
    view,
    ask,
    changes,
    title: STORED && stream === "default" ? STORED.source : stream,
    calendar: new Calendar({ ...view, changes }),
    names: (ranked.length < status.items && ask("items", {}, status.items).body?.items) || ranked,
    // The ranking's regime begins where its change was announced, though the optimum may have drifted.
    regime: opener
      ? { index: opener.index, time: opener.time, confirmed: true }
      : { index: ranking.regime_start, time: ranking.regime_start_time, confirmed: ranking.regime_start === 0 },
  };
}

/** A view has only the latest changes. The others seldom alter, so they are asked for apart. */
function allChanges({ status, changes }, ask) {
  if (status.changes <= changes.length) return changes;
  const [{ change_id: edition, index }] = changes;
  const earlier = ask("changes", {}, edition).body?.changes ?? [];
  return [...earlier.filter((change) => change.index < index), ...changes];
}
