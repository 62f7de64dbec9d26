// Figures and times as an operator reads them. A figure that is not known is a dash, never zero.

const formats = new Map();

export function number(value, decimals = 0, signDisplay = "negative") {
  if (!Number.isFinite(value)) return "–";
  const key = decimals + signDisplay;
  if (!formats.has(key)) {
    const digits = { minimumFractionDigits: decimals, maximumFractionDigits: decimals };
    formats.set(key, new Intl.NumberFormat("en", { ...digits, signDisplay }));
  }
  return formats.get(key).format(value).replace("-", "−");
}

export const signed = (value, decimals) => number(value, decimals, "exceptZero");

/** How many decimals give a figure of this size its significant digits. */
export function decimalsFor(size, digits) {
  const whole = Math.floor(Math.log10(Math.abs(size) || 1)) + 1;
  return Math.min(Math.max(digits - whole, 0), 6);
}

/** A gap in per cent, rounded up: the console never claims more than was proven. */
export function gapPercent(gap) {
  const percent = Math.max(100 * gap, 1e-4);
  const scale = 10 ** decimalsFor(percent, 1);
  return number(Math.ceil(percent * scale - 1e-9) / scale, Math.log10(scale));
}

export function duration(seconds) {
  if (seconds < 120) return `${number(Math.max(seconds, 0))} s`;
  if (seconds < 7200) return `${number(seconds / 60)} min`;
  return `${number(seconds / 3600)} h`;
}

const HOURS = { hour: "2-digit", minute: "2-digit", hourCycle: "h23" };
const timeFormat = (options) => {
  const format = new Intl.DateTimeFormat("en", options);
  return (epochS) => format.format(1000 * epochS);
};
export const minute = timeFormat(HOURS);
export const second = timeFormat({ ...HOURS, second: "2-digit" });
export const zoned = timeFormat({ ...HOURS, second: "2-digit", timeZoneName: "short" });
const dated = timeFormat({ ...HOURS, month: "short", day: "numeric" });

/** A time of day, with its date unless it is near the present. */
export const moment = (epochS, nowS) => (Math.abs(epochS - nowS) < 43_200 ? second : dated)(epochS);

export const sentence = (text) => text[0].toUpperCase() + text.slice(1);

/** `not_following` becomes "Not following". */
export const words = (name) => sentence(name.replaceAll("_", " "));

export const count = (many, noun) => `${number(many)} ${noun}${many === 1 ? "" : "s"}`;
