// The dialog in which a rule is taken away.

import { byId, setOptions } from "../dom.js";
import { linesEntry } from "./lines_toml.js";
import { copy, download } from "./sharing.js";
import { runsOnPlc, structuredText } from "./structured_text.js";

const NOT_FOR_A_PLC =
  "The adaptive rule has no Structured Text: it runs through the watcher or /monitor. For a PLC, open CUSUM under “Policies side by side” and take that rule.";

const FORMATS = {
  st: {
    label: "PLC: IEC 61131-3 Structured Text",
    file: "rule.st",
    note: "A function block that decides as /monitor does. Try it in your PLC's simulator first: dialects differ.",
    write: (entry, line) =>
      runsOnPlc(entry.rule) ? structuredText(entry, line, document.body.dataset.version) : "",
  },
  toml: {
    label: "Watcher: an entry for lines.toml",
    file: "lines.toml",
    note: "Add it to the file that “stopline watch” reads, below its [mqtt] table. It holds your costs.",
    write: ({ rule }, line) => linesEntry(rule, line),
  },
  json: {
    label: "Your own software: JSON",
    file: "rule.json",
    note: "Send it with the line's counts to /monitor, which answers run or stop.",
    write: ({ rule }) => `${JSON.stringify(rule, null, 2)}\n`,
  },
};

const [dialog, menu, note, text, done] = ["dialog", "format", "note", "text", "done"].map((name) =>
  byId(`export-${name}`),
);

setOptions(
  menu,
  Object.entries(FORMATS).map(([name, { label }]) => [name, label]),
);

export function offerExport(entry, line) {
  const say = (message) => (done.textContent = message);
  menu.onchange = () => {
    text.value = FORMATS[menu.value].write(entry, line);
    note.textContent = text.value ? FORMATS[menu.value].note : NOT_FOR_A_PLC;
    text.hidden = byId("export-copy").disabled = byId("export-download").disabled = !text.value;
    say("");
  };
  byId("export-copy").onclick = () => copy(text.value, "the rule", say);
  byId("export-download").onclick = () => download(text.value, line.name, FORMATS[menu.value].file);
  if (menu.value === "st" && !runsOnPlc(entry.rule)) menu.value = "toml";
  menu.onchange();
  dialog.showModal();
}
