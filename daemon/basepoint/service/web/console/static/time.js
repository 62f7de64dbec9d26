// The time axis of the trends.

import { multiples, scale } from "./chart.js";
import { minute, second } from "./format.js";

const STEPS_S = [1, 2, 5, 10, 15, 30, 60, 120, 300, 600, 900, 1800, 3600, 7200, 10_800, 21_600];
const DAY_S = 86_400;
const LABEL_REM = 5;

/** The past and the plan. A plan longer than the past is compressed into half of the width. */
export function timeScale(nowS, pastS, aheadS, [start, end]) {
  const nowPx = start + (end - start) * Math.max(pastS / (pastS + aheadS), 0.5);
  const past = scale([nowS - pastS, nowS], [start, nowPx]);
  const ahead = scale([nowS, nowS + aheadS], [nowPx, end]);
  const whole = scale([past.low, ahead.high], [start, end]);
  if (aheadS <= pastS) return whole;
  const at = (time) => (time <= nowS ? past : ahead)(time);
  return Object.assign(at, { ...whole, parts: [past, ahead] });
}

/** [time, label] pairs on round times of the local day. */
export function timeTicks(x, rem) {
  if (x.parts) {
    const isClear = ([time]) => Math.abs(x(time) - x.parts[0].end) > (LABEL_REM / 2.5) * rem;
    return x.parts.flatMap((part) => timeTicks(part, rem)).filter(isClear);
  }
  if (!(x.end > x.start)) return [];
  const least = ((x.high - x.low) * LABEL_REM * rem) / (x.end - x.start);
  const step = STEPS_S.find((size) => size >= least) ?? (Math.ceil((2 * least) / DAY_S) * DAY_S) / 2;
  const offset = -60 * new Date(1000 * x.high).getTimezoneOffset();
  const times = multiples(step, x.low + offset, x.high + offset).map((time) => time - offset);
  return times.map((time) => [time, (step < 60 ? second : minute)(time)]);
}
