// Looks up the view that the build stored for the sliders' setting, and draws it.
(() => {
  const home = document.currentScript.parentElement;
  const { command, sliders, views } = JSON.parse(home.querySelector("script").textContent);
  const panel = home.querySelector("template").content.firstElementChild;
  const part = (selector) => panel.querySelector(selector);
  const inputs = [...panel.querySelectorAll("input")];
  const viewAt = (setting) => views[setting.reduce((at, stop, i) => at * sliders[i].labels.length + stop, 0)];
  const own = viewAt(sliders.map((slider) => slider.own));
  const DASHES = ["", "7 3", "2 3", "9 3 2 3"], OWN_RUN = { "stroke-width": 6, opacity: 0.2 };

  // Words go in as text, never as markup.
  function add(parent, tag, words = "", attributes = {}) {
    const space = tag === "svg" ? part("svg").namespaceURI : parent.namespaceURI;
    const element = parent.appendChild(document.createElementNS(space, tag));
    element.textContent = words;
    for (const name in attributes) element.setAttribute(name, attributes[name]);
    return element;
  }

  function showNumbers(view) {
    part("dl").replaceChildren();
    for (const [label, words, value] of view.numbers ?? own.numbers.map(([label]) => [label, "–"])) {
      const [, before, base] = own.numbers.find((number) => number[0] === label) ?? [];
      const tile = add(part("dl"), "div");
      add(tile, "dt", label);
      add(tile, "dd", words);
      const arrow = value == null || base == null || words === before ? "" : value > base ? "▲ " : "▼ ";
      const same = view === own ? "in this report" : "as in this report";
      add(tile, "dd", before === undefined ? "" : words === before ? same : arrow ? `${arrow}from ${before}` : `this report: ${before}`);
    }
  }

  // A coordinate of a plot as the report's own plot would hold it: plain, or as its logarithm.
  function onOwnAxis(plot, axis, value) {
    const [from, to] = [plot, own.plot].map((each) => each.axes[axis][1]);
    return from === to ? value : to ? Math.log10(value) : 10 ** value;
  }

  // An axis holds most settings, so that it stands still, and always the two that are drawn.
  function span(axis, plot) {
    const end = (each, side) => onOwnAxis(each, axis, each.ends[2 * side + axis]);
    const ends = (plots, side) => plots.map((each) => end(each, side)).filter(Number.isFinite);
    const all = views.map((view) => view.plot).filter(Boolean), reach = end(own.plot, 1) - end(own.plot, 0);
    return [-1, 1].map((sign, side) => {
      const near = ends(all, side).filter((value) => sign * (value - end(own.plot, side)) <= 0.6 * reach);
      return sign * Math.max(...[...near, ...ends([plot], side)].map((value) => sign * value));
    });
  }

  function ticks([low, high], log, most) {
    if (log && high - low < 2) return ticks([10 ** low, 10 ** high], false, most).map(([at, words]) => [Math.log10(at), words]);
    const power = Math.floor(Math.log10((high - low) / most));
    const step = Math.max([1, 2, 5, 10].map((n) => n * 10 ** power).find((n) => n * most >= high - low), log ? 1 : 0);
    const found = [];
    for (let n = Math.ceil(low / step - 1e-9); n <= high / step + 1e-9 && found.length <= most; n++) {
      const value = Number((log ? 10 ** (n * step) : n * step).toPrecision(12)), size = Math.abs(value);
      const words = size && (size < 1e-4 || size >= 1e6) ? value.toExponential() : value.toLocaleString("en-GB", { maximumSignificantDigits: 12 });
      found.push([n * step, words.replace("+", "").replaceAll("-", "−")]);
    }
    return found;
  }

  function showPlot(view) {
    const svg = part(".outcome > svg"), plot = view.plot ?? own.plot;
    const { width, height } = svg.getBoundingClientRect(), spans = [span(0, plot), span(1, plot)];
    const [[xLabel, logX], [yLabel, logY]] = own.plot.axes;
    const yTicks = ticks(spans[1], logY, 6);
    const left = 26 + 6.5 * Math.max(3, ...yTicks.map(([, words]) => words.length));
    const right = width - 16, top = 6, bottom = height - 36;
    const scale = ([low, high], from, to) => (value) => from + (value - low) / (high - low) * (to - from);
    const x = scale(spans[0], left, right), y = scale(spans[1], bottom, top);
    svg.replaceChildren();
    svg.setAttribute("aria-label", `${yLabel} against ${xLabel}, at this setting and in this report`);
    for (const [at, words] of ticks(spans[0], logX, Math.max(3, Math.floor((right - left) / 55)))) {
      add(svg, "path", "", { d: `M${x(at)} ${top}V${bottom}`, stroke: "#e4e8ec" });
      add(svg, "text", words, { x: x(at), y: bottom + 15, "text-anchor": "middle" });
    }
    for (const [at, words] of yTicks) {
      add(svg, "path", "", { d: `M${left} ${y(at)}H${right}`, stroke: "#e4e8ec" });
      add(svg, "text", words, { x: left - 6, y: y(at) + 4, "text-anchor": "end" });
    }
    add(svg, "path", "", { d: `M${left} ${top}V${bottom}H${right}`, stroke: "#5f6b76" });
    add(svg, "text", xLabel, { x: (left + right) / 2, y: height - 4, "text-anchor": "middle" });
    add(svg, "text", yLabel, { transform: `translate(11 ${(top + bottom) / 2}) rotate(-90)`, "text-anchor": "middle" });
    const frame = add(add(svg, "clipPath", "", { id: "what-if-frame" }), "rect");
    for (const [name, value] of Object.entries({ x: left, y: top - 3, width: Math.max(right - left, 0), height: bottom - top + 6 })) frame.setAttribute(name, value);
    const pixels = (each, run) => run.flatMap((value, i) => (i % 2 ? [] : [[x(onOwnAxis(each, 0, value)), y(onOwnAxis(each, 1, run[i + 1]))]]))
      .filter((point) => point.every(Number.isFinite));
    const draw = (each, kind, look) => each.lines.forEach((runs, i) => {
      const d = runs.map((run) => pixels(each, run)).filter((points) => points.length).map((points) => `M${points.join("L")}`).join("");
      add(svg, "path", "", { class: kind, d, stroke: each.names[i][1], "clip-path": "url(#what-if-frame)", ...look(i) });
    });
    const chosenLook = (i) => ({ "stroke-width": 2, "stroke-dasharray": DASHES[i % DASHES.length] });
    draw(own.plot, "own", () => OWN_RUN);
    if (view.plot) draw(plot, "chosen", chosenLook);
    for (const [cx, cy] of view.plot?.marks.flatMap((mark) => pixels(plot, mark)) ?? []) {
      add(svg, "circle", "", { cx, cy, r: 3.5, fill: "#fff", stroke: "#1f2933", "stroke-width": 1.3 });
    }
    const key = plot.names.map(([name, stroke], i) => [name || "this setting", { stroke, ...chosenLook(i) }]);
    part(".key").replaceChildren();
    for (const [name, look] of [...key, ["this report", { stroke: key.length === 1 ? key[0][1].stroke : "#1f2933", ...OWN_RUN }]]) {
      const entry = add(part(".key"), "span");
      add(add(entry, "svg", "", { "aria-hidden": true }), "path", "", { d: "M0 4H24", ...look });
      entry.append(name);
    }
  }

  function update() {
    const setting = inputs.map((input) => Number(input.value)), view = viewAt(setting);
    sliders.forEach(({ labels, own }, i) => {
      inputs[i].parentElement.querySelector("b").textContent = labels[setting[i]];
      inputs[i].setAttribute("aria-valuetext", labels[setting[i]] + (setting[i] === own ? ", as in this report" : ""));
    });
    showNumbers(view);
    part(".message").textContent = view.refused ? `No result at this setting: ${view.refused}` : view.notes.join(" ");
    part(".command").textContent = [command, ...sliders.map(({ flags }, i) => flags[setting[i]])].filter(Boolean).join(" ");
    part(".rebuild").style.visibility = view.refused ? "hidden" : "";
    panel.classList.toggle("noted", !view.refused);
    part(".reset").setAttribute("aria-disabled", view === own);
    if (own.plot) showPlot(view);
  }

  const folds = document.querySelectorAll("main > details.code");
  const answer = folds[home.dataset.folds - 1] ?? document.querySelector("main > #relhelpers-opening, main > h1 + p") ?? document.querySelector("main h1");
  answer.after(panel);
  const first = document.querySelector("nav a");
  first?.after(Object.assign(document.createElement("a"), { href: "#what-if", textContent: "What if?" }));
  part(".rebuild").hidden = !command;
  panel.classList.toggle("no-plot", !own.plot);
  panel.addEventListener("input", update);
  part(".reset").addEventListener("click", () => {
    inputs.forEach((input, i) => { input.value = sliders[i].own; });
    update();
  });
  addEventListener("resize", update);
  update();
})();
