// The worker's JSON routes. Addresses are relative, so the page works under a proxy's prefix.

import { STORED, lookUp } from "./stored.js";

const PATIENCE_MS = 10_000;

/** The worker answered, with an error. */
export class Refusal extends Error {
  constructor(status, reason) {
    super(reason);
    this.status = status;
  }
}

/** Parts of the query that are empty are left out. A saved page answers for itself. */
export async function get(route, query = {}) {
  const given = Object.fromEntries(Object.entries(query).filter(([, value]) => value));
  const [status, body] = STORED ? lookUp(route, given) : await request(route, given);
  if (status !== 200) throw new Refusal(status, body.error);
  return body;
}

async function request(route, query) {
  // Without any login that was typed into the address, which `fetch` would refuse.
  const address = new URL(`api/${route}?${new URLSearchParams(query)}`, location.origin + location.pathname);
  const response = await fetch(address, { signal: AbortSignal.timeout(PATIENCE_MS) });
  return [response.status, await response.json()];
}
