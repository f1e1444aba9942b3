// Settings for MathJax, which is loaded after this file, and the behaviour of the side list.

window.MathJax = {
  tex: {inlineMath: [["$", "$"], ["\\(", "\\)"]]},
  svg: {fontCache: "global"},
  // The menu offers extensions that would have to be downloaded.
  options: {enableMenu: false},
  startup: {
    async pageReady() {
      const target = () => document.querySelector(":target");
      const wasAtTarget = Math.abs(target()?.getBoundingClientRect().top) < 50;
      await MathJax.startup.defaultPageReady();
      // Typesetting moves the section that a link led to.
      if (wasAtTarget) target().scrollIntoView();
    },
  },
};

addEventListener("DOMContentLoaded", () => {
  const contents = document.querySelector("nav details"), wide = matchMedia("(min-width: 62rem)");
  const fold = () => contents.open = wide.matches;
  wide.addEventListener("change", fold);
  contents.addEventListener("click", event => event.target.closest("a") && fold());

  // The current section is the last one that has reached the top third of the window.
  const links = Array.from(contents.querySelectorAll(".sections a"));
  const headings = links.map(link => document.getElementById(link.dataset.section));
  const mark = () => {
    const current = headings.findLastIndex(heading => heading.getBoundingClientRect().top < innerHeight / 3);
    links.forEach((link, i) => link.ariaCurrent = i === current ? "location" : null);
  };
  addEventListener("scroll", mark, {passive: true});
  mark();
});
