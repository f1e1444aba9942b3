// Colours, numbers and elements.

const light = {dark: false, text: "#333", axis: "#888", grid: "#00000012", page: "#fff", colours: {}};
const dark = {
  dark: true, text: "#ddd", axis: "#999", grid: "#ffffff1a", page: "#1b1b1b",
  colours: {"#0072b2": "#4aa8f0", "#d55e00": "#f5803a", "#009e73": "#1fc296", "#e69f00": "#f0cb42", "#56b4e9": "#2f7fb0", "#222222": "#eeeeee"},
};

// themeOf goes by the colour of the page's text, which every front end sets.
function themeOf(node) {
  const [r, g, b] = getComputedStyle(node).color.match(/[\d.]+/g) ?? [0, 0, 0];
  return 0.3 * r + 0.6 * g + 0.1 * b > 140 ? dark : light;
}

// themed returns a copy of a series in the theme's colours.
function themed(series, theme) {
  return JSON.parse(JSON.stringify(series), (key, value) => /color$/i.test(key) && theme.colours[value] || value);
}

// number writes a value for a tooltip: whole numbers whole, and others to the digits that were stored.
function number(v, digits = 7) {
  if (Number.isInteger(v) && Math.abs(v) < 1e12) return String(v);
  const rounded = Number(v.toPrecision(digits)), size = Math.abs(rounded);
  return size >= 1e12 || size < 1e-4 && size > 0 ? rounded.toExponential().replace("+", "") : String(rounded);
}

function tick(v) {
  const size = Math.abs(v);
  return (size >= 1e6 && size < 1e10 ? number(v / 1e6, 10) + "M" : size >= 1e10 ? Number(v.toPrecision(10)).toExponential().replace("+", "") : number(v, 10)).replace(/^-/, "−");
}

// element makes a node. Strings among its children become text, never markup.
function element(tag, properties, ...children) {
  const node = Object.assign(document.createElement(tag), properties);
  node.append(...children);
  return node;
}
