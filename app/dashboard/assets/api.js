// Requests to the server. Every URL is relative to the page, so a proxy may add a prefix.

import { askForKey, authorization } from "./key.js";
import { queryString } from "./view.js";

export const INDEXES_URL = new URL("v1/indexes", document.baseURI).href;

export const routeUrl = (index, route, parameters) =>
  `${INDEXES_URL}/${encodeURIComponent(index.name)}/${route}${queryString(parameters)}`;

/** Returns a successful response, or throws an error whose message a user can act on. */
export async function request(url, signal) {
  const response = await fetch(url, { signal, headers: authorization() }).catch(() => {
    throw new Error("The server cannot be reached.");
  });
  if (response.ok) return response;
  if (response.status === 401) {
    if (await askForKey()) return request(url, signal);
    throw new Error("This server needs an API key.");
  }
  const problem = await response.json().catch(() => ({}));
  throw new Error(problem.detail ?? `The server answered with status ${response.status}.`);
}

export async function getJson(url, signal) {
  return JSON.parse(await (await request(url, signal)).text(), keepDigits);
}

/** Keeps as text the integers that a double would round, such as nanosecond times. */
function keepDigits(_, value, context) {
  const rounded = Number.isInteger(value) && !Number.isSafeInteger(value);
  return rounded ? (context?.source ?? value) : value;
}
