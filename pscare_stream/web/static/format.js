// Numbers and times as a person reads them. Times are in UTC, as in the messages.

export const Z95 = 1.96;

const DAY = new Intl.DateTimeFormat("en-GB", { dateStyle: "medium", timeZone: "UTC" });

export const count = (number) => number.toLocaleString("en");

export const plural = (number, one, many = `${one}s`) => `${count(number)} ${number === 1 ? one : many}`;

export const matches = (number) => plural(number, "match", "matches");

export function signed(number, digits = 2) {
  const size = Math.abs(number).toFixed(digits);
  if (Number(size) === 0) return size;
  return (number < 0 ? "−" : "+") + size;
}

export const margin = (stdError) => `±${(Z95 * stdError).toFixed(2)}`;

export const day = (time) => DAY.format(new Date(time)).replaceAll(" ", "\u00a0");

/** The day, and the time of day unless the feed gives none. */
export function moment(time) {
  const clock = new Date(time).toISOString().slice(11, 16);
  return clock === "00:00" ? day(time) : `${day(time)}, ${clock} UTC`;
}

export const percent = (share) => `${Math.round(100 * share)}%`;

/** Whether a name holds what was typed, whatever the case and the accents. */
export function finder(typed) {
  const plain = (text) => text.normalize("NFD").replace(/\p{M}/gu, "").toLowerCase();
  const wanted = plain(typed.trim());
  return (text) => !wanted || plain(text).includes(wanted);
}

/** Multiples of a round step from `low` to `high`: no more than `most` steps. */
export function ticks(low, high, most, smallest = 0) {
  const rough = Math.max((high - low) / most, smallest);
  const power = 10 ** Math.floor(Math.log10(rough));
  const step = power * [1, 2, 5, 10].find((factor) => factor * power >= rough);
  const found = [];
  for (let k = Math.ceil(low / step); k * step <= high; k++) found.push(Number((k * step).toPrecision(12)));
  return found;
}
