// A rule as an entry for the watcher's lines.toml.

import { wordsOf } from "./sharing.js";

const LONGEST_ID = 64;

const entries = (table) => Object.entries(table).filter(([, value]) => value != null);

function written(value) {
  if (Array.isArray(value))
    return value.length ? `[\n${value.map((each) => `  ${written(each)},\n`).join("")}]` : "[]";
  return typeof value === "object" ? `{ ${pairs(value).join(", ")} }` : JSON.stringify(value);
}

const pairs = (table) => entries(table).map(([key, value]) => `${key} = ${written(value)}`);

export function linesEntry(rule, { name, plant }) {
  const letters = wordsOf(name.normalize("NFC").replace(/\p{M}/gu, "")).join("-");
  const id = [...letters].slice(0, LONGEST_ID).join("") || "line-1";
  const counter = (topic) => ({ topic: `plant/${id}/${topic}` });
  return [
    "[[lines]]",
    ...pairs({ id, name: name || null }),
    "# Put in the topics of the line's two running totals.",
    ...pairs({ units: counter("total"), defects: counter("rejects") }),
    "",
    "[lines.rule]",
    ...pairs(rule),
    "",
    "# Gives the pace of readings, and lets the watcher say when the line no longer fits.",
    "[lines.plant]",
    ...pairs(plant),
    "",
  ].join("\n");
}
