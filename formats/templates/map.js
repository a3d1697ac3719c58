// Pan and zoom. Marks and labels keep their size on the screen, and the scale bars follow.
const MOST_LABELS = 1000;
const network = document.querySelector("svg.network");

if (network) {
  const frame = network.querySelector(".window");
  const width = frame.width.baseVal.value, height = frame.height.baseVal.value;
  const ellipses = network.querySelector(".map .ellipses"), wholeEllipses = ellipses.getAttribute("d");
  let zoom = 1, shrunk = 1, left = 0, top = 0, labels = null, waiting = false, grip = null;

  const drawLabels = () => {
    labels ??= JSON.parse(network.querySelector(".all-labels").textContent);
    const visible = labels
      .map(([name, x, y]) => [name, x * zoom + left, y * zoom + top])
      .filter(([, x, y]) => x > 0 && x < width && y > 0 && y < height);
    const layer = network.querySelector(".labels"), kept = [];
    layer.replaceChildren();
    for (const [name, x, y] of visible.length > MOST_LABELS ? [] : visible) {
      const clear = ([other, u, v]) => Math.abs(y - v) > 15 || x > u + 8 * other.length + 8 || u > x + 8 * name.length + 8;
      if (!kept.every(clear)) continue;
      kept.push([name, x, y]);
      const text = layer.appendChild(document.createElementNS(network.namespaceURI, "text"));
      text.setAttribute("x", x + 9);
      text.setAttribute("y", y - 7);
      text.textContent = name;
    }
  };
  const drawEllipses = () => {
    const wanted = Math.max(1 / zoom, ellipses.dataset.shrink);
    if (wanted === shrunk) return;
    const k = (shrunk = wanted);
    ellipses.setAttribute("d", wholeEllipses.replace(/M([^z]*)z/g, (_, numbers) => {
      const [x, y, a, b, turn, , , dx, dy] = numbers.split(/[ a]/).map(Number), arc = `a${a * k} ${b * k} ${turn} 0 0 `;
      return `M${x + dx * (1 - k) / 2} ${y + dy * (1 - k) / 2}${arc}${dx * k} ${dy * k}${arc}${-dx * k} ${-dy * k}z`;
    }));
  };
  const drawBar = (bar) => {
    const perMetre = bar.dataset.perMetre * zoom * (bar.dataset.title === "ellipses" ? shrunk : 1);
    const most = 130 / perMetre, power = 10 ** Math.floor(Math.log10(most));
    const metres = power * [5, 2, 1].find((step) => step * power <= most * 1.000001);
    const [unit, size] = metres >= 1000 ? ["km", 1000] : metres >= 1 ? ["m", 1] : ["mm", 0.001];
    bar.querySelector("path").setAttribute("d", `M0-6V0H${metres * perMetre}V-6`);
    bar.querySelector("text").setAttribute("x", metres * perMetre + 8);
    bar.querySelector("text").textContent = `${Number((metres / size).toPrecision(3))} ${unit} (${bar.dataset.title})`;
  };
  const draw = () => {
    waiting = false;
    network.querySelector(".map").setAttribute("transform", `translate(${left} ${top}) scale(${zoom})`);
    frame.style.setProperty("--unzoom", 1 / zoom);
    frame.style.setProperty("--size", Math.min(1, frame.dataset.size * Math.sqrt(zoom)));
    drawEllipses();
    network.querySelectorAll(".bar").forEach(drawBar);
    drawLabels();
  };
  const redraw = () => {
    if (!waiting) requestAnimationFrame(draw);
    waiting = true;
  };
  const zoomAbout = (factor, x, y) => {
    const next = Math.min(Math.max(zoom * factor, 1), 2000);
    [left, top] = next === 1 ? [0, 0] : [x - (x - left) * next / zoom, y - (y - top) * next / zoom];
    zoom = next;
    redraw();
  };
  const pointer = (event) => new DOMPoint(event.clientX, event.clientY).matrixTransform(network.getScreenCTM().inverse());

  network.addEventListener("wheel", (event) => {
    if (zoom === 1 && event.deltaY > 0) return; // the whole network is in view, so let the page scroll on
    event.preventDefault();
    const { x, y } = pointer(event);
    zoomAbout(event.deltaY < 0 ? 1.3 : 1 / 1.3, x, y);
  }, { passive: false });
  network.addEventListener("pointerdown", (event) => {
    const { x, y } = pointer(event);
    grip = [x - left, y - top];
    network.setPointerCapture(event.pointerId);
  });
  network.addEventListener("pointermove", (event) => {
    if (!grip) return;
    const { x, y } = pointer(event);
    [left, top] = [x - grip[0], y - grip[1]];
    redraw();
  });
  network.addEventListener("lostpointercapture", () => { grip = null; });
  document.querySelector(".controls").hidden = false;
  for (const button of document.querySelectorAll("[data-zoom]")) {
    button.addEventListener("click", () => zoomAbout(Number(button.dataset.zoom), width / 2, height / 2));
  }
}
