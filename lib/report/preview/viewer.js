// Draws with a depth buffer of its own, so that the page needs no GPU. Lengths are in millimetres.
"use strict";
const element = (id) => document.getElementById(id);
const data = JSON.parse(element("data").textContent);
const canvas = element("view");
const camera = { target: [0, 0, 0], yaw: -0.5, pitch: 0.9, span: 1 };
const scanColours = [[213, 94, 0], [0, 114, 178], [204, 121, 167], [0, 158, 115], [230, 159, 0]];
const classColours = { 10: [150, 170, 200], 40: [150, 150, 155], 48: [200, 198, 192], 70: [130, 175, 120],
                       71: [150, 120, 95], 72: [185, 205, 160], 80: [110, 110, 120] };
const colourOf = (label) => classColours[label] ?? (label > 250 ? [240, 200, 60] : [222, 218, 210]);
const packed = ([r, g, b], light = 1) => 255 << 24 | b * light << 16 | g * light << 8 | r * light;

/** A function from a list and an index into it to [right, down, depth], in pixels. */
function projection(width, height) {
  const scale = Math.min(width, height) / camera.span;
  const [cy, sy, cp, sp] = [Math.cos(camera.yaw), Math.sin(camera.yaw), Math.cos(camera.pitch), Math.sin(camera.pitch)];
  return (list, i) => {
    const x = list[i] - camera.target[0], y = list[i + 1] - camera.target[1], z = list[i + 2] - camera.target[2];
    const ahead = cy * y - sy * x;
    return [width / 2 + scale * (cy * x + sy * y), height / 2 - scale * (sp * ahead + cp * z), scale * (cp * ahead - sp * z)];
  };
}

function drawTriangles(frame, list, cut) {
  for (let i = 0; i < list.length; i += 10) {
    const [za, zb, zc] = [list[i + 2], list[i + 5], list[i + 8]];
    if (Math.min(za, zb, zc) > cut) continue;
    const a = frame.project(list, i), b = frame.project(list, i + 3), c = frame.project(list, i + 6);
    const [ux, uy, uz, vx, vy, vz] = [b[0] - a[0], b[1] - a[1], b[2] - a[2], c[0] - a[0], c[1] - a[1], c[2] - a[2]];
    const normal = [uy * vz - uz * vy, uz * vx - ux * vz, ux * vy - uy * vx], area = normal[2];
    if (area === 0) continue;
    const lit = Math.abs(0.35 * normal[0] + 0.45 * normal[1] + 0.82 * area) / Math.hypot(...normal);
    const colour = packed(colourOf(list[i + 9]), 0.5 + 0.5 * lit);
    const bottom = Math.min(frame.height - 1, Math.max(a[1], b[1], c[1]));
    const left = Math.max(0, Math.ceil(Math.min(a[0], b[0], c[0])));
    const right = Math.min(frame.width - 1, Math.max(a[0], b[0], c[0]));
    for (let y = Math.max(0, Math.ceil(Math.min(a[1], b[1], c[1]))); y <= bottom; y++) {
      for (let x = left; x <= right; x++) {
        const s = ((x - a[0]) * vy - (y - a[1]) * vx) / area, t = ((y - a[1]) * ux - (x - a[0]) * uy) / area;
        if (s < -1e-6 || t < -1e-6 || s + t > 1 + 1e-6) continue;
        const depth = a[2] + s * uz + t * vz, pixel = y * frame.width + x;
        if (depth > frame.depths[pixel] || za + s * (zb - za) + t * (zc - za) > cut) continue;
        frame.depths[pixel] = depth;
        frame.pixels[pixel] = colour;
      }
    }
  }
}

function drawPoints(frame, list, colour, cut) {
  const lift = 3 + 100 * Math.min(frame.width, frame.height) / camera.span;  // Noise sinks points into walls.
  for (let i = 0; i < list.length; i += 3) {
    const [x, y, depth] = frame.project(list, i), pixel = Math.floor(y) * frame.width + Math.floor(x);
    if (list[i + 2] > cut || x < 0 || x >= frame.width - 1 || !(depth - lift < frame.depths[pixel])) continue;
    frame.pixels[pixel] = frame.pixels[pixel + 1] = colour;
  }
}

function drawLine(context, points, colour, width) {
  Object.assign(context, { strokeStyle: colour, lineWidth: width });
  context.beginPath();
  points.forEach(([x, y]) => context.lineTo(x, y));
  context.stroke();
}

function drawOverlay(context, frame, moments) {
  const projected = (list) => Array.from({ length: list.length / 3 }, (_, i) => frame.project(list, 3 * i));
  data.actor_paths.forEach((path) => drawLine(context, projected(path), "#a07800", 1));
  drawLine(context, projected(data.path), "#1b1f24", 2);
  context.font = "13px system-ui, sans-serif";
  const pixelsPerMetre = 1000 * Math.min(frame.width, frame.height) / camera.span;
  for (const { name, axes } of moments.flatMap((moment) => moment.frames)) {
    const [origin, ...tips] = projected(axes);
    const share = Math.min(40, Math.max(14, 0.2 * pixelsPerMetre)) / pixelsPerMetre;
    tips.forEach((tip, axis) => drawLine(context, [origin, origin.map((v, k) => v + share * (tip[k] - v))], ["#d00", "#090", "#00d"][axis], 2));
    if (pixelsPerMetre > 60) context.fillText(name, origin[0] + 6, origin[1] + 15);
  }
  const metres = 10 ** Math.floor(Math.log10(250 / pixelsPerMetre));
  drawLine(context, [[16, frame.height - 16], [16 + metres * pixelsPerMetre, frame.height - 16]], "#1b1f24", 3);
  context.fillText(`${metres} m`, 16, frame.height - 24);
}

