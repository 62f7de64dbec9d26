// Demand, generation, price and cost on one time axis: the journal, and then the plan.

import { band, extent, frame, interpolate, line, scale, text, upright, xLabels } from "./chart.js";
import { find, remPx, show, showChoices } from "./dom.js";
import { decimalsFor, duration, moment, number } from "./format.js";
import { siteStrips } from "./site.js";
import { timeScale, timeTicks } from "./time.js";

const SPANS = [
  [0, "Auto"],
  [600, "10 min"],
  [3600, "1 h"],
  [21_600, "6 h"],
  [86_400, "24 h"],
];

// Each strip has a share of the height, and series: [column, kind of line, name].
const STRIPS = [
  {
    share: 0.6,
    series: [
      ["generation_mw", "scheduled", "Scheduled"],
      ["measured_mw", "measured", "Measured"],
      ["demand_mw", "demand", "Demand"],
    ],
  },
  { share: 0.2, title: "Hull price /MWh", series: [["hull_price_per_mwh", "trace", "Price"]] },
  { share: 0.2, title: "Fuel cost /h", series: [["fuel_cost_per_h", "trace", "Cost"]] },
];

/** A site's stack takes the place of the lines of generation, and its stores get a strip. */
function stripsOf(fleet, state, history, x, rem) {
  const named = (each) => ({ ...each, title: each.title?.replace("/", `${fleet.currency}/`) });
  const [top, ...rest] = STRIPS.map(named);
  if (!(fleet.site && history.site)) return [top, ...rest];
  const { generation, stored } = siteStrips(fleet, state, history, x, rem);
  return [
    { ...top, ...generation, share: 0.9, drawn: top.series.slice(-1) },
    stored && { ...stored, share: 0.25, title: "Stored, %", series: [] },
    ...rest,
  ].filter(Boolean);
}

function mapColumns(table, change) {
  const columns = Object.entries(table).filter(([, column]) => Array.isArray(column));
  return Object.fromEntries(columns.map(([name, column]) => [name, change(column, name)]));
}

/** The rows whose times are on the axis. */
function within(table, { low, high }) {
  const keep = (_, row) => low <= table.at_s[row] && table.at_s[row] <= high;
  return mapColumns(table, (column) => column.filter(keep));
}

/** The journal's rows, with the present one after them: they are fetched less often than it. */
function upToNow(history, { schedule, measured_mw }) {
  if (!schedule || schedule.issued_at_s <= history.at_s.at(-1)) return history;
  const present = { ...schedule, at_s: schedule.issued_at_s, measured_mw };
  return mapColumns(history, (column, name) => [...column, present[name]]);
}

/** The plan between two times, with a row worked out for each end that falls inside a step. */
function cut(plan, fromS, toS) {
  const inside = plan.at_s.filter((time) => fromS < time && time < toS);
  const ends = (time) => (plan.at_s[0] <= time && time <= plan.at_s.at(-1) ? [time] : []);
  const times = [...ends(fromS), ...inside, ...ends(toS)];
  return mapColumns(plan, (column) => times.map((time) => interpolate(plan.at_s, column, time)));
}

function strip(layout, { x, y, xTicks, past, ahead, gapS, nowS, rem }) {
  const { title, marks, drawn: series = layout.series } = layout;
  const planned = series.filter(([column]) => ahead[column]);
  const known = series.some(([column]) => past[column].some(Number.isFinite));
  const empty = !(known || planned.length || marks);
  const why = past.at_s.length ? "No price for the fleet as a whole" : "No schedule in this time";
  return [
    ...frame(x, y, xTicks, rem, empty),
    empty && text((x.start + x.end) / 2, (y.start + y.end) / 2, "middle", why),
    band(x, y, [nowS, x.high], "future"),
    ...(marks?.(y) ?? []),
    ...series.map(([column, kind]) => line(x, y, past.at_s, past[column], kind, gapS)),
    ...planned.map(([column, kind]) => line(x, y, ahead.at_s, ahead[column], `${kind} ahead`)),
    upright(x(nowS), y, "cursor"),
    title && text(x.start, y.end - 0.65 * rem, "start", title, "title"),
  ];
}

