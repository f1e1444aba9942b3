// Clouds: very many points, sorted by x, painted at each zoom as the ink that falls on each pixel.

// firstFrom returns the index of the first value that is at least x.
function firstFrom(sorted, x) {
  let lo = 0, hi = sorted.length;
  while (lo < hi) sorted[lo + hi >> 1] >= x ? hi = lo + hi >> 1 : lo = (lo + hi >> 1) + 1;
  return lo;
}

// cloudInk spreads each point in view over a small box. Points that stand in columns get boxes as wide
// as the columns are apart, since any other width would beat against the pixels and draw stripes.
function cloudInk(l, v, width, height, scale) {
  const {box} = v, from = firstFrom(l.x, v.x(box.x - 15)), to = firstFrom(l.x, v.x(box.x + box.width + 15));
  const bottom = v.y(box.y + box.height), top = v.y(box.y), ink = new Float32Array(width * height);
  let seen = 0, columns = 0;
  for (let i = from; i < to; i++) {
    seen += l.y[i] >= bottom && l.y[i] <= top;
    columns += l.x[i] !== l.x[i - 1];
  }
  const tall = scale * (l.series.symbolSize || Math.min(Math.max(0.4 * Math.sqrt(box.width * box.height / seen), 1 / scale), 3));
  const apart = scale * (v.px(l.x[to - 1]) - v.px(l.x[from])) / (columns - 1);
  // Hundreds of columns sweep a continuous quantity, so they stay joined far into a zoom.
  const perColumn = (to - from) / columns, joined = perColumn > 10 && apart < scale * (l.x.length > 200 * perColumn ? 30 : 6);
  const wide = joined ? apart * Math.max(1, Math.round(tall / apart)) : tall;
  for (let i = from, left = 0; i < to; i++) {
    if (i === from || l.x[i] !== l.x[i - 1]) left = scale * (v.px(l.x[i]) - box.x) - wide / 2;
    const upper = scale * (v.py(l.y[i]) - box.y) - tall / 2;
    for (let b = Math.max(Math.floor(upper), 0); b < upper + tall && b < height; b++) {
      const share = Math.min(b + 1, upper + tall) - Math.max(b, upper);
      for (let a = Math.max(Math.floor(left), 0); a < left + wide && a < width; a++) {
        ink[b * width + a] += share * (Math.min(a + 1, left + wide) - Math.max(a, left));
      }
    }
  }
  return ink;
}

// A slider that reveals a cloud changes no ink, so a few of the latest are kept.
const inks = [];
function keptInk(l, v, ...size) {
  const view = String([v.x(0), v.x(1), v.y(0), v.y(1), l.series.symbolSize, size]);
  const kept = inks.find(k => k.x === l.x && k.y === l.y && k.view === view);
  if (kept) return kept.ink;
  inks.unshift({x: l.x, y: l.y, view, ink: cloudInk(l, v, ...size)});
  inks.splice(3);
  return inks[0].ink;
}

kinds.cloud = {
  draw: (l, v) => raster(v, (pixels, width, height, scale) => {
    const ink = keptInk(l, v, width, height, scale), colours = ramp(l), end = scale * (v.px(l.upTo) - v.box.x) + 1;
    let total = 0, inked = 0;
    for (const amount of ink) if (amount > 0) total += Math.sqrt(amount), inked++;
    const typical = (total / inked) ** 2;
    // A pixel with the typical amount is half dark, so both the thin and the dense parts show.
    for (let k = 0; k < ink.length; k++) {
      if (ink[k] > 0 && k % width < end) pixels[k] = colours[Math.round(255 * l.series.itemStyle.opacity * (1 - 0.93 * Math.exp(-0.8 * ink[k] / typical)))];
    }
  }),
  tell(l, v, p) {
    const from = firstFrom(l.x, v.x(p.x - 6)), to = firstFrom(l.x, Math.min(v.x(p.x + 6), l.upTo));
    const i = nearest(to - from, i => Math.hypot(v.px(l.x[from + i]) - p.x, v.py(l.y[from + i]) - p.y), 6);
    return i >= 0 && pair(l, from + i);
  },
};
