// The row of key figures.

import { find, html, show } from "./dom.js";
import { decimalsFor, duration, gapPercent, number, signed, words } from "./format.js";

const figure = (title, value, unit, note, tone = "") =>
  html(
    "div",
    { class: `figure ${tone}` },
    html("h2", {}, title),
    html("p", {}, html("strong", {}, value), ` ${unit}`),
    html("p", { class: "quiet" }, note || "\u00a0"),
  );

function balance(schedule, decimals, { alarms, grid }) {
  if (!["shortfall", "surplus"].includes(schedule.status)) {
    const measured = schedule.measured_imbalance_mw;
    if (Number.isFinite(measured)) {
      const lasts = alarms.some((alarm) => alarm.name === "measured_imbalance");
      const wrong = measured < 0 ? "demand is not met" : "output is above demand";
      const note = lasts ? wrong : "the schedule meets demand";
      const value = signed(measured, decimals);
      return figure("Measured balance", value, "MW", note, lasts ? "critical" : "");
    }
    const note = schedule.status && `after losses of ${number(schedule.losses_mw, decimals)} MW`;
    const value = number(schedule.imbalance_mw, decimals);
    return figure("Balance", value, "MW", schedule.losses_mw ? note : note && "demand is met");
  }
  // One area's surplus is no help to another that is short, so the two are not netted.
  const sign = schedule.status === "shortfall" ? -1 : 1;
  const areas = grid?.network?.islands ?? (schedule.areas.length ? schedule.areas : [schedule]);
  const parts = areas.map((area) => area.imbalance_mw);
  const mw = parts.filter((part) => sign * part > 0).reduce((sum, part) => sum + part, 0);
  const note = sign < 0 ? "demand is not met" : "units cannot go lower";
  const value = signed(mw, Math.max(decimals, decimalsFor(mw, 1)));
  return figure(words(schedule.status), value, "MW", note, "critical");
}

/** The hull price leads: the cost of the next MW follows every ripple of a valve-point curve. */
function price({ hull_price_per_mwh: hull, price_per_mwh: next, areas = [] }, unit) {
  const prices = areas.map((area) => area.hull_price_per_mwh).filter(Number.isFinite);
  if (hull === null && prices.length) {
    const [highest, lowest] = [Math.max(...prices), Math.min(...prices)];
    return figure("Highest area price", number(highest, 2), unit, `lowest ${number(lowest, 2)}`);
  }
  const none = hull === null ? "none at this schedule" : "";
  const note = Number.isFinite(next) ? `next MW costs ${number(next, 2)}` : none;
  return figure("Hull price", number(hull, 2), unit, note);
}

function proof({ gap, method, status }, plan) {
  if (!Number.isFinite(gap)) {
    return figure("Proven within", "–", "", method && `${method} gives no proof`);
  }
  const of = plan ? "of the best, given the plan" : "of the cheapest possible";
  const note = status === "feasible" ? "cut short by the deadline" : of;
  return figure("Proven within", gapPercent(gap), "%", note);
}

function headroom({ headroom_up_mw, headroom_down_mw, reserve }, decimals) {
  const up = number(headroom_up_mw, decimals);
  const down = `${number(headroom_down_mw, decimals)} down`;
  if (!reserve) return figure("Headroom", up, "MW up", down);
  const note = `${number(reserve.required_mw, decimals)} required · ${down}`;
  const short = reserve.shortfall_mw > 0;
  return figure(short ? "Reserve short" : "Headroom", up, "MW up", note, short ? "warning" : "");
}

export function drawFigures({ fleet, state, nowS }) {
  const schedule = state.schedule ?? {};
  const decimals = decimalsFor(fleet.capacity_mw, 4);
  const mw = (value) => number(value, decimals);
  const { demand_age_s: ageS, measured_mw: measured } = state;
  const age =
    ageS === null ? "none received" : `received ${duration(ageS + nowS - state.now_s)} ago`;
  const emission = schedule.emission_kg_per_h;
  show(
    find("#figures"),
    figure("Demand", mw(schedule.demand_mw), "MW", age),
    figure(
      "Scheduled generation",
      mw(schedule.generation_mw),
      "MW",
      measured === null ? "not every unit is measured" : `${mw(measured)} measured`,
    ),
    balance(schedule, decimals, state),
    headroom(schedule, decimals),
    figure(
      "Fuel cost",
      number(schedule.fuel_cost_per_h, decimalsFor(schedule.fuel_cost_per_h, 4)),
      `${fleet.currency}/h`,
      emission ? `${number(emission, decimalsFor(emission, 3))} kg/h emitted` : "at the setpoints",
    ),
    price(schedule, `${fleet.currency}/MWh`),
    proof(schedule, state.plan || (state.role === "standby" && fleet.look_ahead_s)),
  );
}
