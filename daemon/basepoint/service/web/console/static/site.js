// A hybrid site: its generation as a stack, what it stores, and its starts and stops.

import { interpolate, line, text, upright } from "./chart.js";
import { find, html, show, svg, tag } from "./dom.js";
import { decimalsFor, duration, moment, number } from "./format.js";

const SHADES = 4;
const MOST_MARKS = 24;
const REASONS = { shortfall: "for the shortfall", must_run: "it must run" };

/** Layers of one kind differ in shade. */
function classOf(layers, place) {
  const { kind } = layers[place];
  const earlier = layers.slice(0, place).filter((layer) => layer.kind === kind).length;
  return `layer ${kind} shade-${earlier % SHADES}`;
}

/** The rows between two times, with one worked out for each end that falls between two rows. */
function between(table, fromS, toS) {
  const { at_s } = table;
  const inside = at_s.flatMap((time, row) => (fromS < time && time < toS ? [row] : []));
  const cut = (column) => {
    const end = (time) =>
      at_s[0] <= time && time <= at_s.at(-1) ? [interpolate(at_s, column, time)] : [];
    return [...end(fromS), ...inside.map((row) => column[row] ?? NaN), ...end(toS)];
  };
  return {
    at_s: cut(at_s),
    mw: table.mw.map(cut),
    curtailed_mw: cut(table.curtailed_mw),
    stored_percent: cut(table.stored_percent),
    switches: table.switches.filter((change) => fromS <= change.at_s && change.at_s <= toS),
  };
}

/** Bands of [layer, lower edge, upper edge]. What is drawn from the site hangs below zero. */
function stacked({ at_s, mw, curtailed_mw }) {
  const edges = [at_s.map(() => 0), at_s.map(() => 0)];
  const add = (values, side, layer) => {
    const part = side ? Math.min : Math.max;
    const from = edges[side];
    edges[side] = from.map((edge, row) => edge + part(values[row], 0));
    return [layer, from, edges[side]];
  };
  const bands = mw.flatMap((values, layer) => [add(values, 0, layer), add(values, 1, layer)]);
  return { bands: [...bands, add(curtailed_mw, 0, null)], extremes: edges.flat() };
}

/** The area between two edges, broken where two rows are more than `gap` apart. */
function area(x, y, times, [from, to], kind, gap) {
  const starts = times.flatMap((time, row) => (row && time - times[row - 1] <= gap ? [] : [row]));
  const outlines = starts.map((first, run) => {
    const points = (edge) =>
      times
        .slice(first, starts[run + 1])
        .map((time, i) => `${x(time).toFixed(1)} ${y(edge[first + i]).toFixed(1)}`);
    return `M${[...points(to), ...points(from).reverse()].join("L")}z`;
  });
  return from.some((edge, row) => edge !== to[row]) && svg("path", { class: kind, d: outlines.join("") });
}

/** A name at each start and stop, on the first line where it has room. */
function marks(switches, x, y, rem) {
  const ends = [];
  return switches.slice(-MOST_MARKS).flatMap(({ at_s, unit, run }) => {
    const label = `${run ? "+" : "−"}${unit.slice(0, 12)}`;
    const at = Math.min(x(at_s) + 0.2 * rem, x.end - 0.56 * rem * label.length);
    const free = ends.findIndex((end) => end < at);
    const row = free < 0 ? ends.length : free;
    ends[row] = at + 0.56 * rem * (label.length + 1);
    const name = row < 3 && text(at, y.end + (1.7 + row) * rem, "start", label, "readout");
    return [upright(x(at_s), y, "switch"), name];
  });
}

