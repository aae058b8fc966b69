// The list of alerts, with its filters and its pages.

import { alertList } from "./alerts.js";
import { byId, element, redraw, show } from "./dom.js";
import { Picker } from "./picker.js";

const PAGE_ALERTS = 50;

const itemPicker = new Picker("alert-item", "Every item", (item) => turnTo({ item, trail: [] }));
let state;
let older = null;

export function resetAlerts() {
  // `trail` holds the `before` of each page that has been turned to.
  state = { kind: "", item: "", trail: [] };
  byId("alert-kind").value = "";
}

export function drawAlerts(scene) {
  const { kind, item, trail } = state;
  const page = kind || item || trail.length
    ? scene.ask("alerts", { kind, item, before: trail.at(-1), limit: PAGE_ALERTS }, scene.view.last_alert).body
    : latest(scene.view);
  const alerts = page?.alerts.map(({ alert }) => alert) ?? [];
  const nothing = !page ? "Loading…" : trail.length ? "Older alerts are not kept." : kind || item ? "None like that." : "None yet.";
  show(byId("alerts"), alerts.length ? alertList(scene, alerts) : element("li.quiet", {}, nothing));
  older = page?.older ?? null;
  byId("pager").hidden = older === null && trail.length === 0;
  byId("older").disabled = older === null;
  byId("newer").disabled = trail.length === 0;
  show(byId("alert-page"), `Page ${trail.length + 1}`);
  itemPicker.offer(scene.names, item);
}

function latest({ alerts, last_alert: last }) {
  const first = last - alerts.length + 1;
  return { alerts: alerts.map((alert) => ({ alert })).reverse(), older: first > 1 ? first : null };
}

function turnTo(changes) {
  Object.assign(state, changes);
  byId("alerts").scrollTop = 0;
  redraw();
}

resetAlerts();
byId("alert-kind").addEventListener("change", ({ target }) => turnTo({ kind: target.value, trail: [] }));
byId("older").addEventListener("click", () => turnTo({ trail: [...state.trail, older] }));
byId("newer").addEventListener("click", () => turnTo({ trail: state.trail.slice(0, -1) }));
