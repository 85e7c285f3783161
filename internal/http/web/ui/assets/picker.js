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
  const address = new URL(picker.root.dataset.source, location.href);
  address.searchParams.set("q", picker.input.value);
  for (const name of picker.root.dataset.depends.split(" ").filter(Boolean)) address.searchParams.set(name, picker.input.form.elements[name].value);
  try {
    const answer = await fetch(address, { signal, headers: { "Annali-Script": "true" } });
    if (answer.ok) offer(picker, await answer.json(), picker.root.dataset.none);
    else offer(picker, [], await answer.text());
  } catch {
    if (!signal.aborted) offer(picker, [], document.getElementById("interruption").dataset.offline);
  }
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
  touch(picker.input.form);
  shut(picker);
}

document.addEventListener("input", ({ target }) => {
  const picker = pickerOf(target);
  if (!picker) return;
  picker.value.value = picker.input.value.trim();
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
