// Numbers as people read and type them.

export const SECONDS = { second: 1, minute: 60, hour: 3600, day: 86400 };
export const NO_FIGURE = "–";

/** `digits` significant digits, and more if the whole part has more. */
export function number(value, digits = 3) {
  if (value == null || !Number.isFinite(value)) return NO_FIGURE;
  const size = Math.abs(value);
  if (size && (size < 1e-5 || size >= 1e12)) {
    return Number(value.toPrecision(digits)).toExponential().replace("e+", "e");
  }
  const style =
    size >= 10 ** digits ? { maximumFractionDigits: 0 } : { maximumSignificantDigits: digits };
  return (value + 0).toLocaleString("en-US", style);
}

/** Never rounded up to 100%, which would claim a certainty. */
export function percent(fraction, digits = 3) {
  while (fraction < 1 && digits < 12 && number(100 * fraction, digits) === "100") digits += 1;
  return `${number(100 * fraction, digits)}%`;
}

export function money(value, currency, digits = 3) {
  const size = Math.abs(value);
  const inCents = digits <= 4 && size >= (digits < 4 ? 0.05 : 10) && size < 99.995;
  const compact = { notation: "compact", maximumSignificantDigits: digits + 1 };
  const text = inCents
    ? size.toFixed(2)
    : size >= 1e7 && size < 1e15
      ? size.toLocaleString("en-US", compact)
      : number(size, digits);
  const sign = value < 0 ? "−" : "";
  return /^[A-Z]{0,2}\p{Sc}$/u.test(currency)
    ? sign + currency + text
    : `${sign}${text} ${currency}`.trim();
}

export const counted = (value, noun, digits = 3) =>
  `${number(value, digits)} ${noun}${number(value, digits) === "1" ? "" : "s"}`;

/** The time unit in which a time given in `unit` reads best. */
export function bestUnit(value, unit) {
  const fits = ([name, size]) =>
    value * SECONDS[unit] >= size * (size > SECONDS[unit] ? 3 : 1) &&
    (name !== "day" || unit === "day");
  return Object.entries(SECONDS).findLast(fits)?.[0] ?? (value ? "second" : unit);
}

export function duration(value, unit, digits = 3) {
  if (value == null) return NO_FIGURE;
  const shown = bestUnit(value, unit);
  return counted((value * SECONDS[unit]) / SECONDS[shown], shown, digits);
}

/** Without the last-digit noise of a conversion. */
export const tidy = (value, digits = 15) => Number(value.toPrecision(digits));

/** The number in typed text. A percentage comes back as a fraction. Throws what to fix. */
export function parseNumber(typed, isPercent = false) {
  let text = typed.replace(/[\s'’]/g, "").replace("−", "-");
  let power = 0;
  if (isPercent) {
    power = /ppm$/i.test(text) ? -6 : -2;
    text = text.replace(/(%|ppm)$/i, "");
  }
  if (/^[1-9]\d{0,2},\d{3}$/.test(text)) {
    throw new RangeError(
      `Write ${text.replace(",", "")} or ${text.replace(",", ".")}: the comma could mean either.`,
    );
  }
  const grouped = /^[1-9]\d{0,2}(,\d{3})+(\.\d*)?$/.test(text);
  text = grouped ? text.replaceAll(",", "") : text.replace(",", ".");
  const match = /^([+-]?(?:\d+\.?\d*|\.\d+))(?:e([+-]?\d+))?$/i.exec(text);
  // Moving the exponent makes 0.7% the very same number as 0.007.
  const value = match ? Number(`${match[1]}e${Number(match[2] ?? 0) + power}`) : NaN;
  if (!Number.isFinite(value)) throw new RangeError("Enter a number, such as 12.5.");
  return value;
}
