// The monitor's JSON API, and its clock.

const TIMEOUT_MS = 4000;
export const session = { user: null, mayAct: false, clockOffset: 0 };

// By the monitor's clock: this machine's may be wrong.
export const now = () => Date.now() + session.clockOffset;
export const nodePath = (name) => `nodes/${encodeURIComponent(name)}`;

export async function request(path, body, timeoutMs = TIMEOUT_MS) {
  const headers = { "X-Requested-With": "waxwatch", ...(body && { "Content-Type": "application/json" }) };
  const options = { headers, ...(body && { method: "POST", body: JSON.stringify(body) }) };
  const url = `${location.origin}${location.pathname}api/v1/${path}`;
  const response = await fetch(url, { ...options, signal: AbortSignal.timeout(timeoutMs) });
  const answer = await response.json();
  if (answer.error) throw Object.assign(new Error(answer.error), { answered: true, status: response.status });
  return answer;
}

// The part of the address after the page's name, so that a link brings back the same view.
export const viewState = () => new URLSearchParams(location.hash.split("?")[1]);

export function keepViewState(values) {
  const pairs = Object.entries(values).flatMap(([key, value]) => [value].flat().filter(Boolean).map((one) => [key, one]));
  const query = new URLSearchParams(pairs).toString();
  history.replaceState(null, "", location.hash.split("?")[0] + (query && `?${query}`));
  return query;
}
