import { readFile } from "node:fs/promises";

const [url, file] = process.argv.slice(2);
const response = await fetch(`${url}/compare`, { method: "POST", body: await readFile(file) });
const answer = await response.json();
if (!response.ok) throw new Error(answer.detail);
console.log(JSON.stringify(answer));
