// Routing, polling, and saying so when what is on the page can no longer be trusted.

import { alarmPage } from "./alarm_page.js";
import { MOST_ON_TOP, showAlarms } from "./alarms.js";
import { request, session } from "./api.js";
import { el, show } from "./dom.js";
import { fleetPage } from "./fleet.js";
import { historyPage } from "./history.js";
import { sound } from "./horn.js";
import { journalPage } from "./journal.js";
import { linePage } from "./line.js";
import { nodePage } from "./node.js";
import { reportPage } from "./report.js";
import { system, withLocalTimes, zone } from "./units.js";

const PAGES = { node: nodePage, line: linePage, alarms: alarmPage, history: historyPage, journal: journalPage, report: reportPage };
const DEAF = ["broker", "database"];
const failures = new Map(); // by what is polled
const sleepers = new Map();
const ticker = new Worker("static/ticker.js");
let problems = {};
let alarmTitle = "";
let updatePage;

ticker.onmessage = ({ data: name }) => sleepers.get(name)();
const sleep = (name, ms) => new Promise((resume) => (sleepers.set(name, resume), ticker.postMessage([name, ms])));

function problemTexts(errors) {
  if (errors.some((error) => error.status === 401)) return ["You are logged out. Nothing below is current. Reload the page to log in."];
  if (errors.some((error) => !error.answered)) return ["The page has lost the monitor. Nothing below is current."];
  const own = Object.entries(problems).map(([part, text]) => (part === "broker" ? `The monitor has lost the broker, and hears no node. ${text}` : text));
  return [...new Set([...own, ...errors.map((error) => error.message)])];
}

// A page that can show no new alarm is itself one.
function showProblems() {
  show(document.getElementById("problems"), problemTexts([...failures.values()]).map((text) => el("div", {}, `⊘ ${withLocalTimes(text)}`)));
  document.body.classList.toggle("lost", failures.size > 0);
  const blind = failures.has("alarms") || DEAF.some((part) => part in problems);
  document.title = [blind && "⊘ not current", alarmTitle, "waxwatch"].filter(Boolean).join(" · ");
  sound("page", blind ? [["blind", "medium"]] : []);
}

async function attempt(name, work) {
  try {
    await work();
    failures.delete(name);
  } catch (error) {
    failures.set(name, error);
    if (!error.answered) console.warn(error);
  }
  showProblems();
}

async function poll(name, everyMs, work) {
  for (;;) {
    await attempt(name, work);
    await sleep(name, everyMs);
  }
}

function route() {
  const view = document.getElementById("view");
  view.querySelectorAll(".js-plotly-plot").forEach((chart) => Plotly.purge(chart));
  view.replaceChildren();
  const [, page, name] = location.hash.split("?")[0].split("/");
  document.body.dataset.page = page ?? "";
  document.querySelectorAll("nav a").forEach((link) => link.setAttribute("aria-current", link.hash === `#/${page ?? ""}`));
  updatePage = (Object.hasOwn(PAGES, page) ? PAGES[page] : fleetPage)(view, decodeURIComponent(name ?? ""));
}

function reroute() {
  route();
  attempt("page", updatePage);
}

async function checkHealth() {
  const health = await request("health");
  session.user = health.user;
  session.mayAct = health.role === "operator";
  session.clockOffset = health.now - Date.now();
  problems = health.problems;
  document.getElementById("account").hidden = !health.user;
  document.getElementById("user").textContent = `${health.user} (${health.role})`;
}

document.getElementById("zone").textContent = zone();
document.getElementById("logout").addEventListener("click", () => attempt("logout", () => request("logout", {}).then(() => location.reload())));

const units = document.getElementById("units");
units.value = system();
units.addEventListener("change", () => {
  localStorage.setItem("units", units.value);
  reroute();
});
addEventListener("hashchange", reroute);

await attempt("health", checkHealth);
route();
poll("health", 1000, checkHealth);
poll("alarms", 250, async () => (alarmTitle = showAlarms(await request(`alarms?details=${MOST_ON_TOP}`))));
poll("page", 1000, () => updatePage());
