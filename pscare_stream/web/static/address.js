// What is being looked at is in the address, so that it can be linked to and gone back from.

import { element, name } from "./dom.js";

/** The `stream`, the `item` and the item `versus` it, as far as they are given. */
export const address = () => Object.fromEntries(new URLSearchParams(location.hash.slice(1)));

export const href = (parts) => `#${new URLSearchParams(Object.entries(parts).filter(([, value]) => value))}`;

export const itemLink = (stream, item) => element("a.name", { href: href({ stream, item }) }, name(item));
