// The alarm list, which stands above every page.

import { nodePath } from "./api.js";
import { act } from "./dialog.js";
import { badge, el, nodeLink, quiet, show, table, words } from "./dom.js";
import { amount, dateTime, duration } from "./units.js";

const SHAPES = { high: "■", medium: "▲", low: "●" };
const QUANTITIES = { "mPa.s": "viscosity", C: "temperature", K: "margin", "%": "percent", mm: "thickness", "m3/h": "flow" };
const MOST_SHOWN = 200;

const isNew = (alarm) => ["unacknowledged", "returned"].includes(alarm.state);
const path = (alarm, verb) => `${nodePath(alarm.node)}/alarms/${alarm.name}/${verb}`;

export function alarmBadge(alarm, text = words(alarm.name)) {
  const remark = { returned: " (returned)", shelved: " (shelved)" }[alarm.state] ?? "";
  return badge(`${alarm.priority} ${alarm.state}`, `${SHAPES[alarm.priority]} ${text}${text === alarm.priority ? "" : remark}`);
}

function button(label, alarm, extra) {
  const target = path(alarm, label.toLowerCase());
  const onclick = () => act(`${label} ${words(alarm.name)} at ${alarm.node}`, [target], extra);
  return el("button", { "data-key": target, onclick }, label);
}

function state(alarm) {
  if (alarm.state === "returned") return "returned, unacknowledged";
  if (alarm.state !== "shelved") return alarm.state;
  return `shelved until ${dateTime(alarm.shelved_until)}${alarm.active ? ", active" : ""}`;
}

function figures({ name, value, limit, unit }) {
  if (name === "clock_wrong") return `${duration(1000 * Math.abs(value))} ${value > 0 ? "ahead of" : "behind"} the monitor's`;
  if (limit == null || name === "sensor_fault") return "";
  return `limit ${unit === "s" ? duration(1000 * limit) : amount(QUANTITIES[unit] ?? "ratio", limit)}`;
}

function row(alarm) {
  const buttons =
    alarm.state === "shelved"
      ? button("Unshelve", alarm)
      : [isNew(alarm) && button("Acknowledge", alarm), button("Shelve", alarm, "duration")];
  return [
    alarmBadge(alarm, alarm.priority),
    nodeLink(alarm.node),
    [el("strong", {}, words(alarm.name)), " ", quiet(figures(alarm))],
    state(alarm),
    quiet(dateTime(alarm.since)),
    el("div", { class: "buttons" }, buttons),
  ];
}

export function showAlarms(alarms) {
  const shown = alarms.filter((alarm, index) => index < MOST_SHOWN || (alarm.active && alarm.priority === "high"));
  const paths = shown.filter(isNew).map((alarm) => path(alarm, "acknowledge"));
  const all = () => act(`Acknowledge these ${paths.length} alarms`, paths);
  show(
    document.getElementById("alarms"),
    el(
      "div",
      { class: "bar" },
      el("h2", {}, "Alarms"),
      !alarms.length && quiet("None."),
      alarms.length > shown.length && quiet(`The ${shown.length} most urgent of ${alarms.length}.`),
      paths.length > 1 && el("button", { class: "end", "data-key": paths.join(), onclick: all }, "Acknowledge all"),
    ),
    el("div", { class: "scroll" }, table(["", "", "", "", "", ["", "wide"]], shown.map(row))),
  );
  const [fresh, active] = [alarms.filter(isNew).length, alarms.filter((alarm) => alarm.active).length];
  document.getElementById("summary").textContent = `${active} active, ${fresh} unacknowledged`;
  document.title = fresh ? `(${fresh}) waxwatch` : "waxwatch";
}
