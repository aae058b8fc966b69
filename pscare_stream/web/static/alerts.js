// What has been announced, in words.

import { itemLink } from "./address.js";
import { element } from "./dom.js";
import { count, day, plural, signed } from "./format.js";

const HEADLINES = {
  confirmed: "New regime from",
  revised: "Change moved to",
  retracted: "No change after all at",
  final: "Change settled at",
};

/** `alerts` come newest first. */
export function alertList(scene, alerts) {
  return alerts.map((alert) => {
    const { kind, label, time, headline, detail } = describe(scene, alert);
    return element("li", {},
      element("p.when", { title: `At match ${count(alert.events)}` },
        element(`span.badge.${kind}`, {}, label), time ? day(time) : `at match ${count(alert.events)}`),
      element("p", {}, headline),
      element("p.note", {}, detail));
  });
}

export function describe(scene, alert) {
  return alert.type === "item_shift" ? describeShift(scene, alert) : describeChange(scene, alert);
}

function describeShift({ stream, calendar }, shift) {
  return {
    kind: shift.direction,
    label: shift.direction === "up" ? "surge" : "slump",
    time: shift.time,
    headline: [element("b", {}, itemLink(stream, shift.item)), ` ${shift.direction} by ${Math.abs(shift.size).toFixed(1)}`],
    detail: `Over ${plural(shift.games, "game")} since ${calendar.when(shift.onset, shift.onset_time)}`,
  };
}

/** A change has one position on the page, its latest. An earlier one is told only if it was wrong. */
function describeChange({ stream, calendar, changes }, alert) {
  const now = changes.find((change) => change.change_id === alert.change_id) ?? alert;
  const astray = alert.index < now.interval[0] || now.interval[1] < alert.index;
  const [was, is] = [alert, now].map(({ index, time }) => calendar.when(index, time));
  const movers = alert.movers.slice(0, 2).map(
    (mover, k) => [k > 0 && ", ", itemLink(stream, mover.item), `\u00a0${signed(mover.change, 1)}`]);
  return {
    kind: alert.status,
    label: alert.status,
    time: alert.latest_time,
    headline: [`${HEADLINES[alert.status]} `, element("b", {}, is)],
    detail: [
      astray && was !== is && `Put at ${was} at the time. `,
      alert.status === "retracted" ? "Later results went against it." : movers,
    ],
  };
}
