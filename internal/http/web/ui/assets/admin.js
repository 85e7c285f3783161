// A job that has not ended is replaced by its latest state, so that the form around it keeps its file.
(async function followJobs() {
  const job = document.querySelector("#job[data-follow]");
  if (job) {
    const text = await fetch(job.dataset.follow).then((answer) => answer.text(), () => "");
    const latest = new DOMParser().parseFromString(text, "text/html").getElementById("job");
    if (latest) job.replaceWith(latest);
    if (latest && !latest.dataset.follow && document.activeElement.matches("body, #review")) Object.assign(latest, { tabIndex: -1 }).focus();
  }
  setTimeout(followJobs, 1000);
})();

// Without a clipboard, as on a site with no TLS, the text is left selected.
document.addEventListener("click", async ({ target }) => {
  const source = target.dataset?.copy && document.getElementById(target.dataset.copy);
  if (!source) return;
  getSelection().selectAllChildren(source);
  await navigator.clipboard?.writeText(source.textContent).then(() => (target.textContent = target.dataset.copied), () => {});
});

// The numbers beside a text follow its lines and its scrolling.
function number({ target }) {
  if (!target.matches?.(".numbered textarea")) return;
  const numbers = target.previousElementSibling.firstElementChild;
  numbers.textContent = target.value.split("\n").map((_, i) => i + 1).join("\n");
  numbers.style.translate = `0 ${-target.scrollTop}px`;
}
document.addEventListener("input", number);
document.addEventListener("scroll", number, true);
