// Forms are sent in the background, so that what was typed stays on the page whatever the answer.

// A form with an id is guarded: leaving it with changes asks first.
const unsaved = () => document.querySelector("form[data-unsaved]");
const touch = (form) => form?.matches("[id][method=post]") && form.toggleAttribute("data-unsaved", true);
let leaving = false;

function leave(address) {
  leaving = true;
  const to = new URL(address, location.href);
  const samePage = to.pathname === location.pathname && to.search === location.search;
  if (!samePage) return location.assign(to);
  history.replaceState(null, "", to);
  location.reload();
}

// submit sends a form once its pickers know what was typed in them. Next is where to go afterwards.
async function submit(form, submitter, next) {
  if (form.ariaBusy === "true" || !(await settlePickers(form))) return;
  const data = new FormData(form, submitter);
  if (next) data.set("next", next);
  send(form, data, watchTyping(form));
}

async function send(form, data, typedSince) {
  if (form.ariaBusy === "true") return;
  form.ariaBusy = "true";
  const retry = () => send(form, data, typedSince);
  try {
    const answer = await fetch(form.getAttribute("action"), { method: "POST", body: data, headers: { "Annali-Script": "true" } });
    const next = answer.headers.get("Annali-Location");
    if (next) return carryOver(typedSince), leave(next);
    const type = answer.headers.get("Content-Type") ?? "";
    const text = await answer.text();
    const page = type.startsWith("text/html") && new DOMParser().parseFromString(text, "text/html").querySelector("main#content");
    if (page) show(page, typedSince());
    else interrupt(type.startsWith("text/plain") ? text : "", answer.status === 401, retry);
  } catch {
    const changed = await dropChangedFile(form);
    if (changed) interrupt(document.getElementById("interruption").dataset.changedFile.replace("…", () => changed), false);
    else interrupt("", false, retry);
  }
  form.ariaBusy = "false";
}

// A browser refuses to send a file that changed after it was chosen, and reports that as it would a lost connection.
async function dropChangedFile(form) {
  for (const input of form.querySelectorAll("input[type=file]")) {
    const [file] = input.files;
    if (!file || (await file.slice(0, 1).arrayBuffer().catch(() => null))) continue;
    input.value = "";
    input.focus();
    return file.name;
  }
}

// show puts the server's new content in place. A chosen file cannot come back from the server, so it is carried over.
function show(page, typed) {
  const old = document.querySelector("main");
  page.querySelector("noscript")?.remove();
  old.replaceWith(page);
  for (const input of old.querySelectorAll("input[type=file]")) {
    const successor = document.getElementById(input.id);
    if (successor?.type === "file") successor.files = input.files;
  }
  (page.querySelector("[data-focus]") ?? page).focus();
  alignStrips();
  retype(typed);
}

function interrupt(reason, signedOut, retry) {
  const dialog = document.getElementById("interruption");
  dialog.querySelector("[data-reason]").textContent = reason || dialog.dataset.offline;
  dialog.querySelector("[data-sign-in]").hidden = !signedOut;
  Object.assign(dialog.querySelector("[data-retry]"), { onclick: retry, hidden: !retry });
  dialog.showModal();
}

// arrive moves the focus to the field that the address names, or else to the page's news.
function arrive() {
  const target = document.getElementById(location.hash.slice(1));
  if (!target) return document.querySelector("[data-focus]")?.focus();
  const control = "input:not([type=hidden]), select, textarea, button";
  (target.matches(control) ? target : (target.querySelector(control) ?? target)).focus();
}

document.addEventListener("input", (event) => touch(event.target.form));

document.addEventListener("submit", (event) => {
  const form = event.target;
  if (form.getAttribute("method") !== "post" || form.hasAttribute("data-plain")) {
    if (!form.querySelector(".picker[data-typed]")) return;
    event.preventDefault();
    return void settlePickers(form).then((settled) => settled && form.requestSubmit(event.submitter));
  }
  event.preventDefault();
  const other = [...document.querySelectorAll("form[data-unsaved]")].find((one) => one !== form);
  const question = event.submitter?.dataset.confirm || (other && document.getElementById("interruption").dataset.unsent);
  if (!question || confirm(question)) submit(form, event.submitter);
});

// A search's address holds only what was filled in.
document.addEventListener("formdata", ({ target, formData }) => {
  if (target.getAttribute("method") !== "get") return;
  for (const [name, value] of [...formData]) if (value === "" || name.endsWith(":shown")) formData.delete(name);
});

document.addEventListener("click", (event) => {
  const link = event.target.closest("a[data-saves]");
  const form = link && document.getElementById(link.dataset.saves);
  if (!form?.hasAttribute("data-unsaved") || event.ctrlKey || event.metaKey || event.shiftKey) return;
  event.preventDefault();
  submit(form, null, link.getAttribute("href"));
});

addEventListener("beforeunload", (event) => !leaving && unsaved() && event.preventDefault());
addEventListener("pageshow", (event) => event.persisted && leaving && location.reload());
addEventListener("hashchange", arrive);
arrive();
