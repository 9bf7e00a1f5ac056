// A log of several machines is read for one at a time.

import { button, el } from "../dom.js";

/** The machines that a refusal offers, which quotes them as Python does. Cut names are left out. */
export function machinesIn(refusal) {
  const { field, message = "" } = refusal?.errors[0] ?? {};
  const list = field === "machine" && /(?:machine to one of|machines are) (.*)/.exec(message)?.[1];
  return [...(list || "").matchAll(/'((?:[^'\\]|\\.)*)'|"([^"]*)"/g)]
    .map(([, single, double]) => (single ?? double).replace(/\\([\\'])/g, "$1"))
    .filter((name) => !name.endsWith("…"));
}

export const machineButtons = (id, machines, current, onPick) =>
  el(
    "div.machines",
    { role: "group", "aria-labelledby": `${id}-machines` },
    el(
      "p",
      { id: `${id}-machines` },
      current ? "Machine" : "This log has several machines. Which one?",
    ),
    machines.map((name, at) =>
      button(name, () => onPick(name), {
        id: `${id}-machine-${at}`,
        "aria-pressed": `${name === current}`,
      }),
    ),
  );
