// The API's names and messages, in the page's words.

import { el } from "./dom.js";
import { FIELDS } from "./form/fields.js";

const POLICIES = {
  never: { name: "Never stop", needs: "Run on after a shift", colour: "#66727f" },
  uniform_inspection: {
    name: "Fixed inspections",
    needs: "By the clock, evenly spaced",
    colour: "#b7791f",
  },
  inspection: {
    name: "Planned inspections",
    needs: "By the clock, spaced for age",
    colour: "#c2417f",
  },
  control: { name: "Control limit", needs: "Counts defects", colour: "#0f8f83" },
  cusum: { name: "CUSUM", needs: "Counts defects, suits a PLC", colour: "#2160d4" },
  adaptive: { name: "Adaptive", needs: "Counts defects, knows age", colour: "#7a4fd0" },
};

/** A policy that the page has no words for still shows, under its API name. */
export const policyOf = (policy) =>
  POLICIES[policy] ?? { name: policy, needs: "", colour: "#12212f" };

/** A message with the form's labels in place of the API's field names. */
export const plainly = (message) =>
  message.replace(/\b(?:plant\.)?([a-z]+_[a-z_]+(?:\.[a-z]+)?)/g, (whole, name) => {
    const label =
      FIELDS[name === "in_control_time" ? `${name}.mean` : name]?.label ?? POLICIES[name]?.name;
    return label ? `“${label}”` : whole;
  });

export const explain = (error) => plainly(error.errors?.[0]?.message ?? error.message);

export const capitalised = (text) => text.replace(/^./, (letter) => letter.toUpperCase());

export const listed = (items) => new Intl.ListFormat("en-GB").format(items);

export const INDEPENDENCE = "independent_defects_assumed";

/** The API asks for a log of counts. The page has its own way to take one, and may have had it. */
export const forThePage = (warnings, { sources }) =>
  warnings.flatMap((each) => {
    if (each.code !== INDEPENDENCE) return [each];
    const message =
      "This assumes that defects come one by one at a steady rate, as on few lines. Drop a log of counts to check, or fill in “Wander and bursts”.";
    return sources.counted === "log" ? [] : [{ ...each, message }];
  });

export const warningList = (warnings) =>
  [...new Set(warnings.map(({ message }) => message))].map((message) =>
    el("p.warning", {}, plainly(message)),
  );
