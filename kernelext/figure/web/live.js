// A live figure: its controls, and the frames that its Go program draws for them.
// Its data-live goes from "idle" through "busy" to "ready", or to "failed" or "stopped".

// enliven adds the controls to a figure. It hands each new frame to show, and returns a function that fits the axes afresh.
function enliven(root, spec, show) {
  const {ordinal, controls} = spec.live, title = root.querySelector("strong").textContent, positions = controls.map(c => c.start);
  let held = spec.live.held, run = null, loading = null;
  let wanted = 0, working = null, began = 0, patience = 1500; // wanted counts the changes, so that the newest is known

  const caption = element("p", {className: "verhulst-caption"}, spec.frames[0].title ?? "");
  const status = element("span"), stop = element("button", {type: "button", className: "verhulst-action", hidden: true}, "Stop");
  const say = (state, text = "", stoppable = false) => {
    [root.dataset.live, status.textContent] = [state, text];
    stop.hidden = !stoppable;
  };
  status.setAttribute("role", "status");
  const stopped = new Error("stopped"), overtaken = new Error("overtaken");
  let abandon = () => {};
  stop.onclick = () => {
    abandon(stopped);
    run?.end(stopped);
  };

  // start resolves to a run that is ready for questions. The program is first loaded when the reader comes near a control.
  const start = () => loading ??= (async () => {
    const program = await findProgram(root, () => working && say("busy", "Waiting for the cell to compile this figure…", true));
    const mine = run = new Run(program, ordinal, title);
    await mine.ready.catch(error => {
      throw error === stopped ? error : new Error(`its cell could not run again in the browser (${error.message}). ` +
        "Up to this figure, it must use no files and no clock");
    });
    return mine;
  })().catch(error => {
    loading = null;
    throw error;
  });

  // A worker that nobody uses gives its memory back, and starts again when it is needed.
  let idle = 0;
  const rest = () => {
    clearTimeout(idle);
    idle = setTimeout(() => working ? rest() : run?.end(stopped), 180000);
  };

  // frame asks for one frame, and resolves to whether it was drawn.
  const frame = async () => {
    const asked = wanted;
    if (run?.ended) [run, loading] = [null, null];
    let ready;
    try {
      ready = await new Promise((resolve, reject) => start().then(resolve, abandon = reject));
    } catch (error) {
      if (error === stopped) throw error;
      throw new Error(`This figure stays at its first frame, because ${error.message}.`);
    }
    if (asked !== wanted) return false;
    began = performance.now();
    const answer = await ready.ask({request: JSON.stringify({positions, held})}).finally(() => {
      [root.dataset.computed, began] = [performance.now() - began, 0];
    });
    // While a quick function follows a drag, the newest frame that it has is drawn. A slow one's would mislead.
    if (asked !== wanted && (answer.failure || root.dataset.computed > 150)) return false;
    if (answer.failure) throw new Error(answer.failure);
    const next = JSON.parse(answer.spec), numbers = new Float64Array(answer.numbers);
    held = next.live.held;
    caption.textContent = next.frames[0].title ?? "";
    show(next, next.data.map(([from, to]) => numbers.subarray(from, to)));
    return asked === wanted;
  };

  // work draws frames until the newest values have theirs. There is never a queue.
  const work = async () => {
    const watch = setInterval(() => {
      if (!status.textContent || stop.hidden) say("busy", began ? "Computing…" : "Loading…", true);
      // A function that may never return must not keep newer values waiting.
      if (began && performance.now() - began > patience && asking !== wanted) run.end(overtaken);
    }, 300);
    let asking;
    try {
      for (root.dataset.live = "busy"; ;) {
        try {
          asking = wanted;
          if (await frame()) break;
        } catch (error) {
          if (error !== overtaken) throw error;
        }
      }
      say("ready");
      return true;
    } catch (error) {
      if (error === stopped) say("stopped", "Stopped. The picture is that of earlier values. Move a control to go on.");
      else say("failed", error === run?.ended ? "The function stopped at these values: " + error.message : error.message);
      return false;
    } finally {
      clearInterval(watch);
      working = null;
      rest();
    }
  };
  const change = () => {
    wanted++;
    return working ??= work();
  };

  const rows = element("div", {className: "verhulst-live"}, ...controls.map((control, i) => liveControl(control, to => {
    positions[i] = to;
    return change();
  })));
  for (const name of ["pointerenter", "focusin"]) rows.addEventListener(name, () => start().then(rest, () => {}), {once: true});
  // Jupyter would take these keys for commands of its own.
  rows.dataset.lmSuppressShortcuts = true;
  rows.addEventListener("keydown", event => /^(Arrow|Page|Home|End| |Enter)/.test(event.key) && !event.shiftKey && event.stopPropagation());
  root.querySelector(".verhulst-legend").before(caption);
  root.append(rows, element("p", {className: "verhulst-status"}, status, stop));
  say("idle");
  return () => {
    if (wanted) {
      held = [];
      change();
    }
  };
}
