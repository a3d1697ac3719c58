// Pan and zoom. Marks and labels keep their size on the screen, and the scale bars follow.
// These four are as in figures/network.py and figures/symbols.py, which draw the first view.
const MOST_LABELS = 1000;
const LABEL_HEIGHT = 15;
const LETTER_WIDTH = 8;
const LONGEST_BAR = 130;
const MOST_ZOOM = 2000; // places are written to a thousandth of a unit, so further in their rounding would show
const WHEEL_ZOOM = 1.3;

// The largest of 1, 2, 5, 10, 20, … that is not above `most`, but for rounding.
function roundLength(most) {
  const power = 10 ** Math.floor(Math.log10(most));
  return power * [5, 2, 1].find((step) => step * power <= most * 1.000001);
}

function lengthLabel(metres) {
  const written = (value) => Number(value.toPrecision(3));
  if (metres >= 1000) return `${written(metres / 1000)} km`;
  if (metres >= 1) return `${written(metres)} m`;
  return `${written(metres * 1000)} mm`;
}

function labelsApart(one, other) {
  const rightEnd = (label) => label.x + LETTER_WIDTH * (label.name.length + 1);
  return Math.abs(one.y - other.y) > LABEL_HEIGHT || one.x > rightEnd(other) || other.x > rightEnd(one);
}

// Each ellipse scaled about its centre. It is two arcs, along its major axis (dx, dy) and back.
function scaledEllipses(path, factor) {
  return path.replace(/M([^z]*)z/g, (_, numbers) => {
    const [x, y, a, b, turn, , , dx, dy] = numbers.split(/[ a]/).map(Number);
    const start = `${x + dx * (1 - factor) / 2} ${y + dy * (1 - factor) / 2}`;
    const arc = `a${a * factor} ${b * factor} ${turn} 0 0 `;
    return `M${start}${arc}${dx * factor} ${dy * factor}${arc}${-dx * factor} ${-dy * factor}z`;
  });
}

class MapView {
  zoom = 1;
  left = 0;
  top = 0;
  writtenEllipseFactor = 1; // that of the ellipses in the SVG
  redrawAsked = false;

  constructor(network) {
    this.network = network;
    this.frame = network.querySelector(".window");
    this.width = this.frame.width.baseVal.value;
    this.height = this.frame.height.baseVal.value;
    this.ellipses = network.querySelector(".map .ellipses");
    this.fullEllipses = this.ellipses.getAttribute("d");
    this.labels = JSON.parse(network.querySelector(".all-labels").textContent);
    this.canvas = network.classList.contains("large") ? new MapCanvas(network, this.width, this.height) : null;
    if (this.canvas) {
      new ResizeObserver(() => this.canvas.draw(this)).observe(network);
      addEventListener("beforeprint", () => this.drawEllipses());
    }
  }

  // Of dots and lines, as a share of their full size.
  get size() {
    return Math.min(1, this.frame.dataset.size * Math.sqrt(this.zoom));
  }

  get markSize() {
    return Math.max(this.size, this.frame.dataset.markSize);
  }

  // Ellipses keep their size on the screen until they fit between the points, and then grow with the map.
  get ellipseFactor() {
    return Math.max(1 / this.zoom, this.ellipses.dataset.shrink);
  }

  moveTo(left, top) {
    this.left = left;
    this.top = top;
    if (!this.redrawAsked) requestAnimationFrame(() => this.draw());
    this.redrawAsked = true;
  }

  // The place (x, y) stays where it is, unless the whole network comes into view.
  zoomAbout(factor, x, y) {
    const zoom = Math.min(Math.max(this.zoom * factor, 1), MOST_ZOOM);
    const change = zoom / this.zoom;
    this.zoom = zoom;
    if (zoom === 1) this.moveTo(0, 0);
    else this.moveTo(x - (x - this.left) * change, y - (y - this.top) * change);
  }

  draw() {
    this.redrawAsked = false;
    const transform = `translate(${this.left} ${this.top}) scale(${this.zoom})`;
    this.network.querySelector(".map").setAttribute("transform", transform);
    this.frame.style.setProperty("--unzoom", 1 / this.zoom);
    this.frame.style.setProperty("--size", this.size);
    if (this.canvas) this.canvas.draw(this);
    else this.drawEllipses();
    for (const bar of this.network.querySelectorAll(".bar")) this.drawBar(bar);
    this.drawLabels();
  }

  drawEllipses() {
    const factor = this.ellipseFactor;
    if (factor === this.writtenEllipseFactor) return;
    this.writtenEllipseFactor = factor;
    this.ellipses.setAttribute("d", scaledEllipses(this.fullEllipses, factor));
  }

  drawBar(bar) {
    const factor = "shrinks" in bar.dataset ? this.ellipseFactor : 1;
    const perMetre = bar.dataset.perMetre * this.zoom * factor;
    const metres = roundLength(LONGEST_BAR / perMetre);
    const length = metres * perMetre;
    bar.querySelector("path").setAttribute("d", `M0-6V0H${length}V-6`);
    const text = bar.querySelector("text");
    text.setAttribute("x", length + 8);
    text.textContent = `${lengthLabel(metres)} (${bar.dataset.title})`;
  }

  // None, if there are too many to read.
  labelsInView() {
    const labels = [];
    for (const label of this.labels) {
      const x = label[1] * this.zoom + this.left;
      const y = label[2] * this.zoom + this.top;
      if (x > 0 && x < this.width && y > 0 && y < this.height) labels.push({ name: label[0], x, y });
      if (labels.length > MOST_LABELS) return [];
    }
    return labels;
  }

  drawLabels() {
    const layer = this.network.querySelector(".labels");
    layer.replaceChildren();
    const kept = [];
    for (const label of this.labelsInView()) {
      if (!kept.every((earlier) => labelsApart(label, earlier))) continue;
      kept.push(label);
      const text = layer.appendChild(document.createElementNS(this.network.namespaceURI, "text"));
      text.setAttribute("x", label.x + 9);
      text.setAttribute("y", label.y - 7);
      text.textContent = label.name;
    }
  }
}

function makeMovable(network) {
  const view = new MapView(network);
  const placeOf = (event) => new DOMPoint(event.clientX, event.clientY).matrixTransform(network.getScreenCTM().inverse());
  let grip = null; // while the map is dragged, the pointer's offset from its corner

  network.addEventListener("wheel", (event) => {
    if (view.zoom === 1 && event.deltaY > 0) return; // the whole network is in view, so let the page scroll on
    event.preventDefault();
    const { x, y } = placeOf(event);
    view.zoomAbout(event.deltaY < 0 ? WHEEL_ZOOM : 1 / WHEEL_ZOOM, x, y);
  }, { passive: false });
  network.addEventListener("pointerdown", (event) => {
    const { x, y } = placeOf(event);
    grip = { x: x - view.left, y: y - view.top };
    network.setPointerCapture(event.pointerId);
  });
  network.addEventListener("pointermove", (event) => {
    if (!grip) return;
    const { x, y } = placeOf(event);
    view.moveTo(x - grip.x, y - grip.y);
  });
  network.addEventListener("lostpointercapture", () => { grip = null; });

  document.querySelector(".controls").hidden = false;
  for (const button of document.querySelectorAll("[data-zoom]")) {
    button.addEventListener("click", () => view.zoomAbout(Number(button.dataset.zoom), view.width / 2, view.height / 2));
  }
}

document.querySelectorAll("figure svg.network").forEach(makeMovable);
