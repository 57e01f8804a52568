// Routing, polling, and saying so when what is on the page can no longer be trusted.

import { showAlarms } from "./alarms.js";
import { request, session } from "./api.js";
import { el, show } from "./dom.js";
import { fleetPage } from "./fleet.js";
import { journalPage } from "./journal.js";
import { linePage } from "./line.js";
import { nodePage } from "./node.js";
import { system } from "./units.js";

const failures = new Map(); // by what is polled
let problems = [];
let updatePage;

function showProblems() {
  const errors = [...failures.values()];
  const lost = errors.some((error) => !error.answered);
  const texts = lost
    ? ["The page has lost the monitor. Nothing below is current."]
    : [...new Set([...problems, ...errors.map((error) => error.message)])];
  show(document.getElementById("problems"), texts.map((text) => el("div", {}, `⊘ ${text}`)));
  document.body.classList.toggle("lost", errors.length > 0);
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
    await new Promise((resume) => setTimeout(resume, everyMs));
  }
}

function route() {
  const view = document.getElementById("view");
  view.querySelectorAll(".js-plotly-plot").forEach((chart) => Plotly.purge(chart));
  view.replaceChildren();
  const [, page, name] = location.hash.split("/");
  if (page === "node" && name) updatePage = nodePage(view, decodeURIComponent(name));
  else if (page === "line" && name) updatePage = linePage(view, decodeURIComponent(name));
  else updatePage = (page === "journal" ? journalPage : fleetPage)(view);
}

function reroute() {
  route();
  attempt("page", updatePage);
}

async function checkHealth() {
  const health = await request("health");
  session.user = health.user;
  session.clockOffset = health.now - Date.now();
  problems = Object.entries(health.problems).map(([part, text]) =>
    part === "broker" ? `The monitor has lost the broker, and hears no node. ${text}` : text,
  );
}

const units = document.getElementById("units");
units.value = system();
units.addEventListener("change", () => {
  localStorage.setItem("units", units.value);
  reroute();
});
addEventListener("hashchange", reroute);

route();
poll("health", 1000, checkHealth);
poll("alarms", 250, async () => showAlarms((await request("alarms")).alarms));
poll("page", 1000, () => updatePage());
