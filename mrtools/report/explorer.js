// The browser's half of an explorer's picture. viewer.js comes before it.

function render({ model, el }) {
  const [viewer, still, image] = ["mrtools-viewer", "div", "img"].map((tag) => document.createElement(tag));
  el.style.width = "100%";
  still.style.overflowX = "auto";
  image.className = "mrtools-explorer";
  still.append(image);
  viewer.append(still);
  el.append(viewer);

  function update() {
    const { src, alt, width, exact, comparison } = model.get("shown");
    Object.assign(image, { src, alt, width });
    image.style.cssText = exact ? "max-width: none; image-rendering: pixelated" : "max-width: 100%";
    viewer.show(comparison);
  }
  model.on("change:shown", update);
  update();
}

export default { render };
