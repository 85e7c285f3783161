// What is typed while a form is on its way goes into the page that answers it. What has no field there is shown, to be copied.

const stateOf = (control) => (control.type === "checkbox" ? control.checked : control.value);

// watchTyping returns a function that gives what was typed in a form from now on.
function watchTyping(form) {
  const controls = () => [...form.elements].filter((control) => control.name && !["submit", "password", "radio"].includes(control.type));
  const sent = new Map(controls().map((control) => [control, stateOf(control)]));
  return () => ({
    action: form.getAttribute("action"),
    focus: document.activeElement?.name,
    edits: controls().filter((control) => (sent.has(control) ? sent.get(control) !== stateOf(control) : stateOf(control))).map((control) => ({
      name: control.name,
      state: stateOf(control),
      label: control.labels?.[0]?.textContent.replace(/\*\s*$/, "").trim(),
      text: control.selectedOptions?.[0]?.text ?? control.files?.[0]?.name ?? (control.type === "checkbox" ? (control.checked ? "✓" : "") : control.value),
    })),
  });
}

// carryOver waits until the last moment, because typing goes on while the next page loads.
function carryOver(typedSince) {
  addEventListener("pagehide", () => sessionStorage.setItem("typed", JSON.stringify(typedSince())), { once: true });
}

function retype({ action, focus, edits }) {
  const forms = [...document.forms].filter((form) => form.getAttribute("action") === action);
  const notice = document.getElementById("typed-late").content.firstElementChild.cloneNode(true);
  for (const { name, state, label, text } of edits) {
    const control = forms.flatMap((form) => [...form.elements]).find((one) => one.name === name);
    if (control && control.type !== "file") {
      control[control.type === "checkbox" ? "checked" : "value"] = state;
      touch(control.form);
      if (name === focus) control.focus();
    } else if (label && !control?.files.length) {
      notice.querySelector("ul").append(Object.assign(document.createElement("li"), { textContent: `${label}: ${text || "—"}` }));
    }
  }
  if (edits.length > 0) document.querySelector("main").prepend(notice);
}

{
  const typed = JSON.parse(sessionStorage.getItem("typed"));
  sessionStorage.removeItem("typed");
  if (typed && !document.querySelector(".sign-in")) retype(typed);
}
