// How a match between two chosen items may end.

import { byId, element, mark, name, redraw, show } from "./dom.js";
import { percent } from "./format.js";
import { Picker } from "./picker.js";

let chosen = [];
const pickers = ["item-a", "item-b"].map((id, side) => new Picker(id, null, (item) => {
  chosen[side] = item;
  redraw();
}));

export function resetMatchup() {
  chosen = [];
}

/** At first the two are the ranking's leaders. */
export function drawMatchup(scene) {
  const leaders = scene.view.ranking.items.slice(0, 2).map((row) => row.item);
  byId("matchup").hidden = leaders.length < 2;
  if (leaders.length < 2) return;
  chosen = leaders.map((leader, side) => chosen[side] ?? leader);
  pickers.forEach((picker, side) => picker.offer(scene.names, chosen[side]));
  show(byId("forecast"), forecast(scene, ...chosen, byId("home").value));
}

export function forecast(scene, a, b, home) {
  if (a === b) return element("p.note", {}, "Choose two different items.");
  const { body, error } = scene.ask("probability", { item_a: a, item_b: b, home });
  return body ? odds(body) : element("p.note", {}, error ? `No forecast: ${error.message}.` : "Loading…");
}

function odds({ item_a: a, item_b: b, win_a: winA, draw, win_b: winB }) {
  const side = (selector, share, label) => element(selector, {}, element("b", {}, percent(share)), " ", label);
  return [
    element("div.sides", {}, side("p", winA, name(a)), draw >= 0.005 && side("p.drawn", draw, "Draw"), side("p", winB, name(b))),
    element("div.meter.odds", { "aria-hidden": "true" },
      mark("fill.first-item", "0%", percent(winA)), mark("fill.second-item", percent(1 - winB), "100%")),
    element("p.note", {}, "From current form."),
  ];
}

byId("home").addEventListener("change", redraw);
