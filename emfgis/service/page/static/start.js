// The three views: the form, the wait and the result. The address names the job that is shown.

import { all, call, element, lang, one, say, showTime } from "./common.js";
import { fillWithSample, order } from "./form.js";
import { clearProblems, goToField, goToFirstProblem, showFailure, withFields } from "./problems.js";

const POLL_MS = 400;

// Ends whatever the view before this one was waiting for.
let view = new AbortController();

const jobInAddress = () => new URLSearchParams(location.search).get("job");
const addressOf = (job, language = lang) => `?${new URLSearchParams({ lang: language, ...(job && { job }) })}`;

function show(id) {
  const isFirst = !one("main > :not([hidden], noscript)");
  for (const each of all("#form, #waiting, #result")) each.hidden = each.id !== id;
  if (id !== "result") one("#result").replaceChildren();
  one(".language").href = addressOf(jobInAddress(), one(".language").lang);
  scrollTo(0, 0);
  if (!isFirst) one(`#${id} h1`).focus();
}

function tell(stage, percent) {
  if (one("#stage").textContent !== stage) one("#stage").textContent = stage;
  if (percent === undefined) one("progress").removeAttribute("value");
  else one("progress").value = percent;
}

/** Show the wait while `work` runs. If it fails, show the form with the problems. */
async function wait(stage, work) {
  view.abort();
  const { signal } = (view = new AbortController());
  clearProblems();
  tell(stage);
  one("#may-leave").hidden = !jobInAddress();
  show("waiting");
  try {
    await work(signal);
  } catch (failure) {
    if (signal.aborted) return;
    history.replaceState(null, "", addressOf());
    show("form");
    showFailure(failure);
    goToFirstProblem();
  }
}

function go(job) {
  history.pushState(null, "", addressOf(job));
  followAddress();
}

function followAddress() {
  const job = jobInAddress();
  view.abort();
  if (job) wait("", (signal) => follow(encodeURIComponent(job), signal));
  else show("form");
}

async function submit(signal) {
  const { process, inputs } = await order();
  signal.throwIfAborted();
  const headers = { Prefer: "respond-async" };
  go((await call(`processes/${process}/execution`, { body: { inputs }, headers, signal })).jobID);
}

async function follow(job, signal) {
  let status;
  for (;;) {
    // A server that is started again takes the job up again.
    status = await call(`jobs/${job}`, { signal }).catch((failure) => {
      if (failure.status || signal.aborted) throw failure;
    });
    if (!status) tell(say("no_contact"));
    else if (status.status === "accepted") tell(say("queued"));
    else if (status.status === "running") tell(say(`progress.${status.stage}`), status.progress);
    else break;
    await new Promise((resolve) => setTimeout(resolve, POLL_MS));
  }
  // The server has escaped every text in it.
  one("#result").innerHTML = await call(`page/results/${job}?lang=${lang}`, { signal });
  for (const line of all("#outcome li.typed, #outcome .questions .typed")) {
    line.replaceChildren(...withFields(line.textContent, (label) => element("q", {}, label.textContent)));
  }
  for (const link of all("#outcome a[data-field]")) {
    link.addEventListener("click", (event) => {
      event.preventDefault();
      go();
      goToField(document.getElementById(link.dataset.field));
    });
  }
  for (const link of all("#outcome a[data-file]")) link.href = `jobs/${job}/files/${link.dataset.file}`;
  one("iframe").addEventListener("load", ({ target: frame }) => {
    // On a phone the map's page begins with the verdict, which is already shown here.
    const chart = one("#chart", frame.contentDocument);
    frame.contentWindow.scrollBy(0, chart?.getBoundingClientRect().top);
  });
  showTime(one("#expires"), status.expires);
  one("#change").addEventListener("click", () => go());
  one("#delete").addEventListener("click", () => confirm(say("really_delete")) && dismiss());
  show("result");
}

function dismiss() {
  const job = jobInAddress();
  wait("", async () => {
    if (job) await call(`jobs/${encodeURIComponent(job)}`, { method: "DELETE" });
    history.replaceState(null, "", addressOf());
    one(`.earlier [href$="${CSS.escape(job)}"]`)?.parentElement.remove();
    show("form");
  });
}

one("#form").addEventListener("submit", (event) => {
  event.preventDefault();
  wait(say("sending"), submit);
});
// Enter in a field only leaves it, since the files below it may not be chosen yet.
one("#form").addEventListener("keydown", (event) => {
  if (event.key !== "Enter" || event.target.type !== "text") return;
  event.preventDefault();
  event.target.dispatchEvent(new Event("change", { bubbles: true }));
});
one("#sample").addEventListener("click", () => wait(say("sending"), async (signal) => {
  await fillWithSample();
  await submit(signal);
}));
one("#cancel").addEventListener("click", dismiss);
addEventListener("popstate", followAddress);
for (const time of all("time")) showTime(time);
followAddress();
