// The active alarms with the runbook's advice, and the recent alarms and events.

import { find, html, show, tag } from "./dom.js";
import { moment, words } from "./format.js";

/** The runbook comes as text, or as [tag, ...children]. */
const built = (tree) =>
  typeof tree === "string" ? tree : html(tree[0], {}, tree.slice(1).map(built));

export function drawAlarms({ state, runbook, chosen, choose, nowS }) {
  const row = ({ name, severity, since_s, what, why }) => {
    const [advice, isOpen] = [runbook?.[name] ?? [], chosen.advice === name];
    return html(
      "li",
      {},
      tag(severity, words(name)),
      html("span", { class: "quiet" }, moment(since_s, nowS)),
      html("span", {}, html("bdi", {}, what), html("bdi", { class: "quiet" }, why && ` — ${why}`)),
      html("button", { value: name, "aria-expanded": isOpen }, "What to do"),
      html(
        "div",
        { class: "advice", ...(isOpen ? {} : { hidden: "" }) },
        advice.length ? advice.map(built) : `See ${name} in the runbook.`,
      ),
    );
  };
  const here = state.role === "standby" ? " on this standby; the leader shows its own" : "";
  const none = html("li", { class: "quiet" }, `No active alarms${here}`);
  const list = find("#alarms > ul");
  show(list, state.alarms.length ? state.alarms.map(row) : none);
  list.onclick = ({ target }) => {
    if (!target.matches("button")) return;
    choose({ advice: target.value === chosen.advice ? null : target.value });
    list.querySelector(".advice:not([hidden])")?.scrollIntoView({ block: "nearest" });
  };
}

export function drawEvents({ events, chosen, choose, nowS }) {
  const row = ({ at_s, tone, title, text }) =>
    html(
      "li",
      {},
      html("span", { class: "quiet" }, moment(at_s, nowS)),
      html("span", { class: `past ${tone}` }, title),
      html("bdi", { class: "quiet", title: text }, text),
    );
  const none = events && (events.lines ? "Nothing yet" : "The journal cannot be read");
  const rows = events?.lines?.length ? events.lines.map(row) : html("li", {}, none);
  show(find("#events ul"), rows);
  const more = find("#events button");
  more.setAttribute("aria-expanded", chosen.allEvents);
  show(more, chosen.allEvents ? "Less" : "More");
  more.onclick = () => choose({ allEvents: !chosen.allEvents });
}
