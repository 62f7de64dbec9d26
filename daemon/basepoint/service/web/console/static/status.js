// Whether all is well: the header, and the banner for stale data.

import { find, show, tag } from "./dom.js";
import { count, duration, moment, number, sentence, zoned } from "./format.js";
import { isAtRest } from "./reasons.js";

const GRACE_S = 2; // so that a fleet with a short interval does not flash the banner

/** [headline, detail] if what the page shows cannot be taken as current. */
function staleness({ state, lost, nowS, fault }) {
  if (fault) return ["Console fault", `Some figures are stale. Reload the page. ${fault}`];
  if (lost && !state) return ["No connection", "The daemon does not answer."];
  if (!state) return null;
  const since = (epochS) => `${moment(epochS, nowS)}, ${duration(nowS - epochS)} ago`;
  if (lost) {
    const detail = `The daemon does not answer. This stale data is from ${since(state.now_s)}.`;
    return ["Connection lost", detail];
  }
  if (!state.connected) {
    return ["Not dispatching", `${sentence(state.not_ready ?? "no broker")}. Any data is stale.`];
  }
  if (state.alarms.some((alarm) => alarm.name === "stale_demand")) {
    return ["Stale demand", "No fresh demand is coming in. Setpoints are held."];
  }
  if (state.schedule && state.now_s > state.schedule.valid_until_s + GRACE_S) {
    return ["Stale schedule", `The last one was issued at ${since(state.schedule.issued_at_s)}.`];
  }
  return null;
}

/** [tone, text] for the one place that says how things stand. */
function verdict(state, stale) {
  if (stale) return ["critical", "Not current"];
  if (!state) return ["notice", "Connecting"];
  const { alarms } = state;
  if (alarms.length) {
    const critical = alarms.some((alarm) => alarm.severity === "critical");
    return [critical ? "critical" : "warning", count(alarms.length, "alarm")];
  }
  if (state.not_ready) return ["warning", sentence(state.not_ready)];
  if (state.role === "standby") return ["notice", "Standby: another daemon dispatches"];
  if (!state.schedule) return ["notice", "Waiting for demand"];
  const resting = Object.values(state.site?.states ?? {}).filter(isAtRest).length;
  const offline = state.units.online.filter((online) => !online).length - resting;
  if (state.site?.changes.some((change) => change.due)) return ["notice", "A start or stop is advised"];
  return offline
    ? ["notice", `Dispatching, ${count(offline, "unit")} offline`]
    : ["", "All normal"];
}

function standing({ role, shadow, schedule }) {
  return [
    shadow && tag("notice", "Shadow: the plant does not follow this"),
    shadow && " ",
    role === "leader" && "Leader · ",
    schedule &&
      `Schedule ${number(schedule.sequence)} · solved in ${number(schedule.solve_ms, 1)} ms`,
  ];
}

export function drawStatus(view) {
  const { fleet, state, lost, nowS } = view;
  const stale = staleness(view);
  const [tone, text] = verdict(state, stale);
  document.body.classList.toggle("stale", Boolean(stale));
  document.body.classList.toggle("lost", lost);
  document.title = [tone && text, fleet?.name, "Basepoint"].filter(Boolean).join(" · ");
  find("#stale").hidden = !stale;
  show(find("#stale strong"), stale?.[0]);
  show(find("#stale span"), stale?.[1]);
  find("#verdict").className = tone && `tag ${tone}`;
  show(find("#verdict"), tone ? text : `✓ ${text}`);
  show(find("#fleet-name"), fleet?.name);
  show(find("#standing"), state ? standing(state) : []);
  show(find("#clock"), zoned(nowS));
}
