// Draws every chart of the report, as SVG. A chart has:
//   title, height, isMap
//   axes    x and y: {label, names, mayBeLog, hasZero, span}
//   series  {label, colour, line, dots, isDashed, isBackdrop, points}; line and dots are widths
//   points  {x, y, value, margin, time, name, tag, link}; a series without a colour takes it from value
//   rules   lines across an axis: {axis, value, label, colour}
//   bands   stretches of x: {from, to}

function shape(tag, attributes, ...children) {
  const node = document.createElementNS("http://www.w3.org/2000/svg", tag);
  for (const [name, value] of Object.entries(attributes)) node.setAttribute(name, value);
  node.append(...children);
  return node;
}

const stroke = (d, colour, width, more) => shape("path", {d, fill: "none", stroke: colour, "stroke-width": width, ...more});
const words = (x, y, anchor, text, more) => shape("text", {x, y, "text-anchor": anchor, ...more}, text);
const letterWidth = 6.6;
const shortened = (text, width) => text.length * letterWidth <= width ? text : text.slice(0, width / letterWidth - 1) + "…";

// From values to pixels. Its span is in logarithms where that is its kind.
class Scale {
  constructor(axis, values) {
    this.axis = axis;
    let [low, high] = axis.span ?? spanOf(values);
    if (low > high) [low, high] = [0, 1];
    this.names = axis.names?.length ? axis.names : null;
    this.isLog = !this.names && !!axis.mayBeLog && low > 0 && high > 30 * low;
    if (this.isLog) [low, high] = [Math.log10(low), Math.log10(high)];
    const startsAtZero = axis.hasZero && !this.isLog && low >= 0;
    const margin = 0.06 * (high - (startsAtZero ? 0 : low)) || 0.1 * Math.abs(high) || 1e-3;
    this.span = this.names ? [-0.5, this.names.length - 0.5] : [startsAtZero ? 0 : low - margin, high + margin];
  }

  get perPixel() { return (this.span[1] - this.span[0]) / (this.pixels[1] - this.pixels[0]); }
  pixelOf(value) { return this.pixels[0] + ((this.isLog ? Math.log10(Math.max(value, 1e-12)) : value) - this.span[0]) / this.perPixel; }
  placeOf(pixel) { return this.span[0] + (pixel - this.pixels[0]) * this.perPixel; }
  textOf(value) { return this.names ? this.names[value] : rounded(value, Math.abs(value) < 100 ? 4 : 8); }
  holds(pixel) { return (pixel - this.pixels[0]) * (pixel - this.pixels[1]) <= 0; }

  zoom(factor, pixel = (this.pixels[0] + this.pixels[1]) / 2) {
    const fixed = this.placeOf(pixel);
    this.span = this.span.map(end => fixed + (end - fixed) * factor);
  }

  ticks(spacing) {
    if (this.names) return this.names.map((_, i) => i);
    const count = Math.max(4.5, Math.abs(this.pixels[1] - this.pixels[0]) / spacing);
    const values = roundValues(this.span, this.isLog ? Math.min(count, this.span[1] - this.span[0]) : count);
    return this.isLog ? values.map(power => 10 ** power) : values;
  }
}

class Plot {
  // onTime hears the time of the point under the pointer.
  constructor(chart, figure = element("figure", {}), onTime = () => {}) {
    Object.assign(this, {chart, figure, onTime});
    this.series = chart.series.filter(series => series.points.length > 0);
    this.svg = shape("svg", {"font-size": 12, "font-family": "sans-serif", "stroke-linecap": "round", "stroke-linejoin": "round", role: "img"});
    this.tip = element("div", {className: "tip", hidden: true});
    const button = (label, title, onclick) => element("button", {className: "button", title, onclick}, label);
    const tools = chart.isMap ? [button("+", "Zoom in", () => this.zoom(0.6)), button("−", "Zoom out", () => this.zoom(1 / 0.6)),
                                 button("Fit", "Show the whole path", () => this.fit())] : [];
    figure.append(element("figcaption", {}, chart.title, ...tools,
      saveButton("SVG", "figure.svg", () => new XMLSerializer().serializeToString(this.svg))), this.svg, this.tip);
    figure.plot = this;
    this.listen();
    new ResizeObserver(([{contentRect: {width}}]) => {
      if (width > 0 && width !== this.width) requestAnimationFrame(() => this.fit(width));
    }).observe(figure);
  }

