// Starts the page, and answers whenever the form changes.

import { askForFixes, showAnswer, withdrawAnswer } from "./answer.js";
import { byId, toast } from "./dom.js";
import { caseOf, valuesOf } from "./fields.js";
import { buildForm, readValues, setValues } from "./form.js";
import { acceptLogs, closeLogReports } from "./logs.js";
import { copy, curlCall, linkTo, valuesInLink } from "./sharing.js";

const TYPING_PAUSE_MS = 250;
const COSTS = ["defect_cost", "false_alarm_cost", "repair_cost"];
const EXAMPLE = {
  ...valuesOf(JSON.parse(byId("example").textContent)),
  counted: "yes",
  currency: "$",
};

let typing;
let exampleLink;

function onEdit() {
  withdrawAnswer();
  clearTimeout(typing);
  typing = setTimeout(answer, TYPING_PAUSE_MS);
}

function answer() {
  clearTimeout(typing);
  const values = readValues();
  const isExample = values !== null && linkTo(values) === exampleLink;
  const title = isExample ? "Example plant" : byId("name").value.trim();
  byId("line-title").textContent = title;
  document.title = title ? `${title} · Stopline` : "Stopline";
  byId("form-note").textContent = noteOn(values, isExample);
  if (!values) return askForFixes();
  // So that a reload or a bookmark keeps the plant.
  history.replaceState(null, "", isExample ? "." : linkTo(values));
  showAnswer(caseOf(values));
}

function noteOn(values, isExample) {
  if (isExample) return "This is an example. Type your own figures over it.";
  const hasExampleCosts = values && COSTS.every((name) => values[name] === EXAMPLE[name]);
  return hasExampleCosts
    ? "The costs are still those of the example."
    : "The answer follows as you type.";
}

function open(values) {
  closeLogReports();
  setValues(values ?? EXAMPLE);
  answer();
}

function copyFromForm(id, what, write) {
  byId(id).addEventListener("click", () => {
    const values = byId("plant").querySelector("[aria-invalid=true]") ? null : readValues();
    if (values) copy(write(values), what);
    else toast("Put the marked fields right first.");
  });
}

buildForm(onEdit);
acceptLogs(onEdit);
setValues(EXAMPLE);
exampleLink = linkTo(readValues());
copyFromForm("copy-link", "a link to this plant", linkTo);
copyFromForm("copy-curl", "the curl call", (values) => curlCall(caseOf(values).request));
byId("reset").addEventListener("click", () => open(EXAMPLE));
addEventListener("hashchange", () => open(valuesInLink()));
open(valuesInLink());
