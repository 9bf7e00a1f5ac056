// The rule that the page is about: the recommended one, unless another has been chosen.

import { byId } from "../dom.js";
import { forThePage } from "../wording.js";

export const AS_RECOMMENDED = { policy: null, isSafer: false };

let choice = AS_RECOMMENDED;
let listener = () => {};

export const currentChoice = () => choice;

export function onChoice(listen) {
  listener = listen;
}

export function setChoice(newChoice) {
  choice = newChoice;
}

/** The same, by the user. The focus goes to the element `shownIn`, if one is named. */
export function choose(newChoice, shownIn) {
  choice = newChoice;
  listener();
  if (shownIn) byId(shownIn).focus();
}

/**
 * What every part of the page is drawn from. `chosen` is the rule in hand, and `best` is the
 * cheapest of its policy, which differs if the safer twin was chosen.
 */
export function answerOf(line, reply, isFinal) {
  const reworded = (part) => ({ ...part, warnings: forThePage(part.warnings, line) });
  const comparison = { ...reworded(reply), policies: reply.policies.map(reworded) };
  const named = (name) => comparison.policies.find(({ policy }) => policy === name);
  const best = named(choice.policy) ?? named(comparison.recommended);
  const isSafer = Boolean(choice.isSafer && best.safer);
  const warnings = best.warnings.filter(({ code }) => !isSafer || code !== "fragile_limit");
  const chosen = { ...best, ...(isSafer && best.safer), warnings, isSafer };
  const isRecommended = best.policy === comparison.recommended;
  const title = isSafer ? "Safer rule" : isRecommended ? "Recommended" : "Chosen rule";
  return { line, comparison, isFinal, best, chosen, isRecommended, title };
}