  fit(width = this.width) {
    const {axes, rules = [], isMap, height = isMap ? Math.min(520, width) : 280} = this.chart;
    this.width = width;
    // Margins lie along x where the rows have names.
    this.marginAxis = axes[1].names ? 0 : 1;
    this.scales = ["x", "y"].map((key, i) => new Scale(axes[i], [
      ...this.series.filter(series => !series.isBackdrop).flatMap(series => series.points).flatMap(point =>
        [point[key], point[key] + (i === this.marginAxis ? Math.min(point.margin ?? 0, point[key]) : 0)]),
      ...rules.filter(rule => rule.axis === i).map(rule => rule.value)]));
    const [x, y] = this.scales;
    const left = y.names ? Math.min(width / 2, 12 + letterWidth * Math.max(...y.names.map(name => name.length))) : 62;
    const top = 6 + 17 * this.legendPlaces().rows;
    this.height = top + height;
    x.pixels = [left, width - (this.chart.valueLabel ? 72 : 12)];
    y.pixels = y.names ? [top, this.height - 38] : [this.height - 38, top];
    if (isMap) {
      const perPixel = Math.max(...this.scales.map(scale => (scale.span[1] - scale.span[0] + 4) / Math.abs(scale.pixels[1] - scale.pixels[0])));
      for (const scale of this.scales) scale.zoom(perPixel / Math.abs(scale.perPixel));
    }
    this.draw();
  }

  zoom(factor, pixels = []) {
    this.scales.forEach((scale, i) => scale.zoom(factor, pixels[i]));
    this.draw();
  }

  pixelOf({x, y}) { return [this.scales[0].pixelOf(x), this.scales[1].pixelOf(y)]; }
  placeOf(point) { return this.pixelOf(point).map(pixel => Math.max(-1e6, Math.min(pixel, 1e6)).toFixed(1)).join(" "); }

  legendPlaces() {
    let [x, row] = [4, 0];
    const labelled = this.chart.hasLegend === false ? [] : this.series.filter(series => series.label);
    const places = labelled.map(series => {
      const label = shortened(series.label, this.width - 40), width = 34 + letterWidth * label.length;
      if (x > 4 && x + width > this.width) [x, row] = [4, row + 1];
      x += width;
      return {series, label, x: x - width, y: 10 + 17 * row};
    });
    return {places, rows: places.length > 0 ? row + 1 : 0};
  }

  draw() {
    if (!this.scales) return;
    const [[left, right], [top, bottom]] = this.scales.map(scale => spanOf(scale.pixels));
    this.box = {left, right, top, bottom};
    const [width, height] = [right - left, bottom - top];
    this.highestValue = Math.max(1e-6, spanOf(this.series.flatMap(series => series.points.map(point => point.value)))[1]);
    this.cursor = shape("g", {class: "cursor"});
    const field = shape("svg", {x: left, y: top, width, height, viewBox: `${left} ${top} ${width} ${height}`},
      ...this.bands(), ...this.series.flatMap(series => this.marks(series)), ...this.rules(), ...this.tags(), this.cursor);
    for (const [name, value] of Object.entries({width: this.width, height: this.height, viewBox: `0 0 ${this.width} ${this.height}`, fill: colourOf("ink")})) {
      this.svg.setAttribute(name, value);
    }
    this.svg.replaceChildren(shape("rect", {width: this.width, height: this.height, fill: colourOf("paper")}),
      ...this.axes(), field, stroke(`M${left} ${top}H${right}V${bottom}H${left}Z`, colourOf("frame"), 1), ...this.legend(), ...this.valueScale());
    this.showTime(this.time);
  }

