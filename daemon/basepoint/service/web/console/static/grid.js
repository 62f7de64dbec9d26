// The limits that bind or are over, and the prices at the buses.

import { find, html, show, tag } from "./dom.js";
import { count, decimalsFor, number } from "./format.js";

const figure = (...content) => html("td", { class: "number" }, ...content);
const name = (id) => html("bdi", {}, id);

function limitRow({ id, outage, mw, limit_mw, excess_mw, price_per_mwh }, decimals) {
  const over = `Over by ${number(excess_mw, Math.max(decimals, decimalsFor(excess_mw, 1)))}`;
  return html(
    "tr",
    {},
    html("td", {}, name(id), outage && html("span", { class: "quiet" }, " if ", name(outage), " opens")),
    figure(`${number(mw, decimals)} of ${number(limit_mw, decimals)}`),
    figure(number(price_per_mwh, 2)),
    html("td", {}, excess_mw ? tag(outage ? "warning" : "critical", over) : tag("notice", "Full")),
  );
}

function summary({ limits, limit_count: total, network, prices, open }) {
  const unnamed = (network?.open_branches ?? 0) - open.length;
  const [highest, lowest] = [0, -1].map((end) => number(prices.at(end)?.[1], 2));
  const notes = [
    highest !== lowest && `bus prices ${lowest} to ${highest}`,
    !total && "no limit binds",
    total > limits.length && `the first ${limits.length} of ${number(total)}`,
    open.length && `open: ${open.join(", ")}${unnamed > 0 ? ` and ${number(unnamed)} more` : ""}`,
    network?.island_count > 1 && count(network.island_count, "island"),
  ];
  return notes.filter(Boolean).join(" · ");
}

/** The list has the dearest and the cheapest, with a gap between them if there are more. */
function priceList({ prices, price_count: total }) {
  const item = ([bus, price]) => html("li", {}, name(bus), html("strong", {}, number(price, 2)));
  const items = prices.map(item);
  const gap = html("li", { class: "quiet" }, `${number(total - prices.length)} between`);
  return total > prices.length ? items.toSpliced(items.length / 2, 0, gap) : items;
}

export function drawGrid({ fleet, state: { grid } }) {
  find("#grid").hidden = !grid;
  if (!grid) return;
  const decimals = decimalsFor(fleet.capacity_mw, 4);
  find("#limits").hidden = !grid.limits.length;
  find("#bus-prices").hidden = !grid.prices.length;
  show(find("#grid .heading p"), summary(grid));
  show(find("#limits tbody"), grid.limits.map((limit) => limitRow(limit, decimals)));
  show(find("#bus-prices ul"), priceList(grid));
}
