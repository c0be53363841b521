// Puts controls over a page's explorers, and shows the frames that were drawn for them in advance.
"use strict";

// Each notebook's frames.js calls this. Its frames lie beside it.
function showExplorers(explorers) {
  const folder = document.currentScript.src;
  const pictures = document.querySelectorAll(".cell_output img");
  for (const explorer of explorers) {
    animate(pictures[explorer.picture], explorer, folder);
  }
}

function animate(picture, { controls, held, frames }, folder) {
  const inputs = controls.map(makeInput);
  const panel = element("div", { className: "explorer-controls" }, ...inputs.map(({ row }) => row));
  const viewer = picture.closest("mrtools-viewer");
  (viewer ?? picture.closest("a") ?? picture).before(panel);

  const fixed = held.map(({ label, kind, start }) =>
    kind === "checkbox" ? `${label} (${start === "True" ? "on" : "off"} here)` : `${label} (${start} here)`,
  );
  const more = fixed.length ? `, and lets you change ${new Intl.ListFormat("en-GB").format(fixed)}` : "";
  const account = `${frames.length} settings were drawn in advance. The notebook draws them as you go${more}.`;
  const note = picture.closest(".cell_output").querySelector(".explorer-note");
  note.textContent = account;

  const describe = ({ values, alt }) =>
    `Drawn with ${controls.map(({ label }, index) => `${label} at ${values[index]}`).join(", ")}. ${alt}`.trim();
  // There is a frame for every combination of the controls' values.
  const chosen = () => frames.find(({ values }) => inputs.every(({ get }, index) => get() === values[index]));
  picture.alt = describe(chosen());

  function replace(frame, address) {
    Object.assign(picture, { src: address, alt: describe(frame) });
    picture.style.width = `${frame.width}px`;
    picture.closest("a")?.setAttribute("href", address);
    const layers = frame.comparison?.layers.map((layer) => ({ ...layer, source: layer.file && new URL(layer.file, folder) }));
    viewer?.show(layers ? { ...frame.comparison, layers } : null);
  }

  // One frame loads at a time, and then the latest one wanted. A dragged slider skips the rest.
  let wanted, isLoading = false;
  async function show(frame) {
    wanted = frame;
    if (isLoading) return;
    isLoading = true;
    const loaded = element("img", { src: new URL(frame.file, folder) });
    const isWhole = await loaded.decode().then(() => true, () => false);
    if (isWhole) replace(frame, loaded.src);
    picture.classList.toggle("stale", !isWhole);
    note.textContent = isWhole ? account : "That image could not be loaded.";
    isLoading = false;
    if (wanted !== frame) show(wanted);
  }

  panel.addEventListener("input", () => show(chosen()));
}

// Return a control's labelled row, with a function that gets its value.
function makeInput({ label, kind, values, start }) {
  const { parts, get, set } = { slider, menu, checkbox }[kind](values);
  set(start);
  return { row: element("label", {}, element("span", {}, label), ...parts), get };
}

function slider(values) {
  const input = element("input", { type: "range", max: values.length - 1 });
  const reading = element("span", { className: "reading", ariaHidden: "true" });
  const set = (value) => {
    input.value = values.indexOf(value);
    input.ariaValueText = reading.textContent = value;
  };
  const get = () => values[input.value];
  input.addEventListener("input", () => set(get()));
  return { parts: [input, reading], get, set };
}

function menu(values) {
  const input = element("select", {}, ...values.map((value) => new Option(value, value)));
  return { parts: [input], get: () => input.value, set: (value) => (input.value = value) };
}

function checkbox([off, on]) {
  const input = element("input", { type: "checkbox" });
  return { parts: [input], get: () => (input.checked ? on : off), set: (value) => (input.checked = value === on) };
}

function element(tag, properties, ...children) {
  const made = Object.assign(document.createElement(tag), properties);
  made.append(...children);
  return made;
}
