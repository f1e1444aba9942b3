// Prepares a page for pictures of its figures, and resolves to their titles.
(async () => {
  await window.MathJax?.startup?.promise;
  for (const fold of document.querySelectorAll("main details")) fold.open = true;
  // A picture has a margin, the full width of a notebook, and no controls.
  document.head.append(Object.assign(document.createElement("style"), {textContent: `
    :root { --page: #fff; scroll-behavior: auto; }
    body { display: block; max-width: none; }
    nav { display: none; }
    main { max-width: none; }
    .verhulst-figure { box-sizing: content-box; width: 880px !important; padding: 16px 20px !important; }
    .verhulst-tools, .verhulst-play, .verhulst-controls .verhulst-slider, .verhulst-status { display: none !important; }
    .verhulst-controls { justify-content: center; }
    .verhulst-controls output { text-align: center; }`}));

  const figures = Array.from(document.querySelectorAll("figure.verhulst-figure"));
  const nextFrame = () => new Promise(requestAnimationFrame);

  // pose gives one figure the class "posed" once it is drawn. It resolves to "", or to why it was not.
  window.pose = async index => {
    const figure = figures[index];
    figures.forEach(other => other.classList.toggle("posed", other === figure));
    figure.scrollIntoView();
    do await nextFrame().then(nextFrame); while (figure.dataset.state === "waiting");
    if (figure.dataset.state === "drawn") return "";
    return figure.querySelector(".verhulst-note")?.textContent || "it cannot be drawn";
  };
  return figures.map(figure => (figure.querySelector("figcaption strong") ?? figure.querySelector("figcaption"))?.textContent ?? "");
})()
