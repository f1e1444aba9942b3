// Getting ECharts and the figure's numbers ready.

// loadECharts resolves to the library. All figures on a page share one download. It is fetched and run
// as a CommonJS module, because the RequireJS of classic Notebook and VS Code swallows a script tag.
function loadECharts({version, file, url, integrity}) {
  if (window.echarts?.version === version) return Promise.resolve(window.echarts);
  const key = "verhulst-echarts-" + version;
  return window[key] ??= (async () => {
    const config = document.getElementById("jupyter-config-data");
    const formgrader = location.pathname.match(/^(.*\/)formgrader\/submissions\//)?.[1];
    const base = config ? JSON.parse(config.textContent).baseUrl : document.body.dataset.baseUrl ?? formgrader;
    const local = base ? ["gonb", "verhulst"].map(kernel => `${base}kernelspecs/${kernel}/${file}`) : [];
    // JupyterHub takes a request without this token for one from a stranger.
    const token = base && document.cookie.match(/\b_xsrf=([^;]*)/)?.[1];
    for (const source of [...local, url]) {
      try {
        const headers = token && source !== url ? {"X-XSRFToken": token} : {};
        const response = await fetch(source, {headers, integrity, signal: AbortSignal.timeout(30000)});
        if (!response.ok) continue;
        const library = {};
        new Function("exports", "module", await response.text())(library, {});
        window.echarts ??= library;
        return library;
      } catch {
        // Try the next source.
      }
    }
    delete window[key];
    throw new Error(`ECharts ${version} is not installed here, and the web is out of reach. ` +
      "Open the notebook with “verhulst lab”, or connect to the internet and reload the page.");
  })();
}

// unpack reverses column.go: it resolves to numbers, with NaN for a gap.
async function unpack(column) {
  if (Array.isArray(column)) return Float64Array.from(column, v => v ?? NaN);
  const zipped = Uint8Array.from(atob(column.planes), c => c.charCodeAt(0));
  const stream = new Blob([zipped]).stream().pipeThrough(new DecompressionStream("deflate"));
  const planes = new Uint8Array(await new Response(stream).arrayBuffer());
  if (column.levels) {
    const values = new (column.levels.every(v => Math.fround(v) === v) ? Float32Array : Float64Array)(column.length);
    return values.map((_, i) => column.levels[planes[i >> 3] >> (i & 7) & 1]);
  }
  const n = planes.length / 4, bits = new Uint32Array(n), floats = new Float32Array(bits.buffer);
  for (let i = 0; i < n; i++) bits[i] = planes[i] | planes[n + i] << 8 | planes[2 * n + i] << 16 | planes[3 * n + i] << 24;
  for (let i = 1; i < n && column.delta; i++) bits[i] += bits[i - 1];
  return column.offset ? Float64Array.from(floats, v => v + column.offset) : floats;
}
