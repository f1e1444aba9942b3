// Heat maps. They are painted pixel by pixel at each zoom, which keeps them sharp on numeric, uneven
// and logarithmic axes; ECharts' own need category axes.

const rgb = hex => [1, 3, 5].map(i => parseInt(hex.slice(i, i + 2), 16));
const viridis = ["#440154", "#472d7b", "#3b528b", "#2c728e", "#21918c", "#28ae80", "#5ec962", "#addc30", "#fde725"].map(rgb);

// ramp returns a layer's 256 colours as pixels, from its lowest value to its highest.
function ramp({series: {itemStyle: {color}}}) {
  const bytes = new Uint8ClampedArray(1024);
  for (let i = 0; i < 256; i++) {
    const at = i / 255 * (viridis.length - 1), k = Math.min(Math.floor(at), viridis.length - 2);
    bytes.set(color ? [...rgb(color), i] : [...viridis[k].map((c, j) => c + (viridis[k + 1][j] - c) * (at - k)), 255], 4 * i);
  }
  return new Uint32Array(bytes.buffer);
}

// raster returns an image that fills the plot, whose pixels paint(pixels, width, height, scale) sets.
function raster({box}, paint) {
  const scale = Math.min(window.devicePixelRatio, 2);
  const canvas = element("canvas", {width: Math.max(1, box.width * scale), height: Math.max(1, box.height * scale)});
  const image = new ImageData(canvas.width, canvas.height);
  paint(new Uint32Array(image.data.buffer), canvas.width, canvas.height, scale);
  canvas.getContext("2d").putImageData(image, 0, 0);
  return [{type: "image", style: {image: canvas, x: box.x, y: box.y, width: box.width, height: box.height}}];
}

kinds.heat = {
  draw: (l, v) => raster(v, (pixels, width, height, scale) => {
    const colours = ramp(l), [lo, hi] = l.heat, rows = l.y.length - 1;
    const across = Array.from({length: width}, (_, a) => cell(l.x, v.x(v.box.x + (a + 0.5) / scale))).map(i => revealed(l, i) ? i : -1);
    for (let b = 0; b < height; b++) {
      const j = cell(l.y, v.y(v.box.y + (b + 0.5) / scale));
      for (let a = 0; a < width && j >= 0; a++) {
        const z = across[a] < 0 ? NaN : l.z[across[a] * rows + j];
        if (z === z) pixels[b * width + a] = colours[hi > lo ? Math.min(Math.max(Math.round(255 * (z - lo) / (hi - lo)), 0), 255) : 255];
      }
    }
  }),
  tell(l, v, p) {
    const i = cell(l.x, v.x(p.x)), j = cell(l.y, v.y(p.y)), k = i * (l.y.length - 1) + j;
    return revealed(l, i) && j >= 0 && !isNaN(l.z[k]) &&
      `${stored(l.z, k)} at ${number((l.x[i] + l.x[i + 1]) / 2, 5)}, ${number((l.y[j] + l.y[j + 1]) / 2, 5)}`;
  },
};

function heatSwatch(layer, pen, width) {
  const bytes = new Uint8Array(ramp(layer).buffer);
  for (let x = 0; x < width; x++) {
    const [r, g, b, alpha] = bytes.subarray(4 * Math.round(255 * x / (width - 1)));
    pen.fillStyle = `rgba(${r},${g},${b},${alpha / 255})`;
    pen.fillRect(x, 1, 1, 10);
  }
}