function draw() {
  const width = canvas.width = canvas.clientWidth, height = canvas.height = canvas.clientHeight;
  const context = canvas.getContext("2d"), image = context.createImageData(width, height);
  const frame = { width, height, project: projection(width, height), pixels: new Int32Array(image.data.buffer),
                  depths: new Float32Array(width * height).fill(Infinity) };
  frame.pixels.fill(packed([246, 247, 249]));
  const cut = Number(element("cut").value), moments = data.moments.filter((moment) => moment.box.checked);
  element("cut-value").value = `z = ${(data.centre_z_m + cut / 1000).toFixed(1)} m`;
  drawTriangles(frame, data.triangles, cut);
  moments.forEach((moment) => drawTriangles(frame, moment.triangles, Infinity));
  for (const moment of moments) moment.scans.forEach((scan) => drawPoints(frame, scan.points, packed(scan.colour), cut));
  context.putImageData(image, 0, 0);
  drawOverlay(context, frame, moments);
}

let isPending = false;
function redraw() {
  if (!isPending) requestAnimationFrame(() => { isPending = false; draw(); });
  isPending = true;
}

function extent(list, axis, stride = 3) {
  let low = Infinity, high = -Infinity;
  for (let i = axis; i < list.length; i += stride) [low, high] = [Math.min(low, list[i]), Math.max(high, list[i])];
  return [low, high];
}

function showWholePath(yaw, pitch) {
  const extents = [0, 1, 2].map((axis) => extent(data.path, axis));
  const span = 1.1 * Math.hypot(...extents.map(([low, high]) => high - low)) + 12000;
  Object.assign(camera, { target: extents.map(([low, high]) => (low + high) / 2), yaw, pitch, span });
  redraw();
}

/** A roof hides everything, so a scene with one over the robot starts cut open below it. */
function roofHeight() {
  const [x, y, z] = data.moments[0].frames.at(-1).axes, list = data.triangles;
  let lowest = Infinity;
  for (let i = 0; i < list.length; i += 10) {
    const side = (a, b) => Math.sign((list[i + a] - x) * (list[i + b + 1] - y) - (list[i + b] - x) * (list[i + a + 1] - y));
    const height = Math.min(list[i + 2], list[i + 5], list[i + 8]);
    if (height > z && Math.abs(side(0, 3) + side(3, 6) + side(6, 0)) >= 2) lowest = Math.min(lowest, height);
  }
  return lowest;
}

function fillPanel() {
  document.title = element("title").textContent = data.title;
  let length = 0;
  for (let i = 3; i < data.path.length; i += 3) length += Math.hypot(...[0, 1, 2].map((k) => data.path[i + k] - data.path[i + k - 3]));
  element("summary").textContent = `A path of ${(length / 1000).toFixed(1)} m in ${data.duration_s.toFixed(1)} s.`;
  for (const cells of data.sensors) {
    const row = element("sensors").insertRow();
    cells.forEach((text) => { row.insertCell().textContent = text; });
  }
  let scans = 0;
  for (const moment of data.moments) {
    const label = element("moments").appendChild(document.createElement("label"));
    moment.box = Object.assign(document.createElement("input"), { type: "checkbox", checked: true, onchange: redraw });
    label.append(moment.box, ` ${moment.time_s.toFixed(1)} s `);
    for (const scan of moment.scans) {
      scan.colour = scanColours[scans++ % scanColours.length];
      const text = label.appendChild(document.createElement("span"));
      text.textContent = `● ${scan.sensor}: ${Math.round(100 * scan.hits / scan.rays)} % hit `;
      text.style.color = `rgb(${scan.colour})`;
    }
  }
  const heights = [2, 5, 8].flatMap((corner) => extent(data.triangles, corner, 10)).concat(extent(data.path, 2)).filter(Number.isFinite);
  const highest = Math.max(...heights) + 100;
  Object.assign(element("cut"), { min: Math.min(...heights), max: highest, value: Math.min(highest, roofHeight() - 150), oninput: redraw });
}

canvas.onpointerdown = (event) => canvas.setPointerCapture(event.pointerId);
canvas.oncontextmenu = (event) => event.preventDefault();
canvas.onpointermove = ({ buttons, shiftKey, movementX, movementY }) => {
  if (buttons === 0) return;
  if (shiftKey || buttons > 1) {
    const step = camera.span / Math.min(canvas.width, canvas.height), ahead = movementY * Math.sin(camera.pitch);
    camera.target[0] -= step * (movementX * Math.cos(camera.yaw) + ahead * Math.sin(camera.yaw));
    camera.target[1] -= step * (movementX * Math.sin(camera.yaw) - ahead * Math.cos(camera.yaw));
    camera.target[2] += step * movementY * Math.cos(camera.pitch);
  } else {
    camera.yaw -= movementX / 200;
    camera.pitch = Math.max(-Math.PI / 2, Math.min(Math.PI / 2, camera.pitch + movementY / 200));
  }
  redraw();
};
canvas.onwheel = (event) => {
  event.preventDefault();
  camera.span *= 1.15 ** Math.sign(event.deltaY);
  redraw();
};
element("whole").onclick = () => showWholePath(-0.5, 0.9);
element("top").onclick = () => showWholePath(0, Math.PI / 2);
element("rig").onclick = () => {
  const moment = data.moments.find(({ box }) => box.checked) ?? data.moments[0];
  Object.assign(camera, { target: moment.frames[0].axes.slice(0, 3), pitch: 0.5, span: 5000 });
  redraw();
};
window.onresize = redraw;
fillPanel();
showWholePath(-0.5, 0.9);
