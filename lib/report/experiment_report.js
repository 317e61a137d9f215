// Sorts, filters and exports the report's tables, and draws one run at a time.
"use strict";

const data = JSON.parse(document.getElementById("data").textContent);
const colours = {
  outline: "#c3c8ce", truth: "#1c2127", estimate: "#0072b2", map: "#009e73", open: "#e69f00",
};

// Strings become text nodes, so no name is ever read as markup.
function element(tag, properties, ...children) {
  const node = Object.assign(document.createElement(tag), properties);
  node.append(...children);
  return node;
}

function shape(tag, attributes, ...children) {
  const node = document.createElementNS("http://www.w3.org/2000/svg", tag);
  for (const [name, value] of Object.entries(attributes)) node.setAttribute(name, value);
  node.append(...children);
  return node;
}

function saveButton(label, name, content) {
  const link = element("a", {className: "button", href: "#", download: name}, label);
  link.onclick = () => { link.href = URL.createObjectURL(new Blob([content()])); };
  return link;
}

// Tables

function shownRows(table) {
  return [...table.rows].filter(row => !row.hidden).map(row => [...row.cells].map(c => c.textContent));
}

function asCsv(table) {
  const cell = text => (/^[=+\-@\t\r]/.test(text) && isNaN(text) ? "'" : "") + text;
  const quoted = text => `"${cell(text).replaceAll('"', '""')}"`;
  return shownRows(table).map(row => row.map(quoted).join(",") + "\n").join("");
}

