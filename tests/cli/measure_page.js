// Lays out copies of a page in frames, and writes down what is cut off in each.
const found = {};
for (const frame of document.querySelectorAll("iframe")) {
  const page = frame.contentDocument, width = page.documentElement.clientWidth;
  const isCut = (element) => {
    const box = element.getBoundingClientRect(), holder = element.closest("figure, .fits") ?? page.body;
    const edges = holder.getBoundingClientRect();
    const spills = element.matches(".fits, td, th, .band") && element.scrollWidth > element.clientWidth + 1;
    return box.width > 0 && (spills || box.left < edges.left - 1 || box.right > Math.min(edges.right, width) + 1);
  };
  const board = page.querySelector(".board");
  found[frame.name] = {
    cut: [...page.querySelectorAll("body *:not(svg *), svg text")].filter(isCut).map((x) => x.textContent.slice(0, 40)),
    bottom: board.getBoundingClientRect().bottom,
    cards: [...page.querySelectorAll("table")].filter((x) => getComputedStyle(x).display !== "table").length,
  };
}
document.body.textContent = JSON.stringify(found);
