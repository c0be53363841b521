// The browser's half of uploading.py: it offers a file, and sends each piece that is asked for.

function render({ model, el }) {
  const input = Object.assign(document.createElement("input"), { type: "file", hidden: true });
  const button = Object.assign(document.createElement("button"), {
    className: "jupyter-widgets jupyter-button",
    textContent: "Choose an image",
  });
  const status = document.createElement("span");
  status.setAttribute("role", "status");
  status.textContent = model.get("status");
  el.style.cssText = "display: flex; align-items: center; gap: 1em";
  el.append(input, button, status);

  // The ticket tells this choice from an earlier one, or from one in another view of the button.
  let file, ticket;
  button.addEventListener("click", () => input.click());
  input.addEventListener("change", () => {
    if (input.files.length === 0) return;
    [file, ticket] = [input.files[0], Math.random()];
    input.value = ""; // so that the same file can be chosen again
    status.textContent = "Waiting for the kernel…";
    model.send({ event: "offer", ticket, name: file.name, size: file.size });
  });

  model.on("msg:custom", async (message) => {
    if (message.ticket !== ticket) return;
    status.textContent = message.status;
    if (!message.wanted) return;
    try {
      const piece = await file.slice(...message.wanted).arrayBuffer();
      model.send({ event: "piece", ticket: message.ticket }, undefined, [piece]);
    } catch {
      model.send({ event: "unreadable", ticket: message.ticket });
    }
  });
}

export default { render };
