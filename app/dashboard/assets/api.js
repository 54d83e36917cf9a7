// Requests to the server. Every URL is relative to the page, so a proxy may add a prefix.

import { askForKey, authorization } from "./key.js";
import { queryString } from "./view.js";

export const INDEXES_URL = new URL("v1/indexes", document.baseURI).href;
const TREND_URL = new URL("v1/trend", document.baseURI).href;

/** Indexes that are compared have their trend in common, and are otherwise asked singly. */
export const routeUrl = ({ name, lines }, route, parameters) =>
  lines && route === "trend"
    ? TREND_URL + queryString({ index: lines.map((line) => line.name), ...parameters })
    : `${INDEXES_URL}/${encodeURIComponent(name)}/${route}${queryString(parameters)}`;

/** A failure that says nothing about the question, which may well be answered next time. */
export class Outage extends Error {}

/**
 * Returns a successful response, which is a 304 if `tag` is still the ETag, or throws an error
 * whose message a user can act on.
 */
export async function request(url, { signal, tag } = {}) {
  const headers = { ...authorization(), ...(tag && { "If-None-Match": tag }) };
  const response = await fetch(url, { signal, headers }).catch(() => {
    throw new Outage("The server cannot be reached.");
  });
  if (response.ok || response.status === 304) return response;
  if (response.status === 401) {
    if (await askForKey()) return request(url, { signal, tag });
    throw new Error("This server needs an API key.");
  }
  const problem = await response.json().catch(() => ({}));
  const Failure = [502, 503].includes(response.status) ? Outage : Error;
  throw new Failure(problem.detail ?? `The server answered with status ${response.status}.`);
}

export const parseJson = (text) => JSON.parse(text, keepDigits);

export const getJson = async (url, signal) =>
  parseJson(await (await request(url, { signal })).text());

/** Keeps as text the integers that a double would round, such as nanosecond times. */
function keepDigits(_, value, context) {
  const rounded = Number.isInteger(value) && !Number.isSafeInteger(value);
  return rounded ? (context?.source ?? value) : value;
}
