// <mrtools-viewer> compares pictures in one frame. Its child is the still figure, which is all that
// shows where no script runs. viewer.py writes its `comparison`.
if (!customElements.get("mrtools-viewer")) {
  const ZOOMS = [1, 2, 3, 4, 6, 8, 12, 16, 24, 32];
  const TALLEST = 560;
  const TEMPLATE = `
    <style>
      :host { display: block; max-width: 100%; margin: 12px 0; font-size: 13px; }
      [hidden] { display: none !important; }
      .row { display: flex; flex-wrap: wrap; gap: 4px 12px; align-items: center; margin: 4px 0; }
      .row > span, #layers { display: flex; flex-wrap: wrap; gap: 3px; align-items: center; }
      button, select {
        min-height: 28px; min-width: 32px; max-width: 100%; padding: 0 9px; font: inherit; color: inherit;
        background: #8881; border: 1px solid #8886; border-radius: 4px; cursor: pointer;
      }
      option { color: black; }
      button[aria-pressed="true"] { background: #0072b2; border-color: #0072b2; color: white; }
      button:disabled { opacity: 0.4; cursor: default; }
      @media (pointer: coarse) { button, select { min-height: 40px; min-width: 40px; } }
      canvas { display: block; cursor: crosshair; image-rendering: pixelated; outline: 1px solid #8888; margin: 2px; }
      canvas:focus-visible { outline: 2px solid #0072b2; }
      #wipe { display: block; margin: 4px 2px; }
      #zoom { min-width: 2.4em; text-align: center; }
      p { margin: 4px 0; min-height: 1.4em; font-variant-numeric: tabular-nums; }
      #help { opacity: 0.75; font-size: 12px; }
      #frame { overflow: hidden; }
      @media print { .row, #frame { display: none !important; } #still { display: block !important; } }
    </style>
    <div class="row" id="tools" hidden>
      <span role="group" aria-label="View">
        <button data-mode="figure">Figure</button><button data-mode="flip">Flip</button><button data-mode="wipe">Wipe</button>
      </span>
      <span id="zooming">
        <button id="out" aria-label="Zoom out">−</button><output id="zoom"></output><button id="in" aria-label="Zoom in">+</button>
      </span>
    </div>
    <div id="still"><slot></slot></div>
    <div id="frame" hidden>
      <div class="row" id="layers" role="group" aria-label="Image"></div>
      <div class="row" id="sides"><select id="left" aria-label="Left"></select><select id="right" aria-label="Right"></select></div>
      <canvas tabindex="0" role="img" aria-describedby="help"></canvas>
      <input id="wipe" type="range" min="0" max="100" value="50" aria-label="Wipe">
      <p id="reading" role="status"></p>
      <p id="help"></p>
    </div>`;

  const clamp = (value, low, high) => Math.min(Math.max(value, low), high);
  const bytes = (text) => Uint8Array.from(atob(text), (letter) => letter.charCodeAt(0));

  async function loadImage(source) {
    const image = Object.assign(new Image(), { src: source });
    await image.decode();
    return image;
  }

  // Give a layer a canvas of its own pixels, and its exact values if they came along.
  async function loadLayer(layer, sheet) {
    const [height, width] = layer.shape;
    const [left, top, zoom] = layer.cut ?? [0, 0, 1];
    const canvas = Object.assign(document.createElement("canvas"), { width, height });
    const context = canvas.getContext("2d", { willReadFrequently: true });
    context.imageSmoothingEnabled = false;
    const image = await loadImage(layer.cut ? sheet : layer.source);
    context.drawImage(image, left, top, width * zoom, height * zoom, 0, 0, width, height);
    const packed = layer.values && new Blob([bytes(layer.values)]).stream();
    const unpacked = packed && new Response(packed.pipeThrough(new DecompressionStream("deflate")));
    return { ...layer, canvas, values: unpacked && new Float32Array(await unpacked.arrayBuffer()) };
  }

  function valueAt({ shape: [height, width, channels], limits: [low, high], ...layer }, row, column) {
    if (row >= height || column >= width) return "none";
    const rounded = (value, digits) => String(Number(value.toPrecision(digits)));
    if (layer.values) {
      const start = (row * width + column) * channels;
      return [...layer.values.slice(start, start + channels)].map((value) => rounded(value, 6)).join(", ");
    }
    const colour = layer.canvas.getContext("2d").getImageData(column, row, 1, 1).data;
    let steps = [...colour.slice(0, channels)];
    if (layer.palette && channels === 1) {
      const palette = bytes(layer.palette);
      const gaps = Array.from({ length: 256 }, (_, step) => Math.hypot(...[0, 1, 2].map((k) => palette[3 * step + k] - colour[k])));
      steps = [gaps.indexOf(Math.min(...gaps))];
    }
    const describe = (step) => {
      const mark = step === 0 ? "≤ " : step === 255 ? "≥ " : low === 0 && high === 255 ? "" : "≈ ";
      return mark + rounded(low + (step / 255) * (high - low), 3);
    };
    return steps.map(describe).join(", ");
  }

  class Viewer extends HTMLElement {
    #layers = [];
    #mode;
    #shown = 0; // on the right of a wipe
    #other = 0; // what a flip goes back to, and the left of a wipe
    #zoom;
    #centre; // of the frame, in the picture's pixels
    #cursor;
    #hasCross = false;
    #latest;
    #pointers = new Map();

    constructor() {
      super();
      this.attachShadow({ mode: "open" }).innerHTML = TEMPLATE;
      this.canvas = this.#part("canvas");
      this.#listen();
    }

    connectedCallback() {
      this.dataset.lmSuppressShortcuts = "true"; // or JupyterLab takes the keys for itself
      if (this.dataset.comparison && !this.#latest) this.show(JSON.parse(this.dataset.comparison));
    }

    // Take another comparison, or null. The view stays, so that a slider changes only the pictures.
    async show(comparison) {
      this.#latest = comparison;
      if (!this.querySelector("img")) await new Promise((resume) => addEventListener("load", resume));
      const sheet = comparison?.sheet ?? this.querySelector("img").src;
      const loading = (comparison?.layers ?? []).map((layer) => loadLayer(layer, sheet));
      const layers = await Promise.all(loading).catch(() => []); // the still figure remains
      if (this.#latest !== comparison) return;
      const before = String([this.#layers.length, this.#size]);
      this.#layers = layers;
      if (layers.length && before !== String([layers.length, this.#size])) this.#reset(comparison);
      this.#listLayers();
      this.#draw();
    }

    #part(selector) {
      return this.shadowRoot.querySelector(selector);
    }

    get #size() {
      return [1, 0].map((axis) => Math.max(...this.#layers.map(({ shape }) => shape[axis])));
    }

    // The screen's own pixels to one of the picture's: always a whole number.
    get #scale() {
      return this.#zoom * Math.max(1, Math.floor(devicePixelRatio + 0.25));
    }

    get #origin() {
      const frame = [this.canvas.width, this.canvas.height];
      return frame.map((length, axis) => Math.round(length / 2 - this.#centre[axis] * this.#scale));
    }

    #reset({ focus: [down, across], open }) {
      const [width, height] = this.#size;
      this.#mode ??= open ? "flip" : "figure";
      this.#zoom = ZOOMS.findLast((zoom) => zoom * Math.max(width, height) <= TALLEST) ?? 1;
      this.#centre = [across * width, down * height];
      [this.#other, this.#shown] = [0, Math.min(1, this.#layers.length - 1)];
      this.#cursor = undefined;
    }

    #listLayers() {
      const buttons = this.#layers.map(({ title }, index) =>
        Object.assign(document.createElement("button"), { textContent: title, onclick: () => this.#choose(index) }),
      );
      this.#part("#layers").replaceChildren(...buttons);
      for (const menu of this.#part("#sides").children) {
        menu.replaceChildren(...this.#layers.map(({ title }) => new Option(title)));
      }
    }

    #choose(index) {
      if (index !== this.#shown && index < this.#layers.length) [this.#other, this.#shown] = [this.#shown, index];
      this.#draw();
    }

    // Zoom by some steps, and keep a point of the picture where it is on the screen.
    #zoomBy(steps, about = this.#centre) {
      const zoom = ZOOMS[clamp(ZOOMS.indexOf(this.#zoom) + steps, 0, ZOOMS.length - 1)];
      this.#centre = this.#centre.map((place, axis) => about[axis] + ((place - about[axis]) * this.#zoom) / zoom);
      this.#zoom = zoom;
      this.#draw();
    }

    #placeOf({ clientX, clientY }) {
      const { left, top } = this.canvas.getBoundingClientRect();
      return [clientX - left, clientY - top].map((gap, axis) => (gap * devicePixelRatio - this.#origin[axis]) / this.#scale);
    }

    #point(place, hasCross) {
      this.#cursor = place.map((value, axis) => clamp(Math.floor(value), 0, this.#size[axis] - 1));
      this.#hasCross = hasCross;
    }

    #listen() {
      for (const button of this.shadowRoot.querySelectorAll("[data-mode]")) {
        button.onclick = () => ((this.#mode = button.dataset.mode), this.#draw());
      }
      this.#part("#in").onclick = () => this.#zoomBy(1);
      this.#part("#out").onclick = () => this.#zoomBy(-1);
      this.#part("#wipe").oninput = () => this.#draw();
      this.#part("#left").onchange = ({ target }) => ((this.#other = target.selectedIndex), this.#draw());
      this.#part("#right").onchange = ({ target }) => ((this.#shown = target.selectedIndex), this.#draw());
      this.canvas.onkeydown = (event) => this.#onKey(event);
      this.canvas.onpointerdown = (event) => this.#onPress(event);
      this.canvas.onpointermove = (event) => this.#onMove(event);
      this.canvas.onpointerup = (event) => this.#onRelease(event);
      this.canvas.onpointercancel = ({ pointerId }) => this.#pointers.delete(pointerId);
      this.canvas.addEventListener("wheel", (event) => this.#onWheel(event), { passive: false });
      new ResizeObserver(() => requestAnimationFrame(() => this.#draw())).observe(this);
    }

    #onKey(event) {
      if (event.ctrlKey || event.metaKey || event.altKey) return;
      const way = { ArrowLeft: [-1, 0], ArrowRight: [1, 0], ArrowUp: [0, -1], ArrowDown: [0, 1] }[event.key];
      if (way) {
        const stride = event.shiftKey ? Math.ceil(64 / this.#zoom) : 1;
        this.#point((this.#cursor ?? this.#centre).map((place, axis) => place + stride * way[axis]), true);
        this.#centre = this.#cursor.map((place) => place + 0.5);
        this.#draw();
      } else if ("+=-".includes(event.key)) this.#zoomBy(event.key === "-" ? -1 : 1);
      else if (/^[1-9]$/.test(event.key)) this.#choose(event.key - 1);
      else if (event.key === " " || event.key === "Enter") this.#choose(this.#other);
      else return;
      event.preventDefault();
      event.stopPropagation();
    }

    #onWheel(event) {
      if (!event.ctrlKey && !event.metaKey) return; // a plain wheel scrolls the page
      event.preventDefault();
      this.wheeled = (this.wheeled ?? 0) - event.deltaY;
      if (Math.abs(this.wheeled) < 30) return;
      this.#zoomBy(Math.sign(this.wheeled), this.#placeOf(event));
      this.wheeled = 0;
    }

    #onPress(event) {
      const { left, width } = this.canvas.getBoundingClientRect();
      const toLine = Math.abs(event.clientX - left - (width * this.#part("#wipe").value) / 100);
      const wipes = this.#mode === "wipe" && toLine < 16;
      this.canvas.setPointerCapture(event.pointerId);
      this.#pointers.set(event.pointerId, { x: event.clientX, y: event.clientY, travel: 0, wipes });
      this.span = this.#span();
    }

    #span() {
      const [first, second] = this.#pointers.values();
      return second && Math.hypot(first.x - second.x, first.y - second.y);
    }

    #onMove(event) {
      const pointer = this.#pointers.get(event.pointerId);
      if (!pointer) return this.#point(this.#placeOf(event), false), this.#draw();
      const moved = [event.clientX - pointer.x, event.clientY - pointer.y];
      Object.assign(pointer, { x: event.clientX, y: event.clientY, travel: pointer.travel + Math.hypot(...moved) });
      if (this.#pointers.size > 1) {
        for (const each of this.#pointers.values()) each.travel = Infinity;
        const steps = Math.trunc(Math.log(this.#span() / this.span) / Math.log(1.3));
        if (steps) (this.span = this.#span()), this.#zoomBy(steps);
      } else if (pointer.wipes) {
        const { left, width } = this.canvas.getBoundingClientRect();
        this.#part("#wipe").value = (100 * (event.clientX - left)) / width;
      } else {
        this.#centre = this.#centre.map((place, axis) => place - (moved[axis] * devicePixelRatio) / this.#scale);
      }
      this.#draw();
    }

    #onRelease(event) {
      const isTap = this.#pointers.get(event.pointerId)?.travel < 5;
      this.#pointers.delete(event.pointerId);
      this.canvas.focus({ preventScroll: true });
      if (!isTap) return;
      this.#point(this.#placeOf(event), event.pointerType !== "mouse");
      this.#choose(this.#mode === "flip" ? this.#other : this.#shown);
    }

    #draw() {
      const count = this.#layers.length;
      const mode = count === 0 ? "figure" : count === 1 && this.#mode === "wipe" ? "flip" : this.#mode;
      const visible = { tools: count, still: mode === "figure", frame: mode !== "figure", zooming: mode !== "figure" };
      Object.assign(visible, { layers: mode === "flip", sides: mode === "wipe", wipe: mode === "wipe" });
      for (const [name, isVisible] of Object.entries(visible)) this.#part(`#${name}`).hidden = !isVisible;
      this.#part("[data-mode=flip]").textContent = count === 1 ? "Zoom" : "Flip";
      this.#part("[data-mode=wipe]").hidden = count === 1;
      for (const button of this.shadowRoot.querySelectorAll("[data-mode]")) button.ariaPressed = button.dataset.mode === mode;
      if (mode === "figure" || this.clientWidth === 0) return;

      [...this.#part("#layers").children].forEach((button, index) => (button.ariaPressed = index === this.#shown));
      this.#part("#left").selectedIndex = this.#other;
      this.#part("#right").selectedIndex = this.#shown;
      this.#part("#zoom").value = `×${this.#zoom}`;
      this.#part("#out").disabled = this.#zoom === ZOOMS[0];
      this.#part("#in").disabled = this.#zoom === ZOOMS.at(-1);
      const flips = mode === "flip" && count > 1 ? "Click, tap or press Space to flip. " : "";
      this.#part("#help").textContent = `${flips}Drag to pan. Zoom with + and −, a pinch, or Ctrl and the wheel. The arrows move a pixel, or further with Shift.`;
      this.#fitFrame();
      this.#paint(mode === "wipe");
      this.#read();
    }

    #fitFrame() {
      const whole = this.#size.map((length) => length * this.#scale);
      const room = [this.clientWidth - 4, TALLEST].map((length) => Math.floor(length * devicePixelRatio));
      const [width, height] = whole.map((length, axis) => Math.min(length, room[axis]));
      Object.assign(this.canvas, { width, height });
      this.#part("#wipe").style.width = this.canvas.style.width = `${width / devicePixelRatio}px`;
      this.canvas.style.height = `${height / devicePixelRatio}px`;
      this.canvas.style.touchAction = height < whole[1] ? "none" : "pan-y"; // the page scrolls if the image cannot
      this.#centre = [width, height].map((length, axis) => {
        const half = length / 2 / this.#scale;
        return clamp(this.#centre[axis], half, this.#size[axis] - half);
      });
    }

    #paint(wipes) {
      const { width, height } = this.canvas;
      const [context, scale, [left, top]] = [this.canvas.getContext("2d"), this.#scale, this.#origin];
      const [shown, other] = [this.#layers[this.#shown], this.#layers[this.#other]];
      const put = ({ canvas }) => context.drawImage(canvas, left, top, canvas.width * scale, canvas.height * scale);
      context.imageSmoothingEnabled = false;
      context.fillStyle = context.strokeStyle = "#e69f00";
      put(shown);
      this.canvas.ariaLabel = wipes ? `${other.title} on the left, ${shown.title} on the right` : shown.title;
      if (wipes) {
        const line = Math.round((width * this.#part("#wipe").value) / 100);
        context.save();
        context.beginPath();
        context.rect(0, 0, line, height);
        context.clip();
        context.clearRect(0, 0, line, height);
        put(other);
        context.restore();
        context.fillRect(line - 1, 0, 2, height);
      }
      if (this.#cursor && this.#hasCross) {
        context.lineWidth = 2;
        context.strokeRect(left + this.#cursor[0] * scale - 3, top + this.#cursor[1] * scale - 3, scale + 6, scale + 6);
      }
    }

    #read() {
      let text = "Point at a pixel to read its value.";
      if (this.#cursor) {
        const [column, row] = this.#cursor;
        const pair = [...new Set([this.#other, this.#shown])].sort((a, b) => a - b).map((index) => this.#layers[index]);
        try {
          const values = pair.map((layer) => `${valueAt(layer, row, column)} in “${layer.title}”`);
          text = `Row ${row}, column ${column}: ${values.join("; ")}`;
        } catch {
          text = "A browser lets this image's values be read only if the page comes from a server.";
        }
      }
      if (this.#part("#reading").textContent !== text) this.#part("#reading").textContent = text;
    }
  }
  customElements.define("mrtools-viewer", Viewer);
}
