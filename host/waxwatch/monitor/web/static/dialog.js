// The dialog through which an operator acts. Each action goes into the journal under their name.

import { request, session } from "./api.js";
import { el, show } from "./dom.js";

const dialog = document.getElementById("action");
const form = dialog.querySelector("form");
const part = (name) => document.getElementById(`action-${name}`);
let current;

// `durations` are labels with their seconds, `at` asks when it happened, and `list` is shown.
function act(title, path, { durations, at = false, reason = false, list = [], body = {} }) {
  current = { path, durations, at, body };
  show(form.duration_s, Object.entries(durations ?? {}).map(([label, value]) => el("option", { value }, label)));
  form.reset();
  form.duration_s.selectedIndex = 1;
  form.operator.value = session.user ?? localStorage.getItem("operator") ?? "";
  form.note.required = reason;
  part("title").textContent = title;
  part("note").textContent = reason ? "Reason" : "Note";
  part("error").textContent = "";
  show(part("list"), list.map((text) => el("li", {}, text)));
  part("who").hidden = Boolean(session.user);
  part("duration").hidden = !durations;
  part("at").hidden = !at;
  dialog.showModal();
  if (form.operator.value) (reason ? form.note : part("confirm")).focus();
}

// A viewer gets no button.
export function actionButton(label, title, path, options = {}) {
  const key = JSON.stringify([path, options.body]);
  return session.mayAct && el("button", { "data-key": key, onclick: () => act(title, path, options) }, label);
}

part("cancel").addEventListener("click", () => dialog.close());

form.addEventListener("submit", async (event) => {
  event.preventDefault();
  const body = { ...current.body, operator: form.operator.value, note: form.note.value || null };
  if (current.durations) body.duration_s = Number(form.duration_s.value);
  if (current.at && form.at.value) body.at = new Date(form.at.value).getTime();
  localStorage.setItem("operator", body.operator);
  try {
    const { changed } = await request(current.path, body);
    if (changed?.length) part("error").textContent = `${changed.length} of these changed meanwhile, and still want acknowledging.`;
    else dialog.close();
  } catch (error) {
    part("error").textContent = error.answered ? error.message : "The monitor did not answer. Check whether it was done.";
  }
});
