// A stream as a whole: its timeline, its ranking, a forecast and its alerts.

import { drawAlerts, resetAlerts } from "./archive.js";
import { byId, name, redraw, show } from "./dom.js";
import { moment } from "./format.js";
import { drawMatchup, resetMatchup } from "./matchup.js";
import { nextChange } from "./next.js";
import { FEW_ROWS, ranking } from "./ranking.js";
import { STORED } from "./stored.js";
import { figures } from "./streams.js";
import { changeDetail, timeline } from "./timeline.js";

const LEADERS = 250;

let state;

export function resetLeague() {
  state = { change: null, rows: FEW_ROWS, allRegimes: Boolean(STORED) };
  byId("item-filter").value = "";
  resetAlerts();
  resetMatchup();
}

/** How much of the ranking to ask for: a ladder's leaders only, until more of it is wanted. */
export const rowsWanted = () => (byId("item-filter").value ? null : Math.max(LEADERS, state.rows));

export function drawLeague(scene) {
  const { status, ranking: { items, omitted }, changes: latest } = scene.view;
  const changes = state.allRegimes ? scene.changes : latest;
  const chosen = changes.find((change) => change.change_id === state.change) ?? changes.at(-1);
  show(byId("name"), name(scene.title));
  show(byId("as-of"), status.last_event_time && `Latest match: ${moment(status.last_event_time)}`);
  show(byId("figures"), figures(scene));
  show(byId("timeline"), timeline(scene, changes, chosen));
  byId("all-regimes").hidden = scene.changes.length <= latest.length;
  show(byId("all-regimes"), state.allRegimes ? `Show the latest ${latest.length}` : `Show all ${status.changes + 1} regimes`);
  show(byId("change"), changeDetail(scene, changes, chosen));
  const filter = byId("item-filter");
  filter.hidden = Math.max(items.length + omitted, status.items) <= FEW_ROWS && !filter.value;
  show(byId("ranking"), ranking(scene, filter.value, state.rows));
  show(byId("next"), nextChange(scene));
  drawAlerts(scene);
  drawMatchup(scene);
}

function onClick({ target }) {
  const button = target.closest("button");
  if (!button) return;
  if (button.id === "all-regimes") state.allRegimes = !state.allRegimes;
  if ("change" in button.dataset) state.change = button.dataset.change;
  if ("rows" in button.dataset) state.rows = Number(button.dataset.rows);
  redraw();
}

resetLeague();
byId("league").addEventListener("click", onClick);
byId("item-filter").addEventListener("input", redraw);
