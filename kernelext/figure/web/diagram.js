// Labels and arrows.

const labelFont = l => `${l.series.symbolSize}px system-ui, sans-serif`;

// halfSize returns half the width and the height of a label.
function halfSize(l) {
  const pen = element("canvas").getContext("2d"), lines = (l.series.text ?? "").split("\n");
  pen.font = labelFont(l);
  return [Math.max(...lines.map(line => pen.measureText(line).width)) / 2, lines.length * l.series.symbolSize / 2];
}

const nodeRadius = l => Math.max(1.6 * l.series.symbolSize, Math.hypot(...halfSize(l)) + 4);

// clearance is how far from a point, in the direction (dx, dy), the label that lies on it ends.
function clearance(v, x, y, dx, dy) {
  const l = v.layers.find(l => l.kind === "text" && Math.hypot(v.px(l.x[0]) - x, v.py(l.y[0]) - y) < 2);
  if (!l) return 0;
  const [w, h] = halfSize(l);
  return l.series.circled ? nodeRadius(l) + 2 : Math.min((w + 4) / Math.abs(dx), (h + 4) / Math.abs(dy));
}

kinds.text = {
  draw(l, v) {
    const x = v.px(l.x[0]), y = v.py(l.y[0]), {color, opacity} = l.series.lineStyle;
    if (isNaN(x + y)) return [];
    const circle = style => ({type: "circle", shape: {cx: x, cy: y, r: nodeRadius(l)}, style});
    return [
      l.series.shaded && circle({fill: color, opacity: 0.2 * opacity}),
      l.series.circled && circle({...stroke(l), lineWidth: 1.5}),
      {type: "text", x, y, style: {text: l.series.text ?? "", font: labelFont(l), fill: color, opacity, align: "center", verticalAlign: "middle"}},
    ].filter(Boolean);
  },
  tell: () => false,
};

kinds.arrow = {
  draw(l, v) {
    const [x1, x2] = l.x.map(v.px), [y1, y2] = l.y.map(v.py), length = Math.hypot(x2 - x1, y2 - y1);
    const dx = (x2 - x1) / length, dy = (y2 - y1) / length;
    const from = clearance(v, x1, y1, dx, dy), to = length - clearance(v, x2, y2, dx, dy);
    if (!(to > from)) return [];
    const at = (along, aside = 0) => [x1 + along * dx - aside * dy, y1 + along * dy + aside * dx];
    const {color, opacity, width} = l.series.lineStyle, head = Math.min(7 + 2 * width, to - from);
    return [
      ...rule(l, ...at(from), ...at(to - head)),
      {type: "polygon", shape: {points: [at(to), at(to - head, 0.4 * head), at(to - head, -0.4 * head)]}, style: {fill: color, opacity}},
    ];
  },
  tell: () => false,
};
