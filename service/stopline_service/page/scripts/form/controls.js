// The form's elements, built from its list of fields.

import { el, setOptions } from "../dom.js";
import { LONGEST_ENTRY } from "./entries.js";
import { isNumeric } from "./fields.js";

export function buildGroup({ title, note, fields, isFolded }) {
  const contents = [note && el("small", {}, note), fields.map(buildField)];
  return isFolded
    ? el("details.fold", {}, el("summary", {}, title), contents)
    : el("fieldset", {}, el("legend", {}, title), contents);
}

function buildField(field) {
  const { name, label, hint, options } = field;
  const parts = ["unit", "hint", "source", "error"].map((part) => `${name}-${part}`);
  const shared = { id: name, "aria-describedby": parts.join(" ") };
  const control = options
    ? el("select", shared)
    : el("input", {
        ...shared,
        inputmode: isNumeric(field) && "decimal",
        maxlength: field.maxLength ?? LONGEST_ENTRY,
        placeholder: field.placeholder ?? field.fallback,
        spellcheck: "false",
      });
  if (options) setOptions(control, options);
  return el(
    field.wide ? "div.field.wide" : "div.field",
    {},
    el("div", {}, el("label", { for: name }, label), el("small", { id: `${name}-hint` }, hint)),
    el(
      "div.control",
      {},
      control,
      el("span.unit", { id: `${name}-unit` }),
      el("span.source", { id: `${name}-source` }),
    ),
    el("p.error", { id: `${name}-error`, "aria-live": "polite" }),
  );
}
