// Drawing with plotly, which is large, and so is fetched only when the first chart is ready for it.

import { el, fill } from "./dom.js";

export const COLOURS = {
  ink: "#12212f",
  muted: "#5a6876",
  grid: "#e9edf1",
  line: "#c9d1d9",
  blue: "#2160d4",
  red: "#cf3f32",
  amber: "#b7791f",
  green: "#12734d",
};

const CONFIG = { displayModeBar: false, showTips: false, doubleClick: false, typesetMath: false };
// Each chart's newest figure, which is the only one worth drawing once the library has come.
const newest = new Map();
let loading;

const resizing = new ResizeObserver((entries) => {
  for (const { target, contentRect } of entries) {
    if (target.layout && contentRect.width && contentRect.width !== target.layout.width) {
      window.Plotly.relayout(target, { width: contentRect.width });
    }
  }
});

function library() {
  loading ??= new Promise((onload, onerror) => {
    document.head.append(el("script", { src: "page/plotly.min.js", onload, onerror }));
  });
  return loading;
}

/** plotly reads a few HTML tags in its labels. This makes it show them instead. */
export const literal = (text) =>
  text.replace(/[&<>]/g, (sign) => ({ "&": "&amp;", "<": "&lt;", ">": "&gt;" })[sign]);

export const axis = (title, settings = {}) => ({
  title: { text: literal(title), standoff: 10, font: { size: 12 } },
  gridcolor: COLOURS.grid,
  linecolor: COLOURS.line,
  zeroline: false,
  automargin: true,
  fixedrange: true, // so that a finger on a chart scrolls the page
  exponentformat: "power",
  minexponent: 6,
  separatethousands: true,
  ticklabelstandoff: 6,
  ...settings,
});

export const upright = (x, color, dash = "dot") => ({
  type: "line",
  x0: x,
  x1: x,
  yref: "paper",
  y0: 0,
  y1: 1,
  line: { color, width: 1.5, dash },
});

/** A label above the plot. */
export const flag = (x, text, color, xanchor = "center") => ({
  x,
  xanchor,
  y: 1,
  yref: "paper",
  yanchor: "bottom",
  text: literal(text),
  showarrow: false,
  font: { color, size: 12, weight: 600 },
});

export function hideChart(chart) {
  newest.delete(chart);
  chart.hidden = true;
}

/** `description` is what a screen reader says. A chart follows its box, unless given a width. */
export async function draw(chart, description, traces, layout) {
  newest.set(chart, traces);
  chart.hidden = false;
  chart.setAttribute("aria-label", description);
  try {
    await library();
  } catch {
    loading = null;
    fill(
      chart,
      el("p.failure", {}, "The chart library could not be loaded. Reload the page to try again."),
    );
    return;
  }
  if (newest.get(chart) !== traces) return;
  if (!chart.layout) fill(chart);
  const family = getComputedStyle(chart).fontFamily;
  if (!layout.width) resizing.observe(chart);
  await window.Plotly.react(
    chart,
    traces,
    {
      width: chart.clientWidth || undefined,
      height: chart.clientHeight || undefined,
      font: { family, size: 12, color: COLOURS.muted },
      margin: { l: 56, r: 16, t: 26, b: 44 },
      showlegend: false,
      dragmode: false,
      hoverlabel: {
        bgcolor: COLOURS.ink,
        bordercolor: COLOURS.ink,
        font: { family, color: "#fff", size: 12 },
        align: "left",
      },
      ...layout,
    },
    CONFIG,
  );
}
