// A browser lets no page that was opened from a folder fetch another, as a search's summaries do.
if (location.protocol === "file:") DOCUMENTATION_OPTIONS.SHOW_SEARCH_SUMMARY = false;

// The summaries leave out the maths, which would show as LaTeX.
addEventListener("DOMContentLoaded", () => {
  if (typeof Search === "undefined") return;
  const toText = Search.htmlToText;
  Search.htmlToText = (html, anchor) => {
    const page = new DOMParser().parseFromString(html, "text/html");
    page.querySelectorAll(".math").forEach((maths) => (maths.textContent = "…"));
    return toText(page.documentElement.outerHTML, anchor);
  };
});

// A link to something that is folded opens it.
function unfold(hash, block) {
  reveal(document.getElementById(decodeURIComponent(hash.slice(1))), block);
}

function reveal(target, block = "start") {
  if (!target) return;
  const start = target.querySelector(":scope > details.folded") ?? target;
  for (let node = start; node; node = node.parentElement) {
    if (node.matches("details")) node.open = true;
    if (node.matches(".toggle-hidden")) node.querySelector(".toggle-button")?.click();
  }
  if (block) target.scrollIntoView({ behavior: "instant", block });
}

addEventListener("hashchange", () => unfold(location.hash));
// A second click on the same link changes no address.
addEventListener("click", ({ target }) => {
  if (target.closest("a")?.href === location.href) unfold(location.hash);
});

// Whatever is wider than its box says that it scrolls.
function markScrolling(box) {
  const scrolls = ["auto", "scroll"].includes(getComputedStyle(box).overflowX);
  box.classList.toggle("scrolls", scrolls && box.scrollWidth > box.clientWidth + 2);
}

addEventListener("load", async () => {
  // Typesetting changes the height and the width of everything that holds maths.
  await window.MathJax?.startup?.promise;
  await document.fonts.ready;
  const boxes = "div.math, mjx-container[display], .pst-scrollable-table-container, " +
    "div.algorithm, div.algorithm td, div.cell_output, div.output";
  const observer = new ResizeObserver((changes) =>
    requestAnimationFrame(() => changes.forEach(({ target }) => markScrolling(target))),
  );
  document.querySelectorAll(`article :is(${boxes})`).forEach((box) => observer.observe(box));
  // After a reload, the browser itself goes back to where the reader was.
  const arrived = performance.getEntriesByType("navigation")[0]?.type === "navigate";
  if (location.hash) unfold(location.hash, arrived ? "start" : null);
  else if (arrived && !document.getElementById("search-results")) showSearchedWord();
});

// Sphinx marks the word only on pages without its search, and the theme puts that on all of them.
function showSearchedWord() {
  SphinxHighlight.highlightSearchWords();
  // Sphinx itself waits for 10 ms.
  setTimeout(() => reveal(document.querySelector("article span.highlighted"), "center"), 20);
}
