// An item's rows are added and discarded in place.
document.addEventListener("click", ({ target }) => {
  const section = target.closest(".rows");
  if (target.closest("[data-add-row]")) {
    const template = section.querySelector("template");
    const row = template.content.firstElementChild.cloneNode(true);
    const key = "new-" + crypto.getRandomValues(new Uint32Array(2)).join("-");
    for (const element of [row, ...row.querySelectorAll("*")]) {
      for (const attribute of element.attributes) attribute.value = attribute.value.replaceAll(template.dataset.key, key);
    }
    section.querySelector(".row-list").append(row);
    row.querySelector("input:not([type=hidden]), select, textarea").focus();
  } else if (target.closest("[data-drop-row]")) {
    target.closest(".row").remove();
    section.querySelector("[data-add-row]").focus();
  } else if (target.closest("[data-dismiss]")) {
    const question = target.closest("section");
    const comment = question.querySelector("[name=comment]");
    const place = document.querySelector("#moves .remark");
    place.append(comment.closest(".field"));
    Object.assign(place, { hidden: false, open: comment.value !== "" });
    question.remove();
    document.querySelector("#moves button").focus();
  }
});

// A comment belongs to a move, so no save stores it. It waits in this browser tab until the item leaves its state.
const draftKey = () => document.querySelector("[data-draft]")?.dataset.draft;

document.addEventListener("input", ({ target }) => {
  if (target.name === "comment" && draftKey()) sessionStorage.setItem("comment", JSON.stringify([draftKey(), target.value]));
});

function restoreComment() {
  const [key, text] = JSON.parse(sessionStorage.getItem("comment")) ?? [];
  const field = document.querySelector("[data-draft] [name=comment]");
  if (document.querySelector(".sign-in") || (draftKey() && key !== draftKey())) sessionStorage.removeItem("comment");
  else if (field && text) {
    field.value = text;
    field.closest("details").open = true;
  }
}
restoreComment();
