// Controls that change how a log is read. The settings on offer come from the API's description.

import { button, el, fill, setOptions } from "../dom.js";
import { KINDS } from "./log_estimates.js";

let description;

async function parametersOf(kind) {
  description ??= fetch("openapi.json").then((response) => response.json());
  try {
    const { parameters } = (await description).paths[`/${KINDS[kind].path}`].post;
    return parameters.filter(({ name }) => name !== "time_unit"); // which is the form's
  } catch {
    description = null;
    return [];
  }
}

/**
 * `settings` are those in force, by name. The first setting that `advice` mentions is offered
 * first. `reread` is called with a kind and new settings.
 */
export function settingsControls(id, kind, settings, advice, reread) {
  const kinds = el("select", { id: `${id}-kind`, onchange: () => reread(kinds.value, {}) });
  setOptions(
    kinds,
    Object.entries(KINDS).map(([name, { label }]) => [name, label]),
  );
  kinds.value = kind;
  const names = el("select");
  const help = el("small");
  const choices = el("datalist", { id: `${id}-choices` });
  const apply = () => {
    const { [names.value]: _, ...others } = settings;
    reread(kind, value.value.trim() ? { ...others, [names.value]: value.value.trim() } : others);
  };
  const value = el("input", {
    id: `${id}-value`,
    list: choices.id,
    onkeydown: ({ key }) => key === "Enter" && apply(),
  });

  parametersOf(kind).then((parameters) => {
    const chosen = () => parameters.find(({ name }) => name === names.value);
    names.onchange = () => {
      const { description: text, schema = {} } = chosen() ?? {};
      fill(help, text);
      fill(
        choices,
        (schema.anyOf ?? [schema])
          .flatMap((each) => each.enum ?? [])
          .map((each) => el("option", { value: each })),
      );
      value.value = settings[names.value] ?? "";
    };
    setOptions(
      names,
      parameters.map(({ name }) => [name, name]),
    );
    const isSetting = (word) => parameters.some(({ name }) => name === word);
    names.value = advice.match(/\w+/g)?.find(isSetting) ?? names.value;
    names.onchange();
  });

  const inForce = Object.entries(settings)
    .map(([name, given]) => `${name} = ${given}`)
    .join("; ");
  return el(
    "div.log-settings",
    {},
    el("label", {}, "Read the file as", kinds),
    el("label", {}, "Setting", names),
    el("label", {}, "Set to", value),
    help,
    choices,
    button("Read again", apply, { id: `${id}-reread` }),
    inForce && el("small", {}, `In force: ${inForce}. Set one to nothing to remove it.`),
  );
}
