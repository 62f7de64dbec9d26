// Why a unit is where it is, in an operator's words, and whether that needs attention.

import { html, tag } from "./dom.js";
import { words } from "./format.js";

const LIMITS = {
  min: "At minimum",
  max: "At maximum",
  ramp_up: "Ramping up at its limit",
  ramp_down: "Ramping down at its limit",
  zone: "At a zone's edge",
  valve_point: "At a valve point",
  breakpoint: "At a break in its curve",
  move_cost: "Not worth moving",
  reserve: "Holding reserve",
  plan: "Steered by the plan",
  held: "Held at its last setpoint",
};
const OUTSIDE = { below_min: "Below minimum", above_max: "Above maximum", in_zone: "In a zone" };

/** One unit's figures from the fleet and the state's columns, with `flags`: [tone, text] pairs. */
export function unitAt(fleet, state, index) {
  const unit = { ...fleet.units[index], index, override: state.overrides[index] };
  for (const [name, column] of Object.entries(state.units)) unit[name] = column[index];
  unit.flags = [
    !unit.online && ["warning", "Offline"],
    unit.online && !unit.reachable && ["warning", "Unreachable"],
    unit.not_following && ["warning", "Not following"],
    unit.outside && ["warning", OUTSIDE[unit.outside] ?? words(unit.outside)],
    (unit.override || unit.limited_by === "manual") && ["notice", "Manual"],
    unit.online && unit.derated && ["notice", "Derated"],
  ].filter(Boolean);
  return unit;
}

function explanation({ limited_by, override, mw, not_following }) {
  if (override) return override.reason;
  if (not_following && limited_by === "held") return "The others make up for it";
  if (mw === null || ["offline", "manual"].includes(limited_by)) return "";
  return limited_by ? (LIMITS[limited_by] ?? words(limited_by)) : "Free to move";
}

export const why = (unit) => [
  ...unit.flags.flatMap(([tone, text]) => [tag(tone, text), " "]),
  html("bdi", { class: unit.limited_by && !unit.override ? "quiet" : "" }, explanation(unit)),
];
