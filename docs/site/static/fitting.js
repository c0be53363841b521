// Fits wide formulas and tables to the page, and marks whatever still has to be scrolled.
// It only measures. style.css and print.css do the shrinking, so that it holds on paper too.
"use strict";

const pageIsFitted = (async () => {
  const wide = [...document.querySelectorAll("article :is(div.math, table:not(.scorecard)):not(table *)")];
  const boxes = wide.map((content) => {
    const frame = Object.assign(document.createElement("div"), { className: "frame" });
    const box = Object.assign(document.createElement("div"), { className: "fitted" });
    content.replaceWith(frame);
    frame.append(box);
    box.append(content);
    return box;
  });
  const scrollers = document.querySelectorAll("article :is(.frame, p:has(.math), .image-reference)");

  // Each step is done to all the boxes at once, so that the page is laid out only a few times.
  function measure() {
    for (const box of boxes) box.style.cssText = "width: min-content";
    const ems = boxes.map((box) => box.scrollWidth / parseFloat(getComputedStyle(box).fontSize));
    boxes.forEach((box, index) => (box.style.cssText = `--ems: ${ems[index] || 1}`));
    mark();
  }

  function mark() {
    // On a wide page a paragraph may stick out a little, but it hides nothing.
    const clips = (box) => getComputedStyle(box).overflowX !== "visible";
    const scrolls = [...scrollers].map((box) => clips(box) && box.scrollWidth > box.clientWidth + 1);
    scrollers.forEach((box, index) => box.classList.toggle("scrolls", scrolls[index]));
  }

  await new Promise((loaded) => addEventListener("load", loaded));
  await window.MathJax?.startup?.promise;
  document.body.getBoundingClientRect(); // a font is not asked for until it is laid out
  await document.fonts.ready;
  measure();
  addEventListener("resize", mark);

  // Some browsers cannot measure inside a closed fold. Many may open at once, so wait for them all.
  let pending;
  function measureSoon() {
    cancelAnimationFrame(pending);
    pending = requestAnimationFrame(measure);
  }
  addEventListener("toggle", measureSoon, { capture: true });
})();
