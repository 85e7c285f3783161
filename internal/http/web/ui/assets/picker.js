// A picker is a combobox that searches the server. Until an option is chosen, its value is the text as typed.

const pickerOf = (element) => {
  const root = element.closest?.(".picker");
  return root && { root, value: root.children[0], input: root.children[1], list: root.children[2], status: root.children[3] };
};
let search;

async function suggest(picker) {
  search?.abort();
  const { signal } = (search = new AbortController());
  await new Promise((resume) => setTimeout(resume, 120));
  try {
    const answer = await lookUp(picker, signal);
    if (answer.ok) offer(picker, await answer.json(), picker.root.dataset.none);
    else offer(picker, [], await answer.text());
  } catch {
    if (!signal.aborted) offer(picker, [], document.getElementById("interruption").dataset.offline);
  }
}

function lookUp({ root, input }, signal) {
  const address = new URL(root.dataset.source, location.href);
  address.searchParams.set("q", input.value);
  for (const name of root.dataset.depends.split(" ").filter(Boolean)) address.searchParams.set(name, input.form.elements[name].value);
  return fetch(address, { signal, headers: { "Annali-Script": "true" } });
}

const wordsOf = (text) => (text.normalize("NFD").replace(/\p{M}/gu, "").toLowerCase().replaceAll("ł", "l").match(/[\p{L}\p{N}]+/gu) ?? []).sort();

// fitting returns the options with just that name, in any order of its words, or else the only option if it has each word whole.
function fitting(text, options) {
  const typed = wordsOf(text);
  const same = options.filter(({ value, label }) => value === text || String(wordsOf(label)) === String(typed));
  return same.length > 0 || options.length !== 1 ? same : options.filter(({ label }) => typed.every((word) => wordsOf(label).includes(word)));
}

// settlePickers chooses for each name that was typed and not chosen. It is false if it had to ask which of several is meant.
// A text that fits none goes to the server, which takes a code or a username and refuses anything else.
async function settlePickers(form) {
  for (const picker of [...form.querySelectorAll(".picker[data-typed]")].map(pickerOf)) {
    const text = picker.input.value.trim();
    form.ariaBusy = "true";
    const options = wordsOf(text).length === 0 ? [] : await lookUp(picker).then((answer) => answer.json()).catch(() => []);
    const fits = picker.input.value.trim() === text ? fitting(text, options ?? []) : [];
    form.ariaBusy = "false";
    shut(picker);
    if (fits.length > 1) {
      picker.input.focus();
      offer(picker, fits);
      picker.status.textContent = picker.root.dataset.which;
      return false;
    }
    if (fits.length === 1) choose(picker, { dataset: fits[0] });
    delete picker.root.dataset.typed;
  }
  return true;
}

function offer({ input, list, status }, options, otherwise = "") {
  list.replaceChildren(...options.map(({ value, label, detail }, i) => {
    const option = Object.assign(document.createElement("li"), { id: `${list.id}-${i}`, role: "option", textContent: label });
    Object.assign(option.dataset, { value, label });
    if (detail) option.append(Object.assign(document.createElement("small"), { textContent: detail }));
    return option;
  }));
  list.hidden = options.length === 0;
  status.textContent = list.hidden ? otherwise : "";
  input.ariaExpanded = String(!list.hidden);
  input.removeAttribute("aria-activedescendant");
}

function shut(picker) {
  search?.abort();
  offer(picker, []);
}

function choose(picker, option) {
  picker.value.value = option.dataset.value;
  picker.input.value = option.dataset.label;
  delete picker.root.dataset.typed;
  touch(picker.input.form);
  shut(picker);
}

document.addEventListener("input", ({ target }) => {
  const picker = pickerOf(target);
  if (!picker) return;
  picker.value.value = picker.input.value.trim();
  picker.root.dataset.typed = "";
  suggest(picker);
});

document.addEventListener("keydown", (event) => {
  const picker = pickerOf(event.target);
  if (!picker) return;
  const options = [...picker.list.children];
  const at = options.findIndex((option) => option.ariaSelected === "true");
  if (event.key === "Escape") return shut(picker);
  if (event.key === "Enter" && options.length > 0) choose(picker, options[Math.max(at, 0)]);
  else if (event.key === "ArrowDown" && options.length === 0) suggest(picker);
  else if (["ArrowDown", "ArrowUp"].includes(event.key) && options.length > 0) {
    const next = options.at(event.key === "ArrowDown" ? (at + 1) % options.length : Math.max(at, 0) - 1);
    for (const option of options) option.ariaSelected = String(option === next);
    picker.input.setAttribute("aria-activedescendant", next.id);
    next.scrollIntoView({ block: "nearest" });
  } else return;
  event.preventDefault();
});

// On mousedown, because by the time of the click the field has lost the focus and its list.
document.addEventListener("mousedown", (event) => {
  const option = event.target.closest(".picker [role=option]");
  if (!option) return;
  event.preventDefault();
  choose(pickerOf(option), option);
});

document.addEventListener("focusout", ({ target }) => {
  const picker = pickerOf(target);
  if (picker) shut(picker);
});
