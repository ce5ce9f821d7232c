// The browser shows an SVG title only after a pause, and never under a finger.
const tip = document.getElementById("tip");
for (const title of document.querySelectorAll("svg title")) {
  title.parentNode.dataset.value = title.textContent;
  title.remove();
}
function show(event) {
  const point = event.target.closest("[data-value]");
  tip.hidden = !point;
  if (!point) return;
  tip.textContent = point.dataset.value;
  tip.style.left = "0";
  tip.style.left = Math.max(4, Math.min(event.clientX + 12, innerWidth - tip.offsetWidth - 20)) + "px";
  tip.style.top = Math.max(4, event.clientY - tip.offsetHeight - 10) + "px";
}
addEventListener("pointermove", show);
addEventListener("pointerdown", show);
addEventListener("scroll", () => (tip.hidden = true), true);
