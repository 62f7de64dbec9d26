// Areas and the ties between them.

import { find, html, show, svg, tag } from "./dom.js";
import { decimalsFor, number, signed } from "./format.js";

const BALANCED_MW = 1e-6;

const figure = (...content) => html("td", { class: "number" }, ...content);
const name = (id) => html("bdi", {}, id);

function areaRow(id, area, decimals) {
  const { imbalance_mw: imbalance } = area;
  const unbalanced = Math.abs(imbalance) > BALANCED_MW;
  const balance = signed(imbalance, decimals);
  return html(
    "tr",
    {},
    html("td", {}, name(id)),
    figure(number(area.demand_mw, decimals)),
    figure(number(area.generation_mw, decimals)),
    figure(signed(area.import_mw, decimals)),
    figure(number(area.hull_price_per_mwh, 2)),
    figure(
      unbalanced ? tag("critical", `${imbalance < 0 ? "Short" : "Over"} ${balance}`) : balance,
    ),
  );
}

/** A tie is named in the direction of its flow. */
function tieRow({ from, to, range_mw }, flowMw, decimals) {
  const limit_mw = Math.abs(range_mw[flowMw < 0 ? 0 : 1]);
  const [source, sink] = flowMw < 0 ? [to, from] : [from, to];
  const load = Math.abs(flowMw) / limit_mw || 0;
  const bar = svg(
    "svg",
    { class: "bar" },
    svg("rect", { class: "range", y: "10%", width: "100%", height: "80%" }),
    svg("line", { class: "output", x2: `${100 * load}%`, y1: "50%", y2: "50%" }),
  );
  return html(
    "tr",
    {},
    html("td", {}, name(source), " → ", name(sink)),
    html("td", {}, bar),
    figure(`${number(Math.abs(flowMw), decimals)} of ${number(limit_mw, decimals)}`),
    html("td", {}, load > 1 - 1e-9 && tag("notice", "Full")),
  );
}

export function drawNetwork({ fleet, state: { schedule } }) {
  find("#network").hidden = !fleet.areas.length && !fleet.ties.length;
  find("#areas").hidden = !fleet.areas.length;
  find("#ties").hidden = !fleet.ties.length;
  const decimals = decimalsFor(fleet.capacity_mw, 4);
  const areas = fleet.areas.map((id, i) => areaRow(id, schedule?.areas[i] ?? {}, decimals));
  const ties = fleet.ties.map((tie, i) => tieRow(tie, schedule?.ties_mw[i], decimals));
  show(find("#areas tbody"), areas);
  show(find("#ties tbody"), ties);
}
