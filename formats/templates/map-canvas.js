// A browser paints the whole of an SVG path for each view of it, which takes seconds for a large network. So on the
// screen a canvas stands in for the symbols, and gets only those in view. Paper still gets the SVG.
// Their places and styles are read from the SVG, as figures/symbols.py and network.svg write them.

// A layer with more than so many symbols in view, or so long a line in all, is drawn coarsely (map-ink.js).
// Each is what a canvas draws in a few hundredths of a second with no graphics card.
const MOST_FINE_LINES = 5000;
const MOST_FINE_SHAPES = 1200;
const LONGEST_FINE_LINE = 200_000;
// The drops of a coarse layer are spread out so as not to be more than this, which would cover the page twice.
const MOST_DROPS = 1_500_000;
const OVERHANG = 14; // a symbol this far outside the view may still reach into it; the largest is a ring
const RING_RADIUS = 12;

function numbersOf(path) {
  return Float64Array.from(path.getAttribute("d").match(/-?[\d.]+(?:e[-+]\d+)?/g) ?? []);
}

function placesOf(symbols) {
  return symbols.flatMap((symbol) => symbol.parentNode.getAttribute("transform").match(/-?[\d.]+/g).map(Number));
}

function thicknessOf(style) {
  return Number(style.strokeWidth.match(/[\d.]+/)[0]);
}

// Each layer holds `size` numbers for each symbol, and `gather` puts those in view into `shown`, as they lie on the page.
class Layer {
  constructor(element, numbers, size) {
    this.style = getComputedStyle(element); // it follows the zoom
    this.numbers = numbers;
    this.size = size;
    this.shown = new Float64Array(numbers.length);
  }

  draw(view, context, ink) {
    const shown = this.shown.subarray(0, this.gather(view));
    if (!shown.length) return;
    const length = this.lengthOf(shown);
    const thickness = thicknessOf(this.style);
    if (shown.length / this.size <= this.mostFine && length <= LONGEST_FINE_LINE) {
      context.strokeStyle = this.style.stroke;
      context.lineWidth = thickness;
      this.drawFinely(shown, context, view);
    } else {
      this.drawCoarsely(shown, ink, thickness, Math.max(1, length / MOST_DROPS));
      ink.printOn(context, this.style.stroke);
    }
  }
}

// x, y, dx, dy. The path has polylines of so many `corners` each.
class Lines extends Layer {
  mostFine = MOST_FINE_LINES;

  constructor(path, corners) {
    const places = numbersOf(path);
    const lines = [];
    for (let at = 0; at < places.length; at += 2) {
      if ((at / 2 + 1) % corners === 0) continue;
      lines.push(places[at], places[at + 1], places[at + 2] - places[at], places[at + 3] - places[at + 1]);
    }
    super(path, Float64Array.from(lines), 4);
  }

  // Each is cut to the view, since it may cross that with both ends far outside.
  gather({ zoom, left, top, width, height }) {
    const { numbers, shown } = this;
    let end = 0;
    for (let at = 0; at < numbers.length; at += 4) {
      const x = numbers[at] * zoom + left;
      const y = numbers[at + 1] * zoom + top;
      const dx = numbers[at + 2] * zoom;
      const dy = numbers[at + 3] * zoom;
      const enters = Math.max(0, Math.min(-x / dx, (width - x) / dx), Math.min(-y / dy, (height - y) / dy));
      const leaves = Math.min(1, Math.max(-x / dx, (width - x) / dx), Math.max(-y / dy, (height - y) / dy));
      if (!(enters < leaves)) continue;
      shown[end++] = x + enters * dx;
      shown[end++] = y + enters * dy;
      shown[end++] = (leaves - enters) * dx;
      shown[end++] = (leaves - enters) * dy;
    }
    return end;
  }

  lengthOf(shown) {
    let length = 0;
    for (let at = 0; at < shown.length; at += 4) length += Math.sqrt(shown[at + 2] ** 2 + shown[at + 3] ** 2);
    return length;
  }

  drawFinely(shown, context) {
    for (let at = 0; at < shown.length; at += 4) {
      context.beginPath();
      context.moveTo(shown[at], shown[at + 1]);
      context.lineTo(shown[at] + shown[at + 2], shown[at + 1] + shown[at + 3]);
      context.stroke();
    }
  }

  drawCoarsely(shown, ink, thickness, step) {
    for (let at = 0; at < shown.length; at += 4) {
      ink.line(shown[at], shown[at + 1], shown[at + 2], shown[at + 3], thickness, step);
    }
  }
}

// x, y of the centre; dx, dy of the major semi-axis; and the ratio of the minor one to it.
class Ellipses extends Layer {
  mostFine = MOST_FINE_SHAPES;

  static ofPath(path) {
    const arcs = numbersOf(path);
    const ellipses = [];
    for (let at = 0; at < arcs.length; at += 16) {
      const [x, y, a, b, , , , dx, dy] = arcs.subarray(at, at + 9);
      ellipses.push(x + dx / 2, y + dy / 2, dx / 2, dy / 2, b / a);
    }
    return new Ellipses(path, Float64Array.from(ellipses), 5);
  }

  magnification(view) {
    return view.zoom * view.ellipseFactor;
  }

