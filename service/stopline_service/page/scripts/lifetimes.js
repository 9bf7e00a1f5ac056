// The curve of the in-control time, and the link between its shape and its variation. These only
// draw and label: every cost and rule comes from the API.

export const hasShape = (distribution) => !["exponential", "deterministic"].includes(distribution);

/** Stirling's series, after stepping up to where it is accurate. */
function logGamma(x) {
  if (x < 15) return logGamma(x + 1) - Math.log(x);
  const series = 1 / (12 * x) - 1 / (360 * x ** 3) + 1 / (1260 * x ** 5) - 1 / (1680 * x ** 7);
  return (x - 0.5) * Math.log(x) - x + Math.log(2 * Math.PI) / 2 + series;
}

/** The regularised lower incomplete gamma function, by its series. */
function gammaShare(shape, x) {
  if (x > shape + 10 * Math.sqrt(shape) + 30) return 1;
  let sum = 0;
  for (let n = 1, term = 1; term > 1e-12 * sum; term *= x / (shape + n++)) sum += term;
  return Math.min(sum * Math.exp(shape * Math.log(x) - x - logGamma(shape + 1)), 1);
}

/** Standard deviation over mean. */
export function variation({ distribution, shape }) {
  if (!hasShape(distribution)) return distribution === "exponential" ? 1 : 0;
  if (distribution === "lognormal") return Math.sqrt(Math.expm1(shape ** 2));
  if (distribution === "weibull")
    return Math.sqrt(Math.expm1(logGamma(1 + 2 / shape) - 2 * logGamma(1 + 1 / shape)));
  return 1 / Math.sqrt(shape);
}

export function shapeFor(distribution, cv) {
  if (distribution === "lognormal") return Math.sqrt(Math.log1p(cv ** 2));
  if (distribution === "erlang") return Math.max(Math.round(cv ** -2), 1);
  if (distribution === "gamma") return cv ** -2;
  let [low, high] = [0.05, 1e4];
  while (high / low > 1 + 1e-12) {
    const shape = Math.sqrt(low * high);
    if (variation({ distribution, shape }) > cv) low = shape;
    else high = shape;
  }
  return low;
}

/** The chance that the line has shifted by `time`. */
export function chanceOfShift({ distribution, mean, shape, cv }, time) {
  const age = time / mean;
  if (distribution === "deterministic") return age >= 1 ? 1 : 0;
  if (distribution === "exponential") return -Math.expm1(-age);
  shape ??= shapeFor(distribution, cv);
  if (distribution === "weibull")
    return -Math.expm1(-((age * Math.exp(logGamma(1 + 1 / shape))) ** shape));
  if (distribution !== "lognormal") return gammaShare(shape, shape * age);
  const z = Math.log(age) / shape + shape / 2;
  return (1 + Math.sign(z) * gammaShare(0.5, z ** 2 / 2)) / 2;
}