  axes() {
    const {left, right, top, bottom} = this.box, [x, y] = this.scales, rule = colourOf("rule");
    const room = x.names ? (right - left) / x.names.length : Infinity;
    return [
      ...x.ticks(70).flatMap(tick => [stroke(`M${x.pixelOf(tick)} ${top}V${bottom}`, rule, 1),
                                      words(x.pixelOf(tick), bottom + 15, "middle", shortened(x.textOf(tick), room))]),
      ...y.ticks(36).flatMap(tick => [stroke(`M${left} ${y.pixelOf(tick)}H${right}`, rule, 1),
                                      words(left - 5, y.pixelOf(tick) + 4, "end", shortened(y.textOf(tick), left - 4))]),
      words((left + right) / 2, bottom + 33, "middle", shortened(x.axis.label ?? "", this.width - 50)),
      words(-(top + bottom) / 2, 11, "middle", y.axis.label ?? "", {transform: "rotate(-90)"})];
  }

  legend() {
    return this.legendPlaces().places.flatMap(({series, label, x, y}) => [
      stroke(series.line ? `M${x} ${y}h16` : `M${x + 8} ${y}h0`, series.colour === undefined ? `rgb(${viridis(0.5)})` : colourOf(series.colour),
             series.line ? 3 : 7, this.dashes(series)),
      words(x + 22, y + 4, "start", label)]);
  }

  valueScale() {
    if (!this.chart.valueLabel) return [];
    const {right, top, bottom} = this.box, steps = 32, heightOf = share => bottom - share * (bottom - top);
    return [
      ...Array.from({length: steps}, (_, i) => shape("rect",
        {x: right + 8, y: heightOf((i + 1) / steps), width: 10, height: (bottom - top) / steps + 0.5, fill: `rgb(${viridis((i + 0.5) / steps)})`})),
      ...roundValues([0, this.highestValue], 6).map(value => words(right + 22, heightOf(value / this.highestValue) + 4, "start", value)),
      words(-(top + bottom) / 2, this.width - 3, "middle", this.chart.valueLabel, {transform: "rotate(-90)"})];
  }

  dashes(series) { return series.isDashed || series.colour >= paletteSize ? {"stroke-dasharray": "3 5"} : {}; }

  marks(series) {
    const paths = new Map();
    const add = (point, kind, d) => {
      const key = `${kind} ${series.colour === undefined ? Math.round(31 * point.value / this.highestValue) : 0}`;
      paths.set(key, (paths.get(key) ?? "") + d);
    };
    series.points.forEach((point, i) => {
      const place = this.placeOf(point), key = "xy"[this.marginAxis];
      if (series.line && i > 0) {
        const isJoined = i > 1 && series.colour !== undefined;
        add(point, "line", (isJoined ? "" : `M${this.placeOf(series.points[i - 1])}`) + `L${place}`);
      }
      if (series.dots) add(point, "dots", `M${place}h0`);
      if (point.margin) add(point, "bars", "M" + [-1, 1].map(side => this.placeOf({...point, [key]: point[key] + side * point.margin})).join("L"));
    });
    return [...paths].map(([key, d]) => {
      const [kind, step] = key.split(" ");
      return stroke(d, series.colour === undefined ? `rgb(${viridis(step / 31)})` : colourOf(series.colour), series[kind] ?? 1.2,
                    kind === "line" ? this.dashes(series) : {});
    });
  }

  bands() {
    return (this.chart.bands ?? []).map(band => {
      const [from, to] = [band.from, band.to].map(value => this.scales[0].pixelOf(value));
      return shape("rect", {class: "band", x: from, width: Math.max(to - from, 2), y: 0, height: this.height, fill: colourOf("failed"), opacity: 0.13});
    });
  }

  // Text that stays legible over lines, on the side of x that has more room.
  note(x, y, text, colour) {
    const isLeft = x < (this.box.left + this.box.right) / 2;
    return words(x + (isLeft ? 6 : -6), y, isLeft ? "start" : "end", text, {fill: colour, stroke: colourOf("paper"), "stroke-width": 3, "paint-order": "stroke"});
  }

  rules() {
    const {left, right, top, bottom} = this.box;
    let upright = 0;
    return (this.chart.rules ?? []).flatMap(({axis, value, label, colour}) => {
      const at = this.scales[axis].pixelOf(value);
      return [stroke(axis === 0 ? `M${at} ${top}V${bottom}` : `M${left} ${at}H${right}`, colourOf(colour), 1.3, {class: "rule", "stroke-dasharray": "6 4"}),
              axis === 0 ? this.note(at, top + 14 * ++upright, label, colourOf(colour)) : this.note(left, at + (at < top + 18 ? 14 : -5), label, colourOf(colour))];
    });
  }