  gather(view) {
    const { zoom, left, top, width, height } = view;
    const { numbers, shown } = this;
    const magnification = this.magnification(view);
    let end = 0;
    for (let at = 0; at < numbers.length; at += 5) {
      const x = numbers[at] * zoom + left;
      const y = numbers[at + 1] * zoom + top;
      const dx = numbers[at + 2] * magnification;
      const dy = numbers[at + 3] * magnification;
      const reach = Math.abs(dx) + Math.abs(dy);
      if (x < -reach || y < -reach || x > width + reach || y > height + reach) continue;
      shown[end++] = x;
      shown[end++] = y;
      shown[end++] = dx;
      shown[end++] = dy;
      shown[end++] = numbers[at + 4];
    }
    return end;
  }

  lengthOf(shown) {
    let length = 0;
    for (let at = 0; at < shown.length; at += 5) {
      length += Math.PI * Math.sqrt(shown[at + 2] ** 2 + shown[at + 3] ** 2) * (1 + shown[at + 4]);
    }
    return length;
  }

  drawFinely(shown, context) {
    const { fill, fillOpacity } = this.style;
    context.fillStyle = fill === "none" ? "transparent" : fill.replace(")", `, ${fillOpacity})`);
    for (let at = 0; at < shown.length; at += 5) {
      const [x, y, dx, dy, ratio] = shown.subarray(at, at + 5);
      const major = Math.hypot(dx, dy);
      context.beginPath();
      context.ellipse(x, y, major, major * ratio, Math.atan2(dy, dx), 0, 2 * Math.PI);
      context.fill();
      context.stroke();
    }
  }

  drawCoarsely(shown, ink, thickness, step) {
    for (let at = 0; at < shown.length; at += 5) {
      ink.ellipse(shown[at], shown[at + 1], shown[at + 2], shown[at + 3], shown[at + 4], thickness, step);
    }
  }
}

// Circles that keep their size on the screen.
class Rings extends Ellipses {
  constructor(rings) {
    const numbers = rings.flatMap((ring) => [...placesOf([ring]), RING_RADIUS, 0, 1]);
    super(rings[0], Float64Array.from(numbers), 5);
  }

  magnification() {
    return 1;
  }
}

// x, y.
class Dots extends Layer {
  mostFine = MOST_FINE_SHAPES;

  static ofPath(path) {
    return new Dots(path, numbersOf(path).filter((_, at) => at % 3 < 2), 2);
  }

  gather({ zoom, left, top, width, height }) {
    const { numbers, shown } = this;
    let end = 0;
    for (let at = 0; at < numbers.length; at += 2) {
      const x = numbers[at] * zoom + left;
      const y = numbers[at + 1] * zoom + top;
      if (x < -OVERHANG || y < -OVERHANG || x > width + OVERHANG || y > height + OVERHANG) continue;
      shown[end++] = x;
      shown[end++] = y;
    }
    return end;
  }

  lengthOf() {
    return 0;
  }

  drawFinely(shown, context) {
    const radius = context.lineWidth / 2;
    const square = this.style.strokeLinecap === "square";
    context.fillStyle = this.style.stroke;
    for (let at = 0; at < shown.length; at += 2) {
      context.beginPath();
      if (square) context.rect(shown[at] - radius, shown[at + 1] - radius, 2 * radius, 2 * radius);
      else context.arc(shown[at], shown[at + 1], radius, 0, 2 * Math.PI);
      context.fill();
    }
  }

  drawCoarsely(shown, ink, thickness) {
    const square = this.style.strokeLinecap === "square";
    for (let at = 0; at < shown.length; at += 2) ink.dot(shown[at], shown[at + 1], thickness / 2, square);
  }
}

// The triangles of fixed or of tie points. Where they would be too many, the SVG has dots in their place.
class Marks extends Dots {
  mostFine = Infinity;

  constructor(marks) {
    super(marks[0], Float64Array.from(placesOf(marks)), 2);
    this.shape = new Path2D(marks[0].getAttribute("d"));
  }

  drawFinely(shown, context, view) {
    const page = context.getTransform();
    context.fillStyle = this.style.fill;
    for (let at = 0; at < shown.length; at += 2) {
      context.transform(view.markSize, 0, 0, view.markSize, shown[at], shown[at + 1]);
      context.fill(this.shape);
      context.stroke(this.shape);
      context.setTransform(page);
    }
  }
}

// From the lowest up, as in the SVG.
function layersOf(symbols) {
  const all = (selector) => [...symbols.querySelectorAll(selector)];
  const present = (...selectors) => selectors.map(all).filter((elements) => elements.length);
  return [
    ...all(".baselines, .sights, .suspect").map((path) => new Lines(path, 2)),
    ...all(".ellipses").map(Ellipses.ofPath),
    ...all(".arrows").map((path) => new Lines(path, 5)),
    ...all(".dots").map(Dots.ofPath),
    ...present(".mark.fixed", ".mark.tie").map((marks) => new Marks(marks)),
    ...present(".ring").map((rings) => new Rings(rings)),
  ];
}

class MapCanvas {
  constructor(network, width, height) {
    this.canvas = document.createElement("canvas");
    this.canvas.setAttribute("aria-hidden", "true");
    this.canvas.style.aspectRatio = `${width} / ${height}`;
    network.before(this.canvas);
    this.ink = new Ink(width, height);
    this.layers = layersOf(network.querySelector(".symbols"));
  }

  draw(view) {
    const scale = this.canvas.clientWidth * devicePixelRatio / view.width;
    if (!scale) return; // it is hidden, as on paper
    this.canvas.width = Math.round(view.width * scale); // this also clears it
    this.canvas.height = Math.round(view.height * scale);
    const context = this.canvas.getContext("2d");
    context.scale(this.canvas.width / view.width, this.canvas.height / view.height);
    for (const layer of this.layers) layer.draw(view, context, this.ink);
  }
}
