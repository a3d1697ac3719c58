const SMALLEST_OUTLINE = 6; // pixels around; a smaller ellipse lies within the four pixels of one drop

// The coarse way to draw a crowded layer of a large map: its ink is summed pixel by pixel, and coloured at the end.
// A canvas takes microseconds for each symbol, however small. This takes some nanoseconds for each pixel of one.
class Ink {
  constructor(width, height) {
    this.width = width;
    this.height = height;
    this.amounts = new Float32Array(width * height);
    this.image = new ImageData(width, height);
    this.canvas = Object.assign(document.createElement("canvas"), { width, height });
  }

  // Shared among the four nearest pixels, which keeps lines smooth.
  drop(x, y, amount) {
    const column = Math.floor(x - 0.5);
    const row = Math.floor(y - 0.5);
    if (column < 0 || row < 0 || column + 1 >= this.width || row + 1 >= this.height) return;
    const right = x - 0.5 - column;
    const lower = (y - 0.5 - row) * amount;
    const upper = amount - lower;
    const pixel = row * this.width + column;
    this.amounts[pixel] += upper * (1 - right);
    this.amounts[pixel + 1] += upper * right;
    this.amounts[pixel + this.width] += lower * (1 - right);
    this.amounts[pixel + this.width + 1] += lower * right;
  }

  // Lines and outlines are drops at most `step` apart.
  line(x, y, dx, dy, thickness, step) {
    const length = Math.sqrt(dx * dx + dy * dy);
    const drops = Math.ceil(length / step);
    for (let number = 0.5; number < drops; number++) {
      this.drop(x + dx * number / drops, y + dy * number / drops, thickness * length / drops);
    }
  }

  // (dx, dy) is the major semi-axis, and the minor one is `ratio` times as long.
  ellipse(x, y, dx, dy, ratio, thickness, step) {
    const around = Math.PI * Math.sqrt(dx * dx + dy * dy) * (1 + ratio);
    if (around < SMALLEST_OUTLINE) return this.drop(x, y, thickness * around);
    const drops = Math.ceil(around / step);
    for (let number = 0; number < drops; number++) {
      const along = Math.cos(2 * Math.PI * number / drops);
      const across = Math.sin(2 * Math.PI * number / drops) * ratio;
      this.drop(x + dx * along - dy * across, y + dy * along + dx * across, thickness * around / drops);
    }
  }

  dot(x, y, radius, square) {
    const lastRow = Math.min(y + radius, this.height - 1);
    const lastColumn = Math.min(x + radius, this.width - 1);
    for (let row = Math.max(Math.floor(y - radius), 0); row <= lastRow; row++) {
      for (let column = Math.max(Math.floor(x - radius), 0); column <= lastColumn; column++) {
        const dx = Math.abs(column + 0.5 - x);
        const dy = Math.abs(row + 0.5 - y);
        const distance = square ? Math.max(dx, dy) : Math.sqrt(dx * dx + dy * dy);
        this.amounts[row * this.width + column] += Math.max(radius + 0.5 - distance, 0);
      }
    }
  }

  // Leaves no ink behind. `colour` is as a computed style gives it: rgb(r, g, b).
  printOn(context, colour) {
    const [red, green, blue] = colour.match(/\d+/g).map(Number);
    const { amounts, image: { data } } = this;
    new Uint32Array(data.buffer).fill(new Uint32Array(Uint8Array.of(red, green, blue, 0).buffer)[0]);
    for (let pixel = 0; pixel < amounts.length; pixel++) {
      if (amounts[pixel] > 0) data[4 * pixel + 3] = 255 * amounts[pixel];
    }
    amounts.fill(0);
    this.canvas.getContext("2d").putImageData(this.image, 0, 0);
    context.drawImage(this.canvas, 0, 0);
  }
}
