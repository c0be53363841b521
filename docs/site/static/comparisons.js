// Puts a page's pictures into viewers. Each notebook's own script calls this.
"use strict";

function showComparisons(comparisons) {
  const pictures = document.querySelectorAll(".cell_output img");
  for (const [place, comparison] of Object.entries(comparisons)) {
    const still = pictures[place].closest("a") ?? pictures[place];
    const viewer = document.createElement("mrtools-viewer");
    still.replaceWith(viewer);
    viewer.append(still);
    viewer.show(comparison);
  }
}
