// The chosen unit: its trend, its cost curve with its operating point, and its figures in full.

import {
  band,
  extent,
  frame,
  interpolate,
  line,
  scale,
  text,
  ticks,
  upright,
  xLabels,
} from "./chart.js";
import { find, html, remPx, show, showChoices, svg } from "./dom.js";
import { decimalsFor, moment, number } from "./format.js";
import { explanation, flagTags, unitAt } from "./reasons.js";
import { timeTicks } from "./time.js";

// Where there is room for only one of them.
const CHARTS = [
  ["trend", "Trend"],
  ["cost", "Cost"],
];

const costAt = (curve, mw) => interpolate(curve.mw, curve.cost_per_h, mw ?? NaN);

/** The journal's points and then the present one, over the same time as the main trends. */
function trendMarks(chart, unit, trend, spanS, { now_s: nowS, schedule }) {
  const { width, height } = chart.getBoundingClientRect();
  const rem = remPx();
  const present = { ...unit, at_s: schedule?.issued_at_s };
  const isNew = present.at_s > (trend.at_s.at(-1) ?? -Infinity);
  const column = (name) => (isNew ? [...trend[name], present[name]] : trend[name]);
  const times = column("at_s");
  const shown = (name) => column(name).map((mw, row) => (times[row] >= nowS - spanS ? mw : null));
  const [setpoints, measured] = [shown("mw"), shown("measured_mw")];
  const empty = !setpoints.some(Number.isFinite);
  const x = scale([nowS - spanS, nowS], [3.4 * rem, width - 1.4 * rem]);
  const y = scale(extent([...setpoints, ...measured]), [height - 1.5 * rem, 0.4 * rem]);
  const xTicks = timeTicks(x, rem);
  const unmeasured = !measured.some(Number.isFinite) && "Not measured";
  const note = empty ? "No setpoint in this time" : unmeasured;
  return [
    ...frame(x, y, xTicks, rem, empty),
    ...xLabels(x, y, xTicks, rem),
    line(x, y, times, setpoints, "scheduled", trend.gap_s),
    line(x, y, times, measured, "measured", trend.gap_s),
    note && text(x.start + 0.4 * rem, y.end + 0.8 * rem, "start", note),
  ];
}

function curveMarks(chart, unit, curve) {
  const { width, height } = chart.getBoundingClientRect();
  const rem = remPx();
  const margin = 0.02 * (unit.max_mw - unit.min_mw) || 1;
  const x = scale([unit.min_mw - margin, unit.max_mw + margin], [3.8 * rem, width - 0.8 * rem]);
  const y = scale(extent(curve.cost_per_h), [height - 1.5 * rem, 0.4 * rem]);
  const xTicks = ticks(x, 3.5 * rem);
  const dot = (mw, kind, radius) =>
    unit.online &&
    Number.isFinite(costAt(curve, mw)) &&
    svg("circle", { class: kind, cx: x(mw), cy: y(costAt(curve, mw)), r: radius * rem });
  return [
    ...frame(x, y, xTicks, rem),
    ...xLabels(x, y, xTicks, rem),
    unit.reach_low_mw !== null && band(x, y, [unit.reach_low_mw, unit.reach_high_mw], "reach"),
    ...unit.zones.map((zone) => band(x, y, zone, "zone")),
    line(x, y, curve.mw, curve.cost_per_h, "trace"),
    unit.online && Number.isFinite(costAt(curve, unit.mw)) && upright(x(unit.mw), y, "cursor"),
    dot(unit.measured_mw, "point hollow", 0.5),
    dot(unit.mw, "point", 0.34),
  ];
}

function facts(unit, curve, currency, nowS) {
  const decimals = Math.max(decimalsFor(unit.max_mw, 4), 1);
  const mw = (value) => number(value, decimals);
  const range = (low, high) => (low === null ? "–" : `${mw(low)} to ${mw(high)}`);
  const named = (figure, name) => (figure === "–" ? figure : `${figure} ${name}`);
  const cost = curve && unit.online ? costAt(curve, unit.mw) : NaN;
  const { override, energy_mwh: mwh } = unit;
  const until = override?.until_s ? `until ${moment(override.until_s, nowS)}` : "until released";
  return [
    ["Why", explanation(unit) || "–"],
    override && ["Pinned", `at ${mw(override.mw)} MW ${until}`],
    ["Setpoint", named(mw(unit.mw), "MW")],
    ["Measured", named(mw(unit.measured_mw), "MW")],
    ["Reach", range(unit.reach_low_mw, unit.reach_high_mw)],
    ["Range", range(unit.min_mw, unit.max_mw)],
    unit.variable && ["Available", named(mw(unit.ceiling_mw), "MW")],
    mwh !== false && ["Stored", `${number(mwh, decimalsFor(mwh, 3))} MWh`],
    unit.derated && ["Derated", range(unit.floor_mw, unit.ceiling_mw)],
    unit.zones.length > 0 && ["Zones", unit.zones.map((zone) => range(...zone)).join("; ")],
    ["Fuel cost", named(number(cost, decimalsFor(cost, 4)), `${currency}/h`)],
  ].filter(Boolean);
}

export function drawUnit(view) {
  const { fleet, state, history, curve: latest, unitIndex, nowS, chosen, choose } = view;
  const unit = unitAt(fleet, state, unitIndex);
  const curve = latest?.unit === unit.id && latest.revision === fleet.revision ? latest : null;
  show(find("#unit h2"), html("bdi", {}, unit.id));
  show(find("#unit-flags"), flagTags(unit));
  show(find("#unit .of-cost p"), `Fuel cost ${fleet.currency}/h against MW`);
  const pair = ([name, value]) => [html("dt", {}, name), html("dd", {}, value)];
  show(find("#unit dl"), facts(unit, curve, fleet.currency, nowS).flatMap(pair));
  showChoices(find("#unit-charts"), CHARTS, chosen.unitChart, (unitChart) => choose({ unitChart }));
  find("#unit").dataset.chart = chosen.unitChart;

  const [costChart, trendChart] = [find("#curve-chart"), find("#unit-trend")];
  const trend = view.trend?.unit === unit.id && trendChart.clientWidth && view.trend;
  show(costChart, curve && costChart.clientWidth ? curveMarks(costChart, unit, curve) : []);
  show(trendChart, trend ? trendMarks(trendChart, unit, trend, history.span_s, state) : []);
}
