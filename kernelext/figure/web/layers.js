// How each kind of layer is drawn, and what it says in a tooltip. A layer is {series, kind, x, y, z, upTo}.
// draw(layer, view) returns ECharts graphics for a custom series, and tell(layer, view, pointer) a line
// of text or nothing. A view has the plot's box in pixels, and maps values to pixels by px and py.

// stretches cuts the indexes below n into runs for which ok holds.
function stretches(n, ok) {
  const all = [[]];
  for (let i = 0; i < n; i++) ok(i) ? all.at(-1).push(i) : all.at(-1).length && all.push([]);
  return all.filter(run => run.length);
}

// nearest returns the index below n of least distance, if that is within reach, else -1.
function nearest(n, distance, reach) {
  let best = -1;
  for (let i = 0; i < n; i++) {
    const d = distance(i);
    if (d < reach) [best, reach] = [i, d];
  }
  return best;
}

// cell returns i such that edges[i] <= v < edges[i+1], else -1.
function cell(edges, v) {
  let lo = 0, hi = edges.length - 1;
  if (!(v >= edges[lo] && v < edges[hi])) return -1;
  while (hi - lo > 1) v < edges[lo + hi >> 1] ? hi = lo + hi >> 1 : lo = lo + hi >> 1;
  return lo;
}

// revealed reports whether a slider has reached the middle of a layer's cell i.
const revealed = (l, i) => (l.x[i] + l.x[i + 1]) / 2 <= l.upTo;

// reveal returns a layer without what lies beyond upTo. Layers of cells, and clouds, see to that as they draw.
const reveal = (l, upTo) => ({...l, upTo, x: ["bars", "heat", "cloud"].includes(l.kind) ? l.x : l.x.map(x => x > upTo ? NaN : x)});

// diameters returns the sizes of weighted points.
function diameters(l) {
  const weights = l.z.filter(w => w >= 0), most = weights.reduce((a, b) => Math.max(a, b), 0);
  const mean = weights.reduce((a, b) => a + b, 0) / weights.length;
  const largest = Math.min(l.series.symbolSize * Math.sqrt(most / mean), Math.max(40, l.series.symbolSize));
  return l.z.map(w => largest * Math.sqrt(w / most) || 0);
}

const stroke = ({series: {lineStyle: s}}) => ({stroke: s.color, lineWidth: s.width, opacity: s.opacity, lineDash: s.type, fill: null});
const fill = ({series: {itemStyle: s}}) => ({fill: s.color, opacity: s.opacity});
const stored = (column, i) => number(column[i], column instanceof Float32Array || column.length > 500 ? 5 : 12);
const pair = (l, i) => i >= 0 && `${stored(l.y, i)} at ${stored(l.x, i % l.x.length)}`;
const closest = (l, v, p, weight, reach) =>
  nearest(l.y.length, i => Math.hypot(v.px(l.x[i % l.x.length]) - p.x, weight * (v.py(l.y[i]) - p.y)), reach);
const rule = (l, x1, y1, x2, y2) => isNaN(x1 + y1) ? [] : [{type: "line", shape: {x1, y1, x2, y2}, style: stroke(l)}];

