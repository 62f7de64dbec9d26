// What the charts share: scales, round ticks, frames and lines, all in pixels.

import { svg } from "./dom.js";
import { decimalsFor, number } from "./format.js";

export function scale([low, high], [start, end]) {
  const at = (value) => start + ((value - low) / (high - low || 1)) * (end - start);
  return Object.assign(at, { low, high, start, end });
}

/** A range that holds the known values with a margin, and is wide enough not to magnify noise. */
export function extent(values) {
  const known = values.filter(Number.isFinite);
  if (!known.length) return [0, 1];
  const [low, high] = [Math.min(...known), Math.max(...known)];
  const half = Math.max(0.58 * (high - low), 0.01 * Math.abs(high)) || 1;
  return [(low + high) / 2 - half, (low + high) / 2 + half];
}

/** The value of a sampled function, whose `xs` rise; NaN outside them. */
export function interpolate(xs, ys, x) {
  const next = xs.findIndex((sample) => sample >= x);
  if (next < 0 || !(x >= xs[0])) return NaN;
  return next ? scale([xs[next - 1], xs[next]], [ys[next - 1], ys[next]])(x) : ys[0];
}

export function multiples(step, low, high) {
  const first = Math.ceil(low / step);
  return Array.from({ length: Math.floor(high / step) - first + 1 }, (_, i) => (first + i) * step);
}

/** [value, label] pairs at round values, about `apartPx` from each other, and two at least. */
export function ticks({ low, high, start, end }, apartPx) {
  const least = (high - low) / Math.max(Math.abs(end - start) / apartPx, 2);
  const power = 10 ** Math.floor(Math.log10(least));
  const steps = [10, 5, 2, 1, 0.5].map((factor) => factor * power);
  const wide = steps.findLast((size) => size >= least);
  const step = steps.find((size) => size <= wide && multiples(size, low, high).length > 1);
  const [size, suffix] = Math.max(-low, high) < 1e6 ? [1, ""] : [1e6, "M"];
  const label = (value) => number(value / size, decimalsFor(step / size, 1)) + suffix;
  return multiples(step, low, high).map((value) => [value, label(value)]);
}

export const text = (x, y, anchor, content, kind = "") =>
  svg(
    "text",
    { x, y, "text-anchor": anchor, "dominant-baseline": "central", class: kind },
    content,
  );

export const upright = (x, y, kind) =>
  svg("line", { class: kind, x1: x, x2: x, y1: y.start, y2: y.end });

/** The part of a plot between two values of x. */
export function band(x, y, [from, to], kind) {
  const [left, right] = [x(Math.max(from, x.low)), x(Math.min(to, x.high))];
  const box = { x: left, y: y.end, width: right - left, height: y.start - y.end };
  return box.width > 0 && box.height > 0 && svg("rect", { class: kind, ...box });
}

/** A plot's ground and grid, with the labels of its y axis unless it is empty. */
export function frame(x, y, xTicks, rem, empty = false) {
  return [
    band(x, y, [x.low, x.high], "plot"),
    ...xTicks.map(([value]) => upright(x(value), y, "grid")),
    ...(empty ? [] : ticks(y, 2.2 * rem)).flatMap(([value, label]) => [
      svg("line", { class: "grid", x1: x.start, x2: x.end, y1: y(value), y2: y(value) }),
      text(x.start - 0.4 * rem, y(value), "end", label),
    ]),
  ];
}

export const xLabels = (x, y, xTicks, rem) =>
  xTicks.map(([value, label]) => text(x(value), y.start + 0.8 * rem, "middle", label));

/** A line that breaks where a value is missing, or where two are more than `gap` apart in x. */
export function line(x, y, xs, ys, kind, gap = Infinity) {
  const steps = xs.map((value, i) => {
    if (!Number.isFinite(ys[i])) return "";
    const joined = Number.isFinite(ys[i - 1]) && value - xs[i - 1] <= gap;
    const point = `${x(value).toFixed(1)} ${y(ys[i]).toFixed(1)}`;
    return joined ? `L${point}` : `M${point}h0`; // the stub shows a point that stands alone
  });
  return svg("path", { class: kind, d: steps.join("") });
}