  // Each is lifted above those that it would cover.
  tags() {
    const taken = [];
    return this.series.flatMap(series => series.points).filter(point => point.tag).map(point => {
      let [x, y] = this.pixelOf(point);
      const covers = other => Math.abs(other[0] - x) < 120 && Math.abs(other[1] - y) < 12;
      while (taken.some(covers)) y += y > this.box.bottom - 12 ? -this.height / 4 : 12;
      taken.push([x, y]);
      return this.note(x, y + 4, point.tag, colourOf("ink"));
    });
  }

  // Marks where each series is at that time.
  showTime(time) {
    this.time = time;
    if (!this.cursor || time === undefined) return;
    const marks = this.series.filter(series => "time" in series.points[0]).map(series => {
      const point = series.points.reduce((best, other) => Math.abs(other.time - time) < Math.abs(best.time - time) ? other : best);
      const [cx, cy] = this.pixelOf(point);
      return shape("circle", {cx, cy, r: 4.5, fill: colourOf(series.colour ?? "paper"), stroke: colourOf("ink")});
    });
    const line = this.chart.isOverTime ? [stroke(`M${this.scales[0].pixelOf(time)} 0V${this.height}`, colourOf("ink"), 1)] : [];
    this.cursor.replaceChildren(...line, ...marks);
  }

  nearestTo([x, y]) {
    let nearest = {distance: this.chart.isOverTime ? Infinity : 25};
    for (const series of this.series.filter(series => !series.isBackdrop || "time" in series.points[0])) {
      for (const point of series.points) {
        const [px, py] = this.pixelOf(point), distance = Math.hypot(px - x, (py - y) * (this.chart.isOverTime ? 0.05 : 1));
        if (distance < nearest.distance) nearest = {distance, series, point};
      }
    }
    return nearest;
  }

  hover(pixels) {
    const {series, point} = this.scales.every((scale, i) => scale.holds(pixels[i])) ? this.nearestTo(pixels) : {};
    this.link = point?.link;
    this.svg.style.cursor = this.link ? "pointer" : "";
    this.tip.hidden = !point;
    if (!point) return;
    const lines = this.scales.flatMap((scale, i) => !scale.axis.label ? [] :
      [`${scale.axis.label}: ${scale.textOf(point["xy"[i]])}${i === this.marginAxis && point.margin ? ` ± ${rounded(point.margin, 2)}` : ""}`]);
    if (this.chart.isMap && "time" in point) lines.push(`time (s): ${point.time}`, `error (m): ${point.error}`);
    this.tip.textContent = [point.name ?? series.label, ...lines].join("\n");
    const isLeft = pixels[0] < this.width / 2;
    Object.assign(this.tip.style, {top: `${pixels[1] + 44}px`, left: isLeft ? `${pixels[0] + 24}px` : "", right: isLeft ? "" : `${this.width - pixels[0] + 24}px`});
    if ("time" in point) this.onTime(point.time);
  }

  listen() {
    const pixelsOf = event => {
      const {left, top} = this.svg.getBoundingClientRect();
      return [event.clientX - left, event.clientY - top];
    };
    this.svg.onpointermove = event => {
      if (!this.scales) return;
      if (!this.chart.isMap || event.buttons === 0) return this.hover(pixelsOf(event));
      this.scales.forEach((scale, i) => {
        const shift = [event.movementX, event.movementY][i] * scale.perPixel;
        scale.span = scale.span.map(end => end - shift);
      });
      this.draw();
    };
    this.svg.onpointerleave = () => { this.tip.hidden = true; };
    this.svg.onclick = () => { if (this.link) location.hash = this.link; };
    if (!this.chart.isMap) return;
    this.svg.onwheel = event => {
      event.preventDefault();
      this.zoom(1.2 ** Math.sign(event.deltaY), pixelsOf(event));
    };
  }
}

darkScheme.addEventListener("change", () => document.querySelectorAll("figure").forEach(figure => figure.plot?.draw()));
