// Brings to life what markup.py wrote: panels, and pictures that are wider than a phone.
"use strict";

function startPanel(panel) {
  const { address, captions, frames } = JSON.parse(panel.querySelector("script").textContent);
  const fields = [...panel.querySelectorAll("input, select")];
  const image = panel.querySelector("img");
  const caption = panel.querySelector(".panel-caption");
  const isMenu = (field) => field.tagName === "SELECT";
  const count = (field) => (isMenu(field) ? field.length : Number(field.max) + 1);
  const place = (field) => (isMenu(field) ? field.selectedIndex : field.valueAsNumber);
  let moves = 0;

  // The picture and its caption change together, and only for the latest move.
  async function show() {
    const move = ++moves;
    for (const slider of fields.filter((field) => !isMenu(field))) {
      const text = JSON.parse(slider.dataset.texts)[place(slider)];
      slider.setAttribute("aria-valuetext", text);
      slider.nextElementSibling.textContent = text;
    }
    const [file, said] = frames[fields.reduce((k, field) => k * count(field) + place(field), 0)];
    const next = new Image();
    next.src = address + file;
    panel.classList.add("waiting");
    const dimming = setTimeout(() => move === moves && panel.classList.add("slow"), 250);
    const arrived = await next.decode().then(() => true, () => false);
    clearTimeout(dimming);
    if (move !== moves) return;
    panel.classList.remove("waiting", "slow");
    panel.classList.toggle("failed", !arrived);
    if (arrived) image.src = next.src;
    caption.textContent = arrived
      ? captions[said]
      : "The picture for this setting did not load. Move a control to try again, or reload the page.";
  }

  // Room for the longest caption, so that the page below holds still.
  function makeRoom() {
    const ruler = caption.cloneNode();
    ruler.removeAttribute("role");
    ruler.style.minHeight = 0;
    ruler.textContent = captions.reduce((a, b) => (b.length > a.length ? b : a));
    caption.after(ruler);
    caption.style.minHeight = `${ruler.offsetHeight}px`;
    ruler.remove();
  }

  panel.addEventListener("input", show);
  for (const button of panel.querySelectorAll(".play")) startPlayer(button, show);
  addEventListener("resize", makeRoom);
  makeRoom();
  panel.querySelector("fieldset").disabled = false;
}

function startPlayer(button, show) {
  const slider = button.parentElement.querySelector("input");
  let playing = null;
  const setPlaying = (run) => button.setAttribute("aria-pressed", (playing = run) !== null);
  slider.addEventListener("input", () => setPlaying(null));
  button.addEventListener("click", async () => {
    if (playing) return setPlaying(null);
    const run = Symbol();
    setPlaying(run);
    let next = slider.value === slider.max ? 0 : slider.valueAsNumber + 1;
    while (playing === run) {
      slider.value = next++;
      await show();
      if (playing === run && slider.value === slider.max) return setPlaying(null);
      await new Promise((wake) => setTimeout(wake, button.dataset.pause));
    }
  });
}

// The style sheet shows this bar only where the picture is wider than the page.
function addZoom(picture) {
  const bar = document.createElement("div");
  bar.className = "zoom";
  bar.innerHTML = '<span>Scroll sideways for the rest →</span><button type="button">Fit to screen</button>';
  bar.lastChild.addEventListener("click", ({ target }) => {
    target.textContent = picture.classList.toggle("fitted") ? "Enlarge" : "Fit to screen";
    watchScrolling(picture);
  });
  picture.append(bar);
}

// A table that is short of room would give each word a line of its own.
function sizeCell(cell) {
  const { length } = cell.textContent.trim();
  cell.classList.toggle("terse", length <= 8);
  cell.classList.toggle("wordy", length > 24 && cell.parentElement.cells.length > 3);
}

// Whatever scrolls must be within reach of the keyboard.
function watchScrolling(within) {
  for (const formula of within.querySelectorAll("span.math")) {
    formula.classList.remove("scrolls");
    const room = formula.closest("p, li, td, th, h1, h2, h3, summary")?.clientWidth;
    if (room && formula.offsetWidth > room) formula.classList.add("scrolls");
  }
  for (const box of within.querySelectorAll(".scrolls, .table-wrapper, pre")) {
    const overflows = box.scrollWidth > box.clientWidth + 1;
    if (overflows) box.tabIndex = 0;
    else box.removeAttribute("tabindex");
    box.closest(".picture")?.classList.toggle("overflows", overflows);
  }
}

// The theme opens its menus with labels, which a keyboard cannot press.
function startMenu(label) {
  const toggle = label.control;
  label.tabIndex = 0;
  label.setAttribute("role", "button");
  label.setAttribute("aria-label", toggle.id === "__toc" ? "Sections of this page" : "Chapters");
  label.addEventListener("keydown", (event) => {
    if (event.key !== "Enter" && event.key !== " ") return;
    event.preventDefault();
    toggle.checked = true;
    document.querySelector(toggle.id === "__toc" ? ".toc-tree li li a" : ".sidebar-brand")?.focus();
  });
  addEventListener("keydown", ({ key }) => {
    if (key !== "Escape" || !toggle.checked || !label.offsetParent) return;
    toggle.checked = false;
    label.focus();
  });
}

const article = document.querySelector("article");
document.querySelectorAll(".panel").forEach(startPanel);
document.querySelectorAll(".picture").forEach(addZoom);
article.querySelectorAll("td").forEach(sizeCell);
document.querySelectorAll(".nav-overlay-icon, .toc-overlay-icon").forEach(startMenu);
for (const change of ["load", "resize"]) addEventListener(change, () => watchScrolling(article));
article.addEventListener("toggle", ({ target }) => watchScrolling(target), true);
