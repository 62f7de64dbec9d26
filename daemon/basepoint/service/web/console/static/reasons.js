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
  energy: "Limited by its energy",
};
const STATES = {
  stopped: "Stopped",
  starting: "Starting",
  unloading: "Unloading, to stop",
  stopping: "Stopping",
};
const FAULTS = { tripped: "Tripped", failed_start: "Did not start", unavailable: "Unavailable" };
const OUTSIDE = { below_min: "Below minimum", above_max: "Above maximum", in_zone: "In a zone" };

/** Of a unit that starts and stops: whether it is offline with nothing wrong. */
export const isAtRest = (state) => state === "stopped" || state === "starting";

/** One unit's figures from the fleet and the state's columns, with `flags`: [tone, text] pairs. */
export function unitAt(fleet, state, index) {
  const unit = { ...fleet.units[index], index, override: state.overrides[index] };
  for (const [name, column] of Object.entries(state.units)) unit[name] = column[index];
  const ofSite = (name) => Object.hasOwn(state.site?.[name] ?? {}, unit.id) && state.site[name][unit.id];
  [unit.state, unit.energy_mwh] = [ofSite("states"), ofSite("energy_mwh")];
  if (unit.variable) unit.ceiling_mw = ofSite("available_mw");
  const isClimbing = unit.state && unit.outside === "below_min" && unit.mw > unit.from_mw;
  unit.flags = [
    !unit.online && !isAtRest(unit.state) && ["warning", FAULTS[unit.state] ?? "Offline"],
    unit.online && !unit.reachable && ["warning", "Unreachable"],
    unit.not_following && ["warning", "Not following"],
    unit.outside &&
      !(isClimbing || STATES[unit.state]) && ["warning", OUTSIDE[unit.outside] ?? words(unit.outside)],
    (unit.override || unit.limited_by === "manual") && ["notice", "Manual"],
    unit.online && unit.derated && ["notice", "Derated"],
  ].filter(Boolean);
  return unit;
}

export function explanation({ limited_by, override, mw, not_following, state, variable, ceiling_mw }) {
  if (STATES[state]) return STATES[state];
  if (override) return override.reason;
  if (not_following && limited_by === "held") return "The others make up for it";
  if (mw === null || ["offline", "stopped", "manual"].includes(limited_by)) return "";
  if (variable && limited_by !== "held") {
    if (!ceiling_mw) return "Nothing available";
    return ["max", "ramp_up"].includes(limited_by) ? "All that is available" : "Curtailed";
  }
  return limited_by ? (LIMITS[limited_by] ?? words(limited_by)) : "Free to move";
}

export const flagTags = (unit) => unit.flags.flatMap(([tone, text]) => [tag(tone, text), " "]);

export const why = (unit) => [
  ...flagTags(unit),
  html("bdi", { class: unit.limited_by && !unit.override ? "quiet" : "" }, explanation(unit)),
];
