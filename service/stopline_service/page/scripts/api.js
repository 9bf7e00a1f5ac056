// Calls to the public API. URLs are relative, so that any path prefix works.

import { askForKey, keyHeaders } from "./key.js";

const BUSY_RETRIES = 2;
const LONGEST_WAIT_SECONDS = 30;

/** A refusal. `errors` are {field, message}. */
export class Problem extends Error {
  constructor(detail, { status = 0, errors = [] } = {}) {
    super(detail);
    this.status = status;
    this.errors = errors;
  }
}

export const urlOf = (path) => new URL(path, document.baseURI).href;

/** POST JSON, a file or a form. Once `signal` is aborted it throws, even if the reply has arrived. */
export async function post(path, body, signal, onBusy) {
  for (let retries = 0; ;) {
    const sentKey = keyHeaders();
    const { response, reply } = await send(path, body, sentKey, signal);
    if (response.ok && reply) return reply;
    if (response.status === 401) {
      const given = await askForKey(sentKey);
      signal.throwIfAborted();
      if (!given) throw new Problem("An API key is needed.", { status: 401 });
    } else if (
      response.status === 503 &&
      reply?.code !== "deadline_exceeded" &&
      retries++ < BUSY_RETRIES
    ) {
      const seconds = Math.min(
        Number(response.headers.get("Retry-After") ?? NaN) || 1,
        LONGEST_WAIT_SECONDS,
      );
      onBusy(seconds);
      await new Promise((resume) => setTimeout(resume, 1000 * seconds));
    } else {
      const detail =
        reply?.detail ??
        `The reply (status ${response.status}) did not come from Stopline. Check the proxy.`;
      throw new Problem(detail, { status: response.status, errors: reply?.errors });
    }
  }
}

async function send(path, body, key, signal) {
  const isFile = body instanceof Blob || body instanceof FormData;
  // The browser states a form's type itself, with its boundary.
  const type = body instanceof Blob ? "application/octet-stream" : !isFile && "application/json";
  const headers = { ...(type && { "Content-Type": type }), ...key };
  try {
    const response = await fetch(path, {
      method: "POST",
      headers,
      body: isFile ? body : JSON.stringify(body),
      signal,
    });
    return { response, reply: await response.json().catch(() => null) };
  } catch {
    // A server that refuses a large upload may hang up before the browser reads why.
    const orSize = isFile ? ", and that the file is not too large and has not changed" : "";
    throw new Problem(`The service could not be reached. Check that it is running${orSize}.`);
  } finally {
    signal.throwIfAborted();
  }
}
