// The list of units. Only the rows near the screen exist, so 10,000 cost little more than 40.

import { scale } from "./chart.js";
import { find, html, remPx, show, showChoices, svg } from "./dom.js";
import { decimalsFor, number, signed } from "./format.js";
import { unitAt, why } from "./reasons.js";

const SPARE_ROWS = 40;
const WIDEST_NAME = "12rem";
const GROUPS = [
  ["all", "All", () => true],
  ["flagged", "Flagged", (unit) => unit.flags.length > 0],
  ["moving", "Moving", (unit) => Math.abs(unit.mw - unit.from_mw) > 1e-3 * Math.abs(unit.max_mw)],
];

/** Range, reach and zones as bands; measured output as a line from zero; the setpoint as a tick. */
function bar(unit) {
  const x = scale([Math.min(unit.min_mw, 0), Math.max(unit.max_mw, 0)], [0, 100]);
  const at = (mw) => Math.min(Math.max(x(mw), 0), 100);
  const percent = (value) => `${value.toFixed(2)}%`;
  const box = (kind, from, to) =>
    from !== null &&
    to > from &&
    svg("rect", {
      class: kind,
      x: percent(at(from)),
      width: percent(at(to) - at(from)),
      y: "10%",
      height: "80%",
    });
  const stroke = (kind, from, to, y1, y2) =>
    to !== null && svg("line", { class: kind, x1: percent(at(from)), x2: percent(at(to)), y1, y2 });
  return svg(
    "svg",
    { class: "bar", role: "cell", "aria-label": `${unit.min_mw} to ${unit.max_mw} MW` },
    stroke("axis", x.low, x.high, "50%", "50%"),
    box("range", unit.floor_mw, unit.ceiling_mw),
    box("reach", unit.reach_low_mw, unit.reach_high_mw),
    unit.zones.map(([from, to]) => box("zone", from, to)),
    stroke("output", 0, unit.measured_mw, "50%", "50%"),
    stroke("setpoint", unit.mw, unit.mw, "-5%", "105%"),
  );
}

/** A cell that may be cut short shows its whole text under the pointer. */
const titled = (cell) => Object.assign(cell, { title: cell.textContent });

function row(unit, place, current, decimals) {
  const cell = (kind, ...content) => html("span", { role: "cell", class: kind }, ...content);
  const move = signed(unit.mw - unit.from_mw, decimals);
  return html(
    "div",
    {
      role: "row",
      class: `unit-row ${unit.flags[0]?.[0] ?? ""}`,
      "data-unit": unit.id,
      "aria-rowindex": place + 2,
      "aria-current": current,
    },
    titled(cell("", unit.id)),
    cell("area quiet", unit.area),
    bar(unit),
    cell("number quiet", number(unit.measured_mw, decimals)),
    cell("number", number(unit.mw, decimals)),
    cell("number quiet", /[1-9]/.test(move) && move),
    titled(cell("", why(unit))),
  );
}

const urgency = ({ flags }) => ({ warning: 2, notice: 1 })[flags[0]?.[0]] ?? 0;

function matching(units, { group, search }) {
  const [, , belongs] = GROUPS.find(([name]) => name === group);
  const word = search.trim().toLowerCase();
  const named = ({ id, area }) => [id, area ?? ""].some((s) => s.toLowerCase().includes(word));
  return units.filter((unit) => belongs(unit) && named(unit));
}

const ruler = new OffscreenCanvas(1, 1).getContext("2d");
let sized = {};

/** Names are measured in bold, as a flagged unit's is drawn, so that none is cut or moves. */
function sizeColumns(scroller, fleet) {
  const { fontSize, fontFamily } = getComputedStyle(scroller);
  if (sized.fleet === fleet && sized.fontSize === fontSize) return;
  sized = { fleet, fontSize };
  ruler.font = `700 ${fontSize} ${fontFamily}`;
  // The page's digits are all as wide as its zero.
  const widthPx = (name) => ruler.measureText(name.replace(/\d/g, "0")).width;
  const width = (title, names) => {
    const widestPx = names.reduce((most, name) => Math.max(most, widthPx(name)), widthPx(title));
    return `min(${Math.ceil(widestPx) + 2}px, ${WIDEST_NAME})`;
  };
  const ids = fleet.units.map((unit) => unit.id);
  scroller.style.setProperty("--name-width", width("Unit", ids));
  scroller.style.setProperty("--area-width", fleet.areas.length ? width("Area", fleet.areas) : "");
}

function listen(scroller, shown, { unitIndex, choose }) {
  find("#search").oninput = ({ target }) => choose({ search: target.value });
  scroller.onscroll = () => choose({});
  scroller.onclick = ({ target }) => {
    const unit = target.closest("[data-unit]")?.dataset.unit;
    if (unit !== undefined) choose({ unit });
  };
  scroller.onkeydown = (event) => {
    const step = { ArrowUp: -1, ArrowDown: 1 }[event.key];
    const next = shown[shown.findIndex((unit) => unit.index === unitIndex) + step];
    if (!next) return;
    event.preventDefault();
    choose({ unit: next.id });
    find("#unit-rows [aria-current=true]")?.scrollIntoView({ block: "nearest" });
  };
}

export function drawUnits(view) {
  const { fleet, state, chosen, unitIndex, choose } = view;
  const [scroller, list] = [find("#units .scroll"), find("#unit-rows")];
  const units = fleet.units.map((_, index) => unitAt(fleet, state, index));
  const labels = GROUPS.map(([name, label, belongs]) => [
    name,
    `${label} ${number(units.filter(belongs).length)}`,
  ]);
  showChoices(find("#groups"), labels, chosen.group, (group) => choose({ group }));
  sizeColumns(scroller, fleet);

  const shown = matching(units, chosen);
  list.style.setProperty("--count", shown.length);
  list.style.setProperty("--first", 0);
  scroller.setAttribute("aria-rowcount", shown.length + 1);
  // Units keep their places while all are in sight. Otherwise none that is flagged may be hidden.
  const overflows = scroller.scrollHeight > scroller.clientHeight + 1;
  if (overflows) shown.sort((one, other) => urgency(other) - urgency(one));
  const note = overflows ? "Flagged first" : "";
  show(find("#units-shown"), shown.length ? note : "No unit matches");

  const rowPx = list.offsetHeight / shown.length || remPx();
  const first = Math.max(Math.floor(scroller.scrollTop / rowPx) - SPARE_ROWS, 0);
  const end = Math.ceil((scroller.scrollTop + scroller.clientHeight) / rowPx) + SPARE_ROWS;
  const decimals = Math.max(decimalsFor(fleet.largest_mw, 4), 1);
  const rows = shown.slice(first, end);
  show(
    list,
    rows.map((unit, i) => row(unit, first + i, unit.index === unitIndex, decimals)),
  );
  list.style.setProperty("--first", first);
  listen(scroller, shown, view);
}
