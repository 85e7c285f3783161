// The button beside a date opens the browser's own calendar. The text field stays what the form sends.

const pad = (number, digits) => String(number).padStart(digits, "0");

// dayIn reads the spellings that the pages write. For any other, the calendar opens on today.
function dayIn(text) {
  const numeric = text.match(/^(\d\d?)[/.-](\d\d?)[/.-](\d{4})$/);
  if (numeric) return `${numeric[3]}-${pad(numeric[2], 2)}-${pad(numeric[1], 2)}`;
  const day = new Date(text + " UTC");
  return isNaN(day) ? "" : day.toISOString().slice(0, 10);
}

document.addEventListener("click", ({ target }) => {
  const [text, , calendar] = target.closest(".dated button")?.parentNode.children ?? [];
  if (!calendar) return;
  calendar.value = dayIn(text.value.trim());
  calendar.showPicker();
});

document.addEventListener("change", ({ target }) => {
  if (!target.matches(".dated [type=date]")) return;
  const [text] = target.parentNode.children;
  text.value = target.value.split("-").reverse().join("/");
  text.dispatchEvent(new Event("input", { bubbles: true }));
  text.focus();
});
