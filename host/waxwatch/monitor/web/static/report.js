// The shift report, for reading and for printing.

import { SHAPES, actionInWords, alarmInWords, sinceInWords, stateInWords } from "./alarms.js";
import { now, request } from "./api.js";
import { el, nodeLink, quiet, show, table, words } from "./dom.js";
import { filters } from "./filters.js";
import { journalTable } from "./journal.js";
import { lineTable } from "./line.js";
import { outageTable } from "./service.js";
import { dateTime, duration, zone } from "./units.js";

const SHIFT_MS = 12 * 3600e3;
const EVERY_MS = 30e3;

const panel = (title, ...content) => el("section", {}, el("h2", {}, title), content);
const orNone = (rows, make) => (rows.length ? make(rows) : quiet("None."));
const counted = (rows) => table([["", "name"], "", ["", "number"]], rows.map((row) => [nodeLink(row.node), words(row.alarm), row.count > 1 ? `${row.count} times` : "once"]), "");

const alarmTable = (alarms) =>
  table(
    [["", "name"], ["", "name"], "", "", ""],
    alarms.map((alarm) => [
      `${SHAPES[alarm.priority]} ${alarm.priority}`,
      nodeLink(alarm.node),
      alarmInWords(alarm),
      [stateInWords(alarm), actionInWords(alarm)],
      quiet(sinceInWords(alarm)),
    ]),
  );

function figures(report) {
  const waits = Object.entries(report.time_to_acknowledge).filter(([, wait]) => wait);
  const wait = ([priority, { count, median_s, longest_s }]) =>
    el("div", {}, `${priority}: median ${duration(1000 * median_s)}, longest ${duration(1000 * longest_s)}, of ${count}`);
  const flood = ({ start, end, count }) => el("div", {}, `${dateTime(start)} for ${duration(end - start)}: ${count} alarms`);
  const rows = [
    ["Raised", `${report.raised}: ${Object.entries(report.by_priority).map(([priority, count]) => `${count} ${priority}`).join(", ")}`],
    ["Raised while shelved or out of service", String(report.suppressed)],
    ["In ten minutes", [`mean ${report.mean_in_10_min.toFixed(2)}, most ${report.most_in_10_min} `, quiet("(about 1 is manageable; over 10 is a flood)")]],
    ["Floods", orNone(report.floods, (floods) => floods.map(flood))],
    ["Time to acknowledge", waits.length ? waits.map(wait) : quiet("Nothing was acknowledged.")],
  ];
  return table(["", ""], rows, "");
}

function sections(report, { lines }, { nodes }) {
  const [shelved, active] = [true, false].map((wanted) => report.alarms.filter((alarm) => (alarm.state === "shelved") === wanted));
  const counts = Object.entries(report.counts).map(([event, count]) => `${count} ${words(event)}`);
  return [
    el("p", {}, `From ${dateTime(report.start)} to ${dateTime(report.end)}, ${zone()}. What stands is as of ${dateTime(report.now)}.`),
    nodes.some((node) => node.sample?.simulated) && el("p", {}, el("strong", {}, "Some or all of these data are simulated.")),
    lines.length > 0 && panel("Lines", lineTable(lines)),
    panel("Still active or unacknowledged", orNone(active, alarmTable)),
    el("div", { class: "columns" }, panel("Shelved", orNone(shelved, alarmTable)), panel("Out of service", orNone(report.out_of_service, (rows) => outageTable(rows, false)))),
    panel("Alarm figures", figures(report)),
    el(
      "div",
      { class: "columns" },
      panel("Most frequent", orNone(report.most_frequent, counted)),
      panel("Chattering: three times within a minute", orNone(report.chattering, counted)),
    ),
    panel("Stale: active for over 24 hours", orNone(report.stale, alarmTable)),
    panel(
      "What happened",
      el("p", {}, counts.join(", ")),
      el("p", { class: "quiet" }, `Below are the high alarms, every note, and all else but routine raises, clears and acknowledgements${report.events_left_out ? ": only the latest, as there are too many" : ""}. The journal has everything.`),
      journalTable(report.events),
    ),
  ];
}

export function reportPage(root) {
  const body = el("div", { id: "report" });
  let askedAt = -Infinity;
  const [bar, chosen] = filters({ start: { time: "From" }, end: { time: "To" } }, () => (askedAt = -Infinity));
  root.append(el("section", { class: "bar" }, el("h1", {}, "Shift report"), bar, el("button", { class: "end", onclick: () => print() }, "Print")), body);

  return async () => {
    if (performance.now() - askedAt < EVERY_MS) return;
    askedAt = performance.now();
    const end = chosen().end || Math.round(now());
    try {
      const asked = [`report?start=${chosen().start || end - SHIFT_MS}&end=${end}`, "lines", "nodes"];
      show(body, sections(...(await Promise.all(asked.map((path) => request(path))))));
    } catch (error) {
      show(body, el("section", {}, error.status === 400 ? "Choose a range of up to 31 days, from the earlier time to the later." : ""));
      if (error.status !== 400) throw ((askedAt = -Infinity), error);
    }
  };
}