/** For the trends: the strips that a site has, each with its values and its marks under the lines. */
export function siteStrips({ site }, state, history, x, rem) {
  const past = between(history.site, x.low, state.now_s);
  const ahead = state.site.plan && between(state.site.plan, state.now_s, x.high);
  const parts = [[past, "", history.site.gap_s], ahead && [ahead, " ahead", Infinity]]
    .filter(Boolean)
    .map(([table, kind, gap]) => ({ table, kind, gap, ...stacked(table) }));
  const switches = parts.flatMap(({ table }) => table.switches);
  const generation = {
    values: [0, ...parts.flatMap(({ extremes }) => extremes)],
    marks: (y) => [
      ...parts.flatMap(({ table, bands, kind, gap }) =>
        bands.map(([layer, ...edges]) => {
          const name = layer === null ? "layer curtailed" : classOf(site.layers, layer);
          return area(x, y, table.at_s, edges, name + kind, gap);
        }),
      ),
      ...marks(switches, x, y, rem),
    ],
  };
  const stored = site.full_mwh > 0 && {
    values: [0, 100],
    marks: (y) =>
      parts.flatMap(({ table: { at_s, stored_percent }, kind, gap }) => {
        const edges = [at_s.map(() => 0), stored_percent.map((percent) => percent || 0)];
        return [
          area(x, y, at_s, edges, `layer storage shade-1${kind}`, gap),
          line(x, y, at_s, stored_percent, `trace${kind}`, gap),
        ];
      }),
  };
  return { generation, stored };
}

function benefit({ needed, saving, why }, currency) {
  if (REASONS[why]) return REASONS[why];
  if (needed) return "needed to meet demand";
  return saving > 0 ? `saves ${number(saving, decimalsFor(saving, 3))} ${currency}` : "";
}

function change(each, currency, nowS) {
  const action = [each.run ? "Start " : "Stop ", html("bdi", {}, each.unit)];
  const when = each.at_s <= nowS ? "now" : `in ${duration(each.at_s - nowS)}`;
  return html(
    "tr",
    {},
    html("td", {}, each.due ? tag("notice", action) : action),
    html("td", {}, when),
    html("td", { class: "quiet" }, each.at_s > nowS && moment(each.at_s, nowS)),
    html("td", {}, benefit(each, currency)),
  );
}

export function drawSite({ fleet, state, nowS }) {
  const { site, currency } = fleet;
  document.body.classList.toggle("is-site", Boolean(site));
  find("#site").hidden = !site;
  const key = (kind, name) =>
    html("li", {}, svg("svg", {}, svg("rect", { class: kind, width: "100%", height: "100%" })), html("bdi", {}, name));
  const keys = (site?.layers ?? []).map(({ name }, place) => key(classOf(site.layers, place), name));
  const hasWeather = site?.layers.some(({ kind }) => kind === "variable");
  show(find("#layers"), keys, hasWeather && key("layer curtailed", "Curtailed"));
  if (!site) return;

  const { changes, commands, prices, stored_mwh, curtailed_mw, plan } = state.site;
  const gap = plan ? ` · plan within ${number(Math.ceil(1e3 * plan.gap) / 10, 1)}%` : "";
  show(find("#site .quiet"), (commands ? "sent as commands" : "advice only") + gap);
  const none = html("tr", {}, html("td", { class: "quiet" }, plan ? "None planned" : "No plan"));
  show(find("#site tbody"), changes.length ? changes.map((each) => change(each, currency, nowS)) : none);
  const figure = (value) => number(value, decimalsFor(value, 3));
  const facts = [
    site.full_mwh > 0 && ["Stored", `${figure(stored_mwh)} MWh, ${number((100 * stored_mwh) / site.full_mwh)}%`],
    hasWeather && ["Curtailed", `${number(curtailed_mw, decimalsFor(fleet.capacity_mw, 4))} MW`],
    ...Object.entries(prices).map(([name, price]) => [name, `${figure(price)} ${currency}`]),
  ].filter(Boolean);
  show(
    find("#site dl"),
    facts.flatMap(([name, value]) => [html("dt", {}, name), html("dd", {}, value)]),
  );
}
