// Ways to take the trend elsewhere: a link, a curl line and a CSV file.

import { request, routeUrl } from "./api.js";
import { byId, write } from "./dom.js";
import { save } from "./download.js";
import { apiKey } from "./key.js";

const FLASH_MS = 2500;

export function showSharing(index, parameters) {
  const url = routeUrl(index, "trend", parameters).replaceAll("'", "%27");
  const header = apiKey() ? ' -H "Authorization: Bearer $PAPILIO_API_KEY"' : "";
  write(byId("curl"), `curl${header} '${url}'`);
  const csvUrl = routeUrl(index, "trend", { ...parameters, format: "csv" });
  act(byId("download"), () => download(csvUrl, `${index.lines ? "compared" : index.name}-trend.csv`));
}

act(byId("copy-curl"), () => copy(byId("curl").textContent));
act(byId("copy-link"), () => copy(location.href));

/** Runs `action` on a click, and shows its outcome on the button for a moment. */
function act(button, action) {
  button.dataset.label ??= button.textContent;
  button.onclick = async () => {
    button.textContent = await action().catch((error) => error.message);
    setTimeout(() => (button.textContent = button.dataset.label), FLASH_MS);
  };
}

async function copy(text) {
  // Browsers offer the clipboard only to HTTPS pages and localhost.
  if (!navigator.clipboard) return prompt("Copy this:", text) === null ? "Not copied" : "Done";
  await navigator.clipboard.writeText(text);
  return "Copied";
}

/** A plain link could not carry the API key. */
async function download(url, name) {
  save(await (await request(url)).blob(), name);
  return "Downloaded";
}
