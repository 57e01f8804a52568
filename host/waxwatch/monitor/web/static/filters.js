// A row of filters, which are kept in the page's address.

import { keepViewState, viewState } from "./api.js";
import { el, words } from "./dom.js";
import { localTime } from "./units.js";

export const timeInput = (label) => el("input", { type: "datetime-local", step: 1, "aria-label": label, title: label });
export const setTime = (input, ms) => (input.value = ms ? localTime(Number(ms)).slice(0, 19).replace(" ", "T") : "");
export const timeOf = (input) => (input.value ? new Date(input.value).getTime() : "");

// A field is the choices of a list, a placeholder for text, or {time: label}.
function control(key, field) {
  if (field.time) return timeInput(field.time);
  if (!Array.isArray(field)) return el("input", { type: "search", placeholder: field, "aria-label": field });
  const choices = field.map((value) => el("option", { value }, words(value)));
  return el("select", { "aria-label": key }, el("option", { value: "" }, `Any ${key}`), choices);
}

export function filters(fields, onChange) {
  const controls = Object.entries(fields).map(([key, field]) => [key, control(key, field), field.time]);
  const chosen = () => Object.fromEntries(controls.map(([key, input, time]) => [key, time ? timeOf(input) : input.value]));
  for (const [key, input, time] of controls) {
    if (time) setTime(input, Number(viewState().get(key)));
    else input.value = viewState().get(key) ?? "";
    input.addEventListener("input", () => (keepViewState(chosen()), onChange()));
  }
  const labelled = controls.map(([, input, time]) => (time ? el("label", {}, `${time} `, input) : input));
  return [el("div", { class: "bar no-print" }, labelled), chosen];
}