/** A mark along the top wherever a schedule was out of balance, or is planned to be. */
function imbalances(tables, x, y, rem) {
  const unbalanced = ({ at_s, imbalance_mw }) =>
    at_s.filter((_, row) => Math.abs(imbalance_mw[row]) > 1e-3);
  const places = [...new Set(tables.flatMap(unbalanced).map((at) => Math.round(x(at) / rem)))];
  const mark = (at, anchor, label) =>
    text(at * rem, y.end + 0.7 * rem, anchor, label, "unbalanced");
  const roomy = places[0] * rem > x.start + 7 * rem;
  return [
    ...places.map((at) => mark(at, "middle", "◆")),
    roomy && mark(places[0] - 0.8, "end", "Unbalanced"),
  ];
}

/** The figures of the row nearest to the pointer. */
function readout(cursorPx, table, strips, x, ys, nowS, rem) {
  const distances = table.at_s.map((time) => Math.abs(x(time) - cursorPx));
  const row = distances.indexOf(Math.min(...distances));
  if (row < 0) return [];
  const at = x(table.at_s[row]);
  const [anchor, offset] = at > (x.start + x.end) / 2 ? ["end", -0.5] : ["start", 0.5];
  return strips.flatMap(({ series }, place) => {
    const figures = series
      .filter(([column]) => Number.isFinite(table[column]?.[row]))
      .map(([column, , name]) => [name, table[column][row]])
      .map(([name, value]) => `${name} ${number(value, decimalsFor(value, 4))}`);
    const lines = place ? figures : [moment(table.at_s[row], nowS), ...figures.reverse()];
    const write = (content, i) =>
      text(at + offset * rem, ys[place].end + (0.8 + 1.1 * i) * rem, anchor, content, "readout");
    return [upright(at, ys[place], "cursor"), ...lines.map(write)];
  });
}

export function drawTrends({ fleet, state, history, chosen, choose }) {
  showChoices(find("#spans"), SPANS, chosen.spanS, (spanS) => choose({ spanS: Number(spanS) }));
  if (!history) return;
  const chart = find("#trend-chart");
  const { left, width, height } = chart.getBoundingClientRect();
  chart.onpointermove = (event) => choose({ cursorPx: event.clientX - left });
  chart.onpointerleave = () => choose({ cursorPx: null });

  const [rem, nowS, plan] = [remPx(), state.now_s, state.plan ?? { at_s: [] }];
  const aheadS = Math.min(fleet.look_ahead_s, history.chosenS || Infinity);
  const x = timeScale(nowS, history.span_s, aheadS, [4.4 * rem, width - 1.6 * rem]);
  const [past, ahead] = [within(upToNow(history, state), x), cut(plan, nowS, x.high)];
  const xTicks = timeTicks(x, rem);

  const strips = stripsOf(fleet, state, history, x, rem);
  const shares = strips.reduce((sum, { share }) => sum + share, 0);
  const titlePx = 1.5 * rem;
  const plotsPx = (height - 0.3 * rem - strips.length * titlePx) / shares;
  let top = 0.3 * rem;
  const ys = strips.map(({ share, series, values: own = [] }) => {
    const values = series.flatMap(([column]) => [...past[column], ...(ahead[column] ?? [])]);
    const y = scale(extent([...own, ...values]), [top + share * plotsPx, top]);
    top = y.start + titlePx;
    return y;
  });
  const shared = { x, xTicks, past, ahead, gapS: history.gap_s, nowS, rem };
  const pointedAt = chosen.cursorPx > x(nowS) ? ahead : past;
  show(
    chart,
    strips.flatMap((layout, place) => strip(layout, { ...shared, y: ys[place] })),
    xLabels(x, ys.at(-1), xTicks, rem),
    imbalances([past, ahead], x, ys[0], rem),
    aheadS > 0 && text(x(nowS), ys[0].start + 0.7 * rem, "middle", "now", "title"),
    x.parts && text(x.end, ys[0].start + 0.7 * rem, "end", `next ${duration(aheadS)}, compressed`),
    chosen.cursorPx === null ? [] : readout(chosen.cursorPx, pointedAt, strips, x, ys, nowS, rem),
  );
}
