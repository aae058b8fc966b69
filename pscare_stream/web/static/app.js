// Polls the worker and keeps the page in step with it. A saved page is only read.

import { address, href } from "./address.js";
import { describe } from "./alerts.js";
import { Refusal, get } from "./api.js";
import { byId, element, name, show } from "./dom.js";
import { drawItem, resetItem } from "./item.js";
import { drawLeague, resetLeague, rowsWanted } from "./league.js";
import { sceneOf } from "./scene.js";
import { STORED } from "./stored.js";
import { streamList } from "./streams.js";

const INTERVAL_MS = 1000;
const FEW_STREAMS = 8;

const state = {
  overview: { streams: [], not_ready: [] },
  stream: null,
  view: null,
  trouble: null,
  connected: true,
  paused: false,
  widening: false,
};
let latestRefresh = 0;

async function refresh() {
  const turn = ++latestRefresh;
  const news = await fetchNews();
  if (turn !== latestRefresh) return;
  if (news.stream !== undefined && news.stream !== state.stream) forgetStream();
  if (news.view && state.view && news.view.last_alert > state.view.last_alert) announce(news.view);
  Object.assign(state, news);
  draw();
}

/** Return what has changed in `state`. The last good view stays while the worker is busy or away. */
async function fetchNews() {
  const news = { connected: true, trouble: null };
  try {
    news.overview = await get("streams");
    news.stream = chooseStream(news.overview.streams);
    if (news.stream !== null) news.view = await get("view", { stream: news.stream, top: rowsWanted() });
  } catch (error) {
    if (!(error instanceof Refusal)) return { connected: false };
    news.trouble = error;
    if (error.status === 404) news.view = null;
  }
  return news;
}

function chooseStream(streams) {
  const names = streams.map((row) => row.stream);
  return address().stream || (names.includes(state.stream) ? state.stream : names[0] ?? null);
}

function forgetStream() {
  state.view = null;
  resetLeague();
  resetItem();
}

function announce(view) {
  show(byId("announcement"), element("p", {}, describe(sceneOf(view), view.alerts.at(-1)).headline).textContent);
}

function draw() {
  const { overview, stream, view } = state;
  const [level, words] = connection();
  byId("connection").className = level;
  show(byId("connection"), words);
  show(byId("pause"), state.paused ? "Resume" : "Pause");
  const filter = byId("stream-filter");
  filter.hidden = overview.streams.length <= FEW_STREAMS && !filter.value;
  show(byId("streams"), streamList(overview.streams, filter.value, stream));
  byId("notice").hidden = Boolean(view);
  byId("stream").hidden = byId("view-link").hidden = !view;
  document.title = "pscare-stream";
  if (view) drawStream(sceneOf(view));
  else show(byId("notice"), whyEmpty());
}

function connection() {
  if (STORED) return ["idle", "Saved report"];
  if (state.paused) return ["idle", "Paused"];
  if (!state.connected) return ["bad", "Connection lost, retrying"];
  if (state.trouble?.status === 401) return ["bad", "The token was refused: reload to give it again"];
  if (state.overview.not_ready.length) return ["wary", `Not ready: ${state.overview.not_ready.join("; ")}`];
  if (state.trouble?.status >= 500 || state.view?.stale) return ["wary", "Catching up"];
  return ["good", "Live"];
}

function whyEmpty() {
  if (!state.connected) return "The worker does not answer.";
  if (state.stream === null) return "No streams yet. Each appears here with its first event.";
  if (state.trouble?.status !== 404) return `Nothing to show: ${state.trouble?.message}.`;
  if (STORED) return ["This report has no stream ", name(state.stream), "."];
  return ["This worker has no stream ", name(state.stream), ". Another worker may have its partition."];
}

function drawStream(scene) {
  const { stream, title, view } = scene;
  const { item, versus } = address();
  document.title = [item, title, "pscare-stream"].filter(Boolean).join(" · ");
  byId("thinned").hidden = view.status.exact;
  byId("league").hidden = Boolean(item);
  byId("item").hidden = byId("back").hidden = !item;
  byId("back").href = href({ stream });
  show(byId("back"), "← ", name(title));
  byId("view-link").href = `api/view?${new URLSearchParams({ stream })}`;
  if (item) drawItem(scene, item, versus === item ? undefined : versus);
  else drawLeague(scene);
}

function onAddress({ oldURL }) {
  const before = new URLSearchParams(new URL(oldURL).hash.slice(1));
  const { stream = state.stream, item } = address();
  if (before.get("item") !== (item ?? null)) scrollTo(0, 0);
  if (stream === state.stream) draw();
  else refresh();
}

/** Draw again, and fetch more of a long ranking at once if that is what was asked for. */
function onRedraw() {
  draw();
  const { items = [], omitted } = state.view?.ranking ?? {};
  if (omitted && (rowsWanted() ?? Infinity) > items.length && !state.widening) {
    state.widening = true;
    refresh().finally(() => { state.widening = false; });
  }
}

async function poll() {
  const start = performance.now();
  try {
    if (!state.paused && !state.widening && !document.hidden) await refresh();
  } finally {
    // A slow answer means a busy worker, so ask it less often.
    setTimeout(poll, Math.min(5 * INTERVAL_MS, Math.max(INTERVAL_MS, 3 * (performance.now() - start))));
  }
}

byId("pause").addEventListener("click", () => {
  state.paused = !state.paused;
  latestRefresh++;
  draw();
});
byId("stream-filter").addEventListener("input", draw);
window.addEventListener("hashchange", onAddress);
window.addEventListener("redraw", onRedraw);
window.addEventListener("resize", draw);

if (STORED) {
  byId("pause").hidden = byId("routes").hidden = true;
  byId("nav").hidden = STORED.streams.length < 2;
  if (!location.hash && STORED.opening.item) location.replace(href(STORED.opening));
  refresh();
} else {
  poll();
}
