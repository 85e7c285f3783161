// On a phone a line of links scrolls sideways. It opens on the current one, and says whether there are more.

const markMore = (strip) => strip.toggleAttribute("data-more", strip.scrollLeft + strip.clientWidth < strip.scrollWidth - 1);
const STRIPS = ".tabs, .heading .switch, .masthead nav";

function alignStrips() {
  for (const strip of document.querySelectorAll(STRIPS)) {
    const [current, whole] = [strip.querySelector("[aria-current]"), strip].map((element) => element?.getBoundingClientRect());
    if (current) strip.scrollLeft += current.x + current.width / 2 - (whole.x + whole.width / 2);
    markMore(strip);
  }
}

document.addEventListener("scroll", ({ target }) => target.matches?.(STRIPS) && markMore(target), true);
matchMedia("(max-width: 44rem)").addEventListener("change", alignStrips);
alignStrips();
