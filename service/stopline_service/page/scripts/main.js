// Starts the page, and answers whenever the form changes.

import { askForFixes, redrawAnswer, showAnswer, withdrawAnswer } from "./answer/answer.js";
import { AS_RECOMMENDED, currentChoice, onChoice, setChoice } from "./answer/choice.js";
import { byId, toast } from "./dom.js";
import { printReport } from "./export/report.js";
import { copy, curlCall } from "./export/sharing.js";
import { buildForm, readLine, setValues } from "./form/form.js";
import { valuesOf } from "./form/line.js";
import { linkTo, readLink } from "./form/link.js";
import { borrowed, isExample } from "./form/sources.js";
import { dropExampleLog, offerExampleLog } from "./logs/example_log.js";
import { acceptLogs, closeLogReports } from "./logs/logs.js";

const TYPING_PAUSE_MS = 250;
// Longer where each keystroke would start seconds of work.
const SLOW_TYPING_PAUSE_MS = 700;
const EXAMPLE_ADDRESS = "#example";
const EXAMPLE = {
  ...valuesOf(JSON.parse(byId("example").textContent)),
  counted: "yes",
  currency: "$",
  hours_per_year: 6000,
};

let typing;
let line = null;

function onEdit() {
  document.body.dataset.view = "line";
  withdrawAnswer();
  clearTimeout(typing);
  typing = setTimeout(answer, line?.isSlow ? SLOW_TYPING_PAUSE_MS : TYPING_PAUSE_MS);
}

function answer() {
  clearTimeout(typing);
  line = readLine();
  setTitle(line && isExample(line) ? "Example plant" : byId("name").value.trim());
  byId("form-note").textContent = noteOn(line);
  if (!line) return askForFixes();
  keepInAddress();
  offerExampleLog(line);
  showAnswer(line);
}

function setTitle(title) {
  byId("line-title").textContent = title;
  document.title = title ? `${title} · Stopline` : "Stopline";
}

/** So that a reload or a bookmark keeps the plant. */
function keepInAddress() {
  const { policy, isSafer } = currentChoice();
  const isPlain = isExample(line) && !policy && !isSafer;
  history.replaceState(null, "", isPlain ? EXAMPLE_ADDRESS : linkTo(line, currentChoice()));
}

function noteOn(line) {
  if (line && isExample(line)) return "This is an example. Type your own figures over it.";
  return line && borrowed(line).length
    ? "Fields marked Example are not yours yet. Type over them."
    : "The answer follows as you type.";
}

function openAddress() {
  const link = readLink(EXAMPLE);
  closeLogReports();
  setChoice(link?.choice ?? AS_RECOMMENDED);
  if (link) setValues(link.values, (name) => link.sources[name] ?? "typed");
  else setValues(EXAMPLE, () => "example");
  const isStart = !link && location.hash !== EXAMPLE_ADDRESS;
  document.body.dataset.view = isStart ? "start" : "line";
  if (!isStart) return answer();
  clearTimeout(typing);
  withdrawAnswer();
  dropExampleLog();
  setTitle("");
}

/** A new entry in the history, so that Back undoes it. */
function openExample() {
  if (location.hash !== EXAMPLE_ADDRESS) history.pushState(null, "", EXAMPLE_ADDRESS);
  openAddress();
}

function copyFromForm(id, what, write) {
  byId(id).addEventListener("click", () => {
    const current = byId("plant").querySelector("[aria-invalid=true]") ? null : readLine();
    if (current) copy(write(current), what);
    else toast("Put the marked fields right first.");
  });
}

buildForm(onEdit);
acceptLogs(onEdit);
onChoice(() => {
  keepInAddress();
  redrawAnswer();
});
copyFromForm("copy-link", "a link to this plant", (each) => linkTo(each, currentChoice()));
copyFromForm("copy-curl", "the curl call", ({ request }) => curlCall(request));
byId("print").addEventListener("click", printReport);
byId("reset").addEventListener("click", openExample);
byId("try-example").addEventListener("click", () => {
  openExample();
  byId("recommendation").focus({ preventScroll: true });
});
addEventListener("hashchange", openAddress);
openAddress();
