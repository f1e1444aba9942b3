// The parts of a figure around its plots: buttons, legend and slider.

// toggle is a button that stays pressed, and tells changed whenever that changes.
function toggle(pressed, changed, title, ...children) {
  const button = element("button", {type: "button", title}, ...children);
  button.setAttribute("aria-pressed", pressed);
  button.onclick = () => {
    button.setAttribute("aria-pressed", pressed = !pressed);
    changed(pressed);
  };
  return button;
}

function legendEntry(layer, shown, changed) {
  const heat = layer.kind === "heat", width = heat ? 110 : 22;
  const canvas = element("canvas", {width: 2 * width, height: 24}), pen = canvas.getContext("2d");
  canvas.style.cssText = `width:${width}px;height:12px;flex:none`;
  pen.scale(2, 2);
  swatch(layer, pen, width);
  const name = layer.series.name;
  const parts = heat ? [element("span", {}, `${name}: ${number(layer.heat[0], 3)}`), canvas, number(layer.heat[1], 3)] : [canvas, name];
  return toggle(shown, changed, "Show or hide", ...parts);
}

// slider returns the controls of an animation, which call show with a frame's index.
function slider(frames, start, show) {
  const input = element("input", {className: "verhulst-slider", type: "range", min: 0, max: frames.length - 1, value: start});
  const play = element("button", {className: "verhulst-play", type: "button"}, "Play");
  const label = element("output"), title = element("span");
  label.style.minWidth = Math.max(...frames.map(f => f.label.length)) + "ch";
  input.setAttribute("aria-label", frames[0].label.replace(/ = [^=]*$/, ""));
  const describe = () => {
    const frame = frames[input.value];
    input.setAttribute("aria-valuetext", label.textContent = frame.label);
    title.textContent = frame.title ?? "";
  };
  const move = to => {
    input.value = to;
    describe();
    show(to);
  };
  // A whole animation takes about eight seconds, at 1.5 to 15 frames a second.
  let timer = null;
  const pause = Math.min(Math.max(8000 / frames.length, 66), 666);
  const stop = () => {
    clearTimeout(timer);
    [timer, play.textContent] = [null, "Play"];
  };
  const advance = () => {
    timer = setTimeout(advance, pause);
    move((+input.value + 1) % frames.length);
    if (+input.value === frames.length - 1 || !input.isConnected) stop();
  };
  play.onclick = () => {
    if (timer) return stop();
    play.textContent = "Pause";
    advance();
  };
  input.oninput = () => {
    stop();
    move(+input.value);
  };
  // Jupyter would take the arrow keys to move between cells.
  input.addEventListener("keydown", event => event.key.startsWith("Arrow") && event.stopPropagation());
  describe();
  return element("div", {className: "verhulst-controls"}, play, input, label, title);
}

// savePicture downloads the figure as it is seen, without its buttons, as a PNG.
function savePicture(root, theme) {
  const box = root.getBoundingClientRect(), margin = 12;
  const canvas = element("canvas", {width: 2 * (box.width + 2 * margin), height: 2 * (box.height + 2 * margin)});
  const pen = canvas.getContext("2d");
  pen.fillStyle = theme.page;
  pen.fillRect(0, 0, canvas.width, canvas.height);
  pen.setTransform(2, 0, 0, 2, 2 * (margin - box.left), 2 * (margin - box.top));
  const unwanted = node => node.closest("style, script, .verhulst-tools, .verhulst-play, .verhulst-action, select, .verhulst-tooltip, [aria-pressed=false]");
  for (const part of root.querySelectorAll("canvas")) {
    const at = part.getBoundingClientRect();
    if (!unwanted(part)) pen.drawImage(part, at.left, at.top, at.width, at.height);
  }
  Object.assign(pen, {fillStyle: theme.text, textBaseline: "middle"});
  for (const texts = document.createTreeWalker(root, NodeFilter.SHOW_TEXT), range = new Range(); texts.nextNode();) {
    const text = texts.currentNode, style = getComputedStyle(text.parentElement);
    if (unwanted(text.parentElement)) continue;
    pen.font = `${style.fontWeight} ${style.fontSize} ${style.fontFamily}`;
    for (const word of text.data.matchAll(/\S+/g)) {
      range.setStart(text, word.index);
      range.setEnd(text, word.index + word[0].length);
      const at = range.getBoundingClientRect();
      pen.fillText(word[0], at.left, at.top + at.height / 2);
    }
  }
  const name = root.querySelector("strong").textContent.replace(/[^\p{L}\p{N}]+/gu, "-").slice(0, 80) || "figure";
  element("a", {href: canvas.toDataURL(), download: name + ".png"}).click();
}
