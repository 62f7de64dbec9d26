// The console's state and its one way of changing: fetch or choose something, then draw it all.
// The daemon never pushes, so a slow or frozen browser only makes itself late.

import { drawAlarms, drawEvents } from "./alarms.js";
import { find, remPx } from "./dom.js";
import { drawFigures } from "./figures.js";
import { drawGrid } from "./grid.js";
import { drawNetwork } from "./network.js";
import { drawSite } from "./site.js";
import { drawStatus } from "./status.js";
import { drawTrends } from "./trends.js";
import { drawUnit } from "./unit.js";
import { drawUnits } from "./units.js";

const POLL_MS = 1000;
const TIMEOUT_MS = 10_000;
const LOST_AFTER_MS = 4000;
const FEW_UNITS = 8;
const PANELS = [
  drawFigures,
  drawAlarms,
  drawEvents,
  drawNetwork,
  drawGrid,
  drawSite,
  drawUnits,
  drawUnit,
  drawTrends,
];

const page = {
  fleet: null,
  state: null,
  history: null,
  curve: null,
  trend: null,
  events: null,
  runbook: null,
  heardAt: moment(),
  failed: false,
  chosen: {
    spanS: 0,
    group: "all",
    search: "",
    unit: null,
    unitChart: "trend",
    cursorPx: null,
    advice: null,
    allEvents: false,
  },
};

// Two clocks: the monotonic one may stop while a laptop sleeps, and the other may be set back.
function moment() {
  return [performance.now(), Date.now()];
}

const msSince = (then) => Math.max(...moment().map((now, clock) => now - then[clock]));

async function get(path, query = {}) {
  const signal = AbortSignal.timeout(TIMEOUT_MS);
  const response = await fetch(`console/data/${path}?${new URLSearchParams(query)}`, { signal });
  if (!response.ok) throw new Error(`${path}: HTTP ${response.status}`);
  return response.json();
}

async function fetchState() {
  const state = await get("state");
  const heardAt = moment();
  const fleet = state.revision === page.fleet?.revision ? page.fleet : await get("fleet");
  // The units of a state mean nothing beside another fleet, such as one reloaded between the two.
  if (fleet.revision === state.revision) Object.assign(page, { fleet, state, heardAt });
}

async function fetchHistory() {
  const { spanS } = page.chosen;
  const history = await get("history", { span_s: spanS });
  if (spanS !== page.chosen.spanS) return;
  const changes = page.history?.chosenS !== spanS;
  page.history = { ...history, chosenS: spanS };
  if (changes) draw(); // otherwise the next poll is soon enough
}

async function fetchCurve() {
  if (!page.fleet || page.failed) return;
  const [{ revision }, unit] = [page.fleet, page.fleet.units[unitIndex()].id];
  const prices = JSON.stringify(page.state.site?.prices ?? {});
  const isSame = page.curve?.revision === revision && page.curve.unit === unit;
  if (isSame && JSON.stringify(page.curve.prices) === prices) return;
  page.curve = await get("curve", { unit });
  draw();
}

/** Only ever one request at a time, however fast the arrow keys go through the units. */
async function fetchTrend() {
  if (!page.history || !page.fleet || page.failed) return;
  const [{ chosenS, span_s }, unit] = [page.history, page.fleet.units[unitIndex()].id];
  const isSame = page.trend?.unit === unit && page.trend.chosenS === chosenS;
  if (isSame && msSince(page.trend.heardAt) < 1000 * page.trend.refresh_s) return;
  const trend = await get("trend", { unit, span_s: Math.ceil(span_s) });
  page.trend = { ...trend, chosenS, heardAt: moment() };
  if (!isSame) draw();
}

/** If only this fails, an old list must not pass for the present one. */
async function fetchEvents() {
  if (page.failed) return;
  page.events = await get("events").catch(() => (page.failed ? page.events : { lines: null }));
}

/** Again for each revision, since a daemon that has restarted may be another release. */
async function fetchRunbook() {
  const revision = page.fleet?.revision;
  if (!revision || page.failed || page.runbook?.revision === revision) return;
  page.runbook = { ...(await get("runbook")), revision };
}

/** The unit that was chosen, or else the largest that is running. */
function unitIndex() {
  const [{ units }, { online }] = [page.fleet, page.state.units];
  const index = units.findIndex((unit) => unit.id === page.chosen.unit);
  const size = (i) => (online[i] ? units[i].max_mw * !units[i].variable : -Infinity);
  return index >= 0 ? index : units.reduce((best, _, i) => (size(i) > size(best) ? i : best), 0);
}

function choose(choice) {
  Object.assign(page.chosen, choice);
  draw("cursorPx" in choice ? [drawTrends] : PANELS);
  if ("spanS" in choice) fetchHistory().catch(console.warn);
  if ("unit" in choice) fetchCurve().catch(console.warn);
}

function draw(panels = PANELS) {
  const silentMs = msSince(page.heardAt);
  const lost = page.failed || silentMs > LOST_AFTER_MS;
  const nowS = page.state ? page.state.now_s + silentMs / 1000 : Date.now() / 1000;
  drawStatus({ ...page, lost, nowS });
  if (!page.state) return;
  const view = { ...page, nowS, unitIndex: unitIndex(), choose };
  try {
    for (const panel of [arrange, ...panels]) panel(view);
  } catch (fault) {
    drawStatus({ ...page, lost, nowS, fault }); // a panel that is stuck must not look live
    reportError(fault);
  }
}

/** The chosen unit goes under the list if that is short, or if other panels need its place. */
function arrange({ fleet, state }) {
  const spareRem = innerHeight / remPx() - 16 - 1.4 * fleet.units.length;
  const few = fleet.units.length <= FEW_UNITS;
  const short = few || spareRem >= 18;
  const crowded = fleet.areas.length > 0 || fleet.site || state.grid;
  const { classList } = document.body;
  classList.toggle("short-list", short);
  classList.toggle("few", few);
  classList.toggle("has-areas", fleet.areas.length > 0);
  classList.toggle("has-plan", fleet.look_ahead_s > 0);
  const [details, units, unit, events] = ["#details", "#units", "#unit", "#events"].map(find);
  if (short || crowded) {
    if (units.nextElementSibling !== unit) units.after(unit);
  } else if (unit.parentNode !== details) details.prepend(unit);
  const column = (few || spareRem >= 28 ? units : details).parentNode;
  if (events.parentNode !== column) column.append(events);
}

async function repeat(step, pauseMs) {
  for (;;) {
    await step().catch(console.warn);
    await new Promise((resolve) => setTimeout(resolve, pauseMs()));
  }
}

async function poll() {
  try {
    await fetchState();
    page.failed = false;
  } catch {
    page.failed = true;
  }
  draw();
}

addEventListener("resize", () => draw());
// Apart from the polling, so that a request that hangs cannot leave old figures looking live.
setInterval(() => msSince(page.heardAt) > 1.5 * POLL_MS && draw(), POLL_MS);

repeat(poll, () => POLL_MS);
repeat(fetchCurve, () => POLL_MS / 4); // it asks only when its answer would differ
repeat(fetchTrend, () => POLL_MS / 4);
repeat(fetchRunbook, () => POLL_MS / 4);
repeat(fetchEvents, () => 2 * POLL_MS);
repeat(fetchHistory, () => 1000 * (page.history?.refresh_s ?? 1));
