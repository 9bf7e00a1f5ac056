// The API key: asked for when the service wants one, and kept for this tab only.

import { byId } from "./dom.js";

const STORED_AS = "stopline-api-key";
const HEADER = "X-API-Key";

let key = withStorage((storage) => storage.getItem(STORED_AS));
let asking = null;

/** A browser may forbid storage, and then the key lasts until the page is reloaded. */
function withStorage(use) {
  try {
    return use(sessionStorage);
  } catch {
    return null;
  }
}

export const hasKey = () => Boolean(key);

// A header holds bytes, and the service reads them as UTF-8.
export const keyHeaders = () =>
  key ? { [HEADER]: String.fromCharCode(...new TextEncoder().encode(key)) } : {};

/** After `refused` headers got a 401: whether there is now another key to try. */
export async function askForKey(refused) {
  if (key && keyHeaders()[HEADER] !== refused[HEADER]) return true;
  asking ??= prompt().finally(() => (asking = null));
  return asking;
}

function prompt() {
  const dialog = byId("key-dialog");
  byId("key-error").textContent = key ? "That key was not accepted." : "";
  keep("");
  byId("key-cancel").onclick = () => dialog.close();
  dialog.returnValue = "";
  dialog.showModal();
  return new Promise((resolve) => {
    dialog.onclose = () => {
      if (dialog.returnValue) keep(byId("key").value.trim());
      byId("key").value = "";
      resolve(Boolean(dialog.returnValue));
    };
  });
}

function keep(given) {
  key = given;
  withStorage((storage) => (key ? storage.setItem(STORED_AS, key) : storage.removeItem(STORED_AS)));
}
