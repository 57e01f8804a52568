// Who did what, and when.

import { request } from "./api.js";
import { el, nodeLink, quiet, show, table, words } from "./dom.js";
import { dateTime, duration } from "./units.js";

const PAGE = 200;
const LATE_MS = 5000;

export function journalTable(entries) {
  const rows = entries.map((entry) => [
    [entry.exact ? "" : "by ", dateTime(entry.at)],
    entry.node === "(monitor)" ? quiet("monitor") : nodeLink(entry.node),
    `${entry.alarm ? words(entry.alarm) : ""} ${words(entry.event)}`,
    entry.who,
    entry.note ?? (entry.recorded - entry.at > LATE_MS && quiet(`reported ${duration(entry.recorded - entry.at)} later`)),
  ]);
  return entries.length ? table(["Time", "Node", "Event", "Who", "Note"], rows) : quiet("Nothing yet.");
}

export function journalPage(root) {
  const list = el("div");
  let before = null;
  let oldest = null;
  const turn = (label, to) => el("button", { onclick: () => ((before = to()), update()) }, label);
  const buttons = el("div", { class: "buttons" }, turn("Newest", () => null), turn("Older", () => oldest));
  root.append(el("section", {}, el("div", { class: "bar" }, el("h1", {}, "Journal"), buttons), list));

  async function update() {
    const { entries } = await request(`journal?limit=${PAGE}${before ? `&before=${before.at}&before_id=${before.id}` : ""}`);
    if (entries.length === PAGE) oldest = entries.at(-1);
    show(list, journalTable(entries));
  }
  return update;
}