function asLatex(table) {
  const words = {
    "\\": "\\textbackslash{}", "~": "\\textasciitilde{}", "^": "\\textasciicircum{}",
    "<": "\\textless{}", ">": "\\textgreater{}", "±": "$\\pm$", "[": "{[}",
  };
  const escaped = text => text.replace(/[\\~^<>±[&%$#_{}]/g, c => words[c] ?? "\\" + c);
  const [head, ...rows] = shownRows(table).map(row => row.map(escaped).join(" & ") + " \\\\\n");
  const columns = [...table.rows[0].cells].map(c => c.classList.contains("number") ? "r" : "l");
  return `\\begin{tabular}{${columns.join("")}}\n\\hline\n${head}\\hline\n` +
         `${rows.join("")}\\hline\n\\end{tabular}\n`;
}

function sortBy(table, heading) {
  const direction = heading.ariaSort === "ascending" ? -1 : 1;
  for (const other of table.rows[0].cells) other.ariaSort = null;
  heading.ariaSort = direction > 0 ? "ascending" : "descending";
  const isNumber = heading.classList.contains("number");
  const text = row => row.cells[heading.cellIndex].textContent;
  const order = (a, b) => isNumber ? parseFloat(a) - parseFloat(b) : a.localeCompare(b);
  const emptyLast = (a, b) => a && b ? direction * order(a, b) : !a - !b;
  const body = table.tBodies[0];
  body.append(...[...body.rows].sort((a, b) => emptyLast(text(a), text(b))));
}

function equipTable(table) {
  const rows = [...table.tBodies[0].rows];
  for (const heading of table.rows[0].cells) {
    heading.classList.toggle("number", !!rows[0]?.cells[heading.cellIndex].matches(".number"));
    heading.tabIndex = 0;
    heading.onclick = () => sortBy(table, heading);
    heading.onkeydown = event => { if (event.key === "Enter") heading.click(); };
  }
  const filter = element("input", {type: "search", placeholder: "Filter by any words"});
  filter.oninput = () => {
    const words = filter.value.toLowerCase().split(/\s+/);
    for (const row of rows) {
      const text = [...row.cells].map(cell => cell.textContent).join(" ").toLowerCase();
      row.hidden = !words.every(word => text.includes(word));
    }
  };
  table.parentNode.before(element("p", {id: `${table.id}-tools`}, filter,
    saveButton("CSV", `${table.id}.csv`, () => asCsv(table)),
    saveButton("LaTeX", `${table.id}.tex`, () => asLatex(table))));
}

function equipFigure(figure) {
  const svg = figure.querySelector("svg");
  figure.firstChild.append(
    saveButton("SVG", "figure.svg", () => new XMLSerializer().serializeToString(svg)));
  return figure;
}

// Plots of one run

function pointsOf(run, name, size = 2) {
  const numbers = (data.plots[run.plots[name]] ?? "").split(" ").filter(Boolean).map(Number);
  return Array.from({length: numbers.length / size}, (_, i) => numbers.slice(size * i, size * i + size));
}

function spanOf(points, axis) {
  const values = points.map(point => point[axis]);
  return [Math.min(...values), Math.max(...values)];
}

function ticksOf([low, high], count) {
  const rough = (high - low) / count, power = 10 ** Math.floor(Math.log10(rough));
  const step = power * [1, 2, 5, 10].find(factor => factor * power >= rough);
  const ticks = Array.from({length: count + 1}, (_, i) => (Math.ceil(low / step) + i) * step);
  return ticks.filter(tick => tick <= high).map(tick => Number(tick.toPrecision(12)));
}

const box = {width: 560, height: 440, left: 66, right: 548, top: 30, bottom: 398};

// Each layer has a label, a colour, a width and points, which are dots or else a line.
function plot(title, labels, spans, layers) {
  const x = v => box.left + (v - spans[0][0]) / (spans[0][1] - spans[0][0]) * (box.right - box.left);
  const y = v => box.bottom - (v - spans[1][0]) / (spans[1][1] - spans[1][0]) * (box.bottom - box.top);
  const text = (x, y, anchor, words, more) => shape("text", {x, y, "text-anchor": anchor, ...more}, words);
  const stroke = (d, colour, width) => shape("path", {d, fill: "none", stroke: colour, "stroke-width": width});
  const at = point => `${x(point[0]).toFixed(1)} ${y(point[1]).toFixed(1)}`;
  const [width, height] = [box.right - box.left, box.bottom - box.top];
  const field = shape("svg", {x: box.left, y: box.top, width, height, viewBox: `${box.left} ${box.top} ${width} ${height}`});
  const svg = shape("svg", {
    width: box.width, height: box.height, viewBox: `0 0 ${box.width} ${box.height}`, "font-size": 12,
    "font-family": "sans-serif", "stroke-linecap": "round", "stroke-linejoin": "round",
  }, shape("rect", {width: box.width, height: box.height, fill: "#fff"}));
  for (const tick of ticksOf(spans[0], 7)) {
    svg.append(stroke(`M${x(tick)} ${box.top}V${box.bottom}`, "#e8eaed", 1), text(x(tick), box.bottom + 16, "middle", tick));
  }
  for (const tick of ticksOf(spans[1], 7)) {
    svg.append(stroke(`M${box.left} ${y(tick)}H${box.right}`, "#e8eaed", 1), text(box.left - 5, y(tick) + 4, "end", tick));
  }
  let legendX = box.left;
  for (const layer of layers.filter(layer => layer.points.length > 0)) {
    const d = layer.dots ? layer.points.map(p => `M${at(p)}h0`).join("") : "M" + layer.points.map(at).join("L");
    field.append(stroke(d, layer.colour, layer.width));
    svg.append(stroke(`M${legendX} 15h10`, layer.colour, 5), text(legendX + 17, 19, "start", layer.label));
    legendX += 32 + 6.3 * layer.label.length;
  }
  svg.append(field, stroke(`M${box.left} ${box.top}H${box.right}V${box.bottom}H${box.left}Z`, "#8a929c", 1),
    text(box.left + width / 2, box.height - 6, "middle", labels[0]),
    text(-box.top - height / 2, 13, "middle", labels[1], {transform: "rotate(-90)"}));
  return equipFigure(element("figure", {}, element("figcaption", {}, title), svg));
}

function topView(run) {
  const [truth, estimate] = [pointsOf(run, "truth"), pointsOf(run, "estimate")];
  const sizes = [box.right - box.left, box.bottom - box.top];
  const spans = [0, 1].map(axis => spanOf([...truth, ...estimate], axis));
  const perPixel = Math.max(...spans.map(([low, high], axis) => (1.2 * (high - low) + 12) / sizes[axis]));
  const widened = ([low, high], axis) => [-1, 1].map(side => (low + high + side * perPixel * sizes[axis]) / 2);
  return plot("From above", ["x (m)", "y (m)"], spans.map(widened), [
    {label: "scene", colour: colours.outline, width: 3.5, dots: true, points: pointsOf(run, "outline")},
    {label: run.map_source === "poses" ? "scans at its poses" : "its map", colour: colours.map, width: 1.8, dots: true, points: pointsOf(run, "map")},
    {label: "unconstrained", colour: colours.open, width: 11, dots: true, points: pointsOf(run, "open", 3).map(p => p.slice(1))},
    {label: "truth", colour: colours.truth, width: 3, points: truth},
    {label: "estimate", colour: colours.estimate, width: 1.8, points: estimate},
  ]);
}

function errorOverTime(run) {
  const errors = pointsOf(run, "error");
  const spans = [[0, spanOf(errors, 0)[1] + 0.01], [0, 1.08 * spanOf(errors, 1)[1] + 1e-4]];
  return plot("Error over time", ["time (s)", "position error (m)"], spans, [
    {label: "geometry leaves the LiDAR's motion unconstrained", colour: colours.open, width: 14, dots: true, points: pointsOf(run, "open", 3).map(p => [p[0], 0])},
    {label: "error", colour: colours.estimate, width: 1.5, points: errors},
  ]);
}

// Above the diagonal, the system's own bound does not hold.
function integrityPlot(run, name, title, unit) {
  const samples = pointsOf(run, name);
  if (samples.length === 0) return [];
  const end = 1.08 * Math.max(...samples.flat()) + 1e-4;
  return [plot(title, [`protection level (${unit})`, `error (${unit})`], [[0, end], [0, end]], [
    {label: "error = level", colour: colours.truth, width: 1, points: [[0, 0], [end, end]]},
    {label: "within", colour: colours.estimate, width: 4, dots: true, points: samples.filter(p => p[1] <= p[0])},
    {label: "beyond", colour: colours.open, width: 6, dots: true, points: samples.filter(p => p[1] > p[0])},
  ])];
}

function showRun(index) {
  const run = data.runs[index];
  if (!run) return;
  const chooser = element("select", {onchange: () => { location.hash = `run-${chooser.value}`; }},
    ...data.runs.map((other, i) => new Option(`${other.title} (${other.status})`, i, false, i === index)));
  const seeds = data.runs.flatMap((other, i) => other.cell !== run.cell ? [] :
    [element("a", {href: `#run-${i}`, className: other.problem ? "button failed" : "button"}, `seed ${other.seed}`)]);
  const scores = Object.entries(run.scores).map(([name, value]) =>
    element("span", {className: "score"}, `${name} `, element("b", {}, Number(value?.toPrecision(4)))));
  const section = (title, text) => text ? [element("h3", {}, title), element("pre", {}, text)] : [];
  document.getElementById("run").replaceChildren(
    element("p", {}, chooser, ...seeds),
    element("p", {className: "failed"}, run.problem && `${run.status === "ok" ? "A gate fails" : run.status}: ${run.problem}`),
    element("p", {}, ...scores),
    ...section("Warnings", run.warnings),
    element("div", {className: "runs"}, ..."estimate" in run.plots ? [topView(run), errorOverTime(run)] : [],
      ...integrityPlot(run, "position_bounds", "Integrity of the horizontal position", "m"),
      ...integrityPlot(run, "velocity_bounds", "Integrity of the velocity", "m/s")),
    ...section("The end of its log", run.log),
    ...section("To make its dataset again, if that was evicted", run.dataset_command),
    ...section("To run it again", run.command));
}

function followLink() {
  const wanted = /^#run-(\d+)$/.exec(location.hash);
  if (!wanted) return;
  showRun(Number(wanted[1]));
  document.getElementById("runs").scrollIntoView();
}

document.querySelectorAll("table").forEach(equipTable);
document.querySelectorAll("figure").forEach(equipFigure);
showRun(Number(document.querySelector("#answer a")?.hash.slice(5) ?? 0));
window.onhashchange = followLink;
followLink();
