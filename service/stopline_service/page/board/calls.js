// Calls to the watcher. Each gives up in time, so that the board never shows old news as new.

import { keyHeaders } from "../scripts/key.js";

const PATIENCE_MILLISECONDS = 5000;
const FILE_MILLISECONDS = 60_000;

export const pathOf = (line, rest) => `lines/${encodeURIComponent(line.id)}/${rest}`;

/** The reply as JSON, or as a blob if it is a file. Throws an Error that has the `status`. */
export async function call(path, body) {
  const isFile = path.endsWith(".csv");
  let response, reply;
  try {
    response = await fetch(path, {
      method: body ? "POST" : "GET",
      headers: keyHeaders(),
      body: body && JSON.stringify(body),
      signal: AbortSignal.timeout(isFile ? FILE_MILLISECONDS : PATIENCE_MILLISECONDS),
    });
    reply = await (isFile && response.ok ? response.blob() : response.json());
  } catch {
    throw new Error("The watcher does not answer.");
  }
  if (response.ok) return reply;
  const message = reply.errors?.[0]?.message ?? reply.detail;
  throw Object.assign(new Error(message), { status: response.status });
}
