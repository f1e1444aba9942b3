// The controls of a live figure. Each sets one position, and control.go turns that into a value.

// liveControl returns a control's row. It calls moved with each new position, which resolves once a frame is drawn or has failed.
function liveControl({kind, label, texts, start, play}, moved) {
  const row = (...parts) => element("label", {className: "verhulst-control"}, element("span", {}, label), ...parts);
  if (kind === "choice") {
    const menu = element("select", {onchange: () => moved(menu.selectedIndex)}, ...texts.map(text => element("option", {}, text)));
    return row(menu);
  }
  if (kind === "switch") {
    const box = element("input", {type: "checkbox", checked: start > 0, onchange: () => moved(+box.checked)});
    return row(box);
  }
  if (kind === "seed") {
    let presses = 0;
    const value = element("output", {}, texts[0]), again = element("button", {type: "button", className: "verhulst-action"}, "Draw again");
    again.onclick = () => {
      value.textContent = BigInt.asUintN(64, BigInt(texts[0]) + BigInt(++presses));
      moved(presses);
    };
    return element("div", {className: "verhulst-control"}, element("span", {}, label), element("span", {className: "verhulst-track"}, again), value);
  }

  const input = element("input", {className: "verhulst-slider", type: "range", min: 0, max: texts.length - 1, value: start});
  const value = element("output"), button = element("button", {type: "button", className: "verhulst-play verhulst-action"}, "Play");
  input.setAttribute("aria-label", label);
  const describe = () => input.setAttribute("aria-valuetext", value.textContent = texts[input.value]);
  let playing = null;
  const pause = () => [playing, button.textContent] = [null, "Play"];
  input.oninput = () => {
    pause();
    describe();
    moved(+input.value);
  };
  // Playing takes about ten seconds if the function is quick enough, and skips no position that it has time for.
  button.onclick = async () => {
    if (playing) return pause();
    const turn = playing = {}, last = texts.length - 1, stride = Math.ceil(last / 300), gap = Math.min(10000 * stride / last, 600);
    button.textContent = "Pause";
    for (let to = +input.value === last ? 0 : +input.value + 1; playing === turn; to = Math.min(to + stride, last)) {
      input.value = to;
      describe();
      const [drawn] = await Promise.all([moved(to), new Promise(resolve => setTimeout(resolve, gap))]);
      if (playing === turn && (to === last || !drawn || !input.isConnected)) pause();
    }
  };
  describe();
  const track = element("span", {className: "verhulst-track"}, ...play ? [button] : [], input);
  return element("div", {className: "verhulst-control"}, element("span", {}, label), track, value);
}