const kinds = {
  line: {tell: (l, v, p) => pair(l, closest(l, v, p, 0.01, 60))},
  scatter: {
    tell(l, v, p) {
      const i = closest(l, v, p, l.y.length > 400 || l.z ? 1 : 0.05, 20);
      return i >= 0 && pair(l, i) + (l.z ? `, weight ${number(l.z[i], 3)}` : "");
    },
  },
  paths: {
    draw(l, v) {
      const n = l.x.length, lines = [];
      for (let from = 0; from < l.y.length; from += n) {
        for (const run of stretches(n, i => !isNaN(l.x[i] + l.y[from + i]))) {
          lines.push({type: "polyline", shape: {points: run.map(i => [v.px(l.x[i]), v.py(l.y[from + i])])}, style: stroke(l)});
        }
      }
      return lines;
    },
    tell: (l, v, p) => pair(l, closest(l, v, p, 1, 20)),
  },
  band: {
    draw(l, v) {
      // On a logarithmic axis a lower edge of zero is a gap, but the band above it is not.
      const n = l.x.length, floor = v.box.y + v.box.height;
      const edge = (i, k) => [v.px(l.x[i]), isNaN(l.y[k]) ? floor : v.py(l.y[k])];
      return stretches(n, i => !isNaN(l.x[i] + l.y[n + i]) && (v.logY || !isNaN(l.y[i]))).map(run => ({
        type: "polygon", style: fill(l), shape: {points: [...run.map(i => edge(i, i)), ...run.map(i => edge(i, n + i)).reverse()]},
      }));
    },
    tell(l, v, p) {
      const n = l.x.length, i = nearest(n, i => Math.abs(v.px(l.x[i]) - p.x), 60);
      return i >= 0 && !isNaN(l.y[i] + l.y[n + i]) && `${stored(l.y, i)} to ${stored(l.y, n + i)}`;
    },
  },
  bars: {
    draw: (l, v) => Array.from(l.y.keys()).filter(i => l.y[i] > 0 && revealed(l, i)).map(i => {
      const x = v.px(l.x[i]), y = v.py(l.y[i]), width = v.px(l.x[i + 1]) - x, gap = width > 4 ? 0.5 : 0;
      return {type: "rect", style: fill(l), shape: {x: x + gap, y, width: width - 2 * gap, height: (v.logY ? v.box.y + v.box.height : v.py(0)) - y}};
    }),
    tell(l, v, p) {
      const i = cell(l.x, v.x(p.x));
      return revealed(l, i) && `${number(100 * (l.y[i] || 0) * (l.x[i + 1] - l.x[i]), 3)}% between ${stored(l.x, i)} and ${stored(l.x, i + 1)}`;
    },
  },
  columns: {
    draw: (l, v) => Array.from(l.y.keys()).filter(i => !isNaN(l.x[i] + l.y[i])).map(i => {
      const x = v.px(l.x[i] - l.z[0]) || v.box.x, top = v.py(l.y[i]), base = v.logY ? v.box.y + v.box.height : v.py(0);
      return {type: "rect", style: fill(l), shape: {x, y: Math.min(top, base), width: v.px(l.x[i] + l.z[0]) - x, height: Math.abs(base - top)}};
    }),
    tell: (l, v, p) => pair(l, nearest(l.y.length, i => Math.abs(l.x[i] - v.x(p.x)) + 0 * l.y[i], 1.25 * l.z[0])),
  },
  errors: {
    draw: (l, v) => Array.from(l.x).flatMap((at, i) => {
      const x = v.px(at), upper = v.py(l.y[l.x.length + i]), lower = v.py(l.y[i]);
      const stem = rule(l, x, upper, x, v.logY && isNaN(lower) ? v.box.y + v.box.height : lower);
      return isNaN(stem[0]?.shape.y2) ? [] : [...stem, ...rule(l, x - 4, upper, x + 4, upper), ...rule(l, x - 4, lower, x + 4, lower)];
    }),
    tell: (l, v, p) => kinds.band.tell(l, v, p),
  },
  hline: {
    draw: (l, v) => rule(l, v.box.x, v.py(l.y[0]), v.box.x + v.box.width, v.py(l.y[0])),
    tell: (l, v, p) => Math.abs(v.py(l.y[0]) - p.y) < 20 && stored(l.y, 0),
  },
  vline: {
    draw: (l, v) => rule(l, v.px(l.x[0]), v.box.y, v.px(l.x[0]), v.box.y + v.box.height),
    tell: (l, v, p) => Math.abs(v.px(l.x[0]) - p.x) < 20 && stored(l.x, 0),
  },
};

// swatch draws a layer's sample for the legend.
function swatch(layer, pen, width) {
  const {kind, series: {lineStyle, itemStyle, showSymbol}} = layer;
  pen.globalAlpha = kind === "paths" ? 0.7 : kind === "band" ? 1 - (1 - itemStyle.opacity) ** layer.depth : Math.min(1, itemStyle.opacity * 1.6);
  pen.fillStyle = itemStyle.color;
  pen.strokeStyle = lineStyle.color;
  if (kind === "heat") return heatSwatch(layer, pen, width);
  if (kind === "band" || kind === "bars" || kind === "columns") return pen.fillRect(2, 1, width - 4, 10);
  if (kind === "errors") return pen.stroke(new Path2D(`M${width / 2} 1v10m-4 0h8m0 -10h-8`));
  const dots = kind === "scatter" || kind === "cloud";
  if (dots || showSymbol) {
    pen.arc(width / 2, 6, 3.5, 0, 7);
    itemStyle.borderColor ? pen.stroke() : pen.fill();
    pen.beginPath();
  }
  if (dots) return;
  pen.lineWidth = Math.min(Math.max(lineStyle.width, 1.5), 4);
  pen.setLineDash({dashed: [6, 3], dotted: [2, 2]}[lineStyle.type] ?? []);
  pen.moveTo(0, 6);
  pen.lineTo(width, 6);
  pen.stroke();
}
