// The chosen unit: its cost curve with its operating point, and its figures in full.

import { band, extent, frame, interpolate, line, scale, ticks, upright, xLabels } from "./chart.js";
import { find, html, remPx, show, svg } from "./dom.js";
import { decimalsFor, moment, number } from "./format.js";
import { unitAt, why } from "./reasons.js";

const costAt = (curve, mw) => interpolate(curve.mw, curve.cost_per_h, mw ?? NaN);

function curveMarks(chart, unit, curve) {
  const { width, height } = chart.getBoundingClientRect();
  const rem = remPx();
  const margin = 0.02 * (unit.max_mw - unit.min_mw) || 1;
  const x = scale([unit.min_mw - margin, unit.max_mw + margin], [4.4 * rem, width - 0.8 * rem]);
  const y = scale(extent(curve.cost_per_h), [height - 1.5 * rem, 0.3 * rem]);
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
  const { override } = unit;
  const until = override?.until_s ? `until ${moment(override.until_s, nowS)}` : "until released";
  return [
    ["Why", why(unit)],
    override && ["Pinned", `at ${mw(override.mw)} MW ${until}`],
    ["Setpoint", named(mw(unit.mw), "MW")],
    ["Measured", named(mw(unit.measured_mw), "MW")],
    ["Reach", range(unit.reach_low_mw, unit.reach_high_mw)],
    ["Range", range(unit.min_mw, unit.max_mw)],
    unit.variable && ["Available", named(mw(unit.ceiling_mw), "MW")],
    unit.energy_mwh !== false && ["Stored", `${number(unit.energy_mwh, decimalsFor(unit.energy_mwh, 3))} MWh`],
    unit.derated && ["Derated", range(unit.floor_mw, unit.ceiling_mw)],
    unit.zones.length > 0 && ["Zones", unit.zones.map((zone) => range(...zone)).join("; ")],
    ["Fuel cost", named(number(cost, decimalsFor(cost, 4)), `${currency}/h`)],
  ].filter(Boolean);
}

export function drawUnit({ fleet, state, curve: latest, unitIndex, nowS }) {
  const unit = unitAt(fleet, state, unitIndex);
  const curve = latest?.unit === unit.id && latest.revision === fleet.revision ? latest : null;
  const caption = html("span", { class: "quiet" }, ` fuel cost ${fleet.currency}/h against MW`);
  show(find("#unit h2"), html("bdi", {}, unit.id), caption);
  const pair = ([name, value]) => [html("dt", {}, name), html("dd", {}, value)];
  show(find("#unit dl"), facts(unit, curve, fleet.currency, nowS).flatMap(pair));
  const chart = find("#curve-chart");
  show(chart, curve ? curveMarks(chart, unit, curve) : []);
}
