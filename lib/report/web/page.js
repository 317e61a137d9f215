// What the report and the preview share.
"use strict";

const byId = id => document.getElementById(id);
const data = JSON.parse(byId("data").textContent);
const darkScheme = matchMedia("(prefers-color-scheme: dark)");

// Strings become text nodes, so no name is ever read as markup.
function element(tag, properties, ...children) {
  const node = Object.assign(document.createElement(tag), properties);
  node.append(...children);
  return node;
}

function saveButton(label, name, content) {
  const link = element("a", {className: "button", href: "#", download: name}, label);
  link.onclick = () => { link.href = URL.createObjectURL(new Blob([content()])); };
  return link;
}

const paletteSize = 6;

// A colour of page.css, by its name or its place in the palette.
function colourOf(name) {
  const variable = typeof name === "number" ? `--c${name % paletteSize}` : `--${name}`;
  return getComputedStyle(document.documentElement).getPropertyValue(variable).trim();
}

// Red, green and blue on the viridis scale, from 0 to 1.
function viridis(fraction) {
  const stops = [[68, 1, 84], [59, 82, 139], [33, 145, 140], [94, 201, 98], [253, 231, 37]];
  // Its darkest part would vanish on a dark page.
  const start = darkScheme.matches ? 0.25 : 0;
  const position = (start + (1 - start) * Math.min(Math.max(fraction, 0), 1)) * (stops.length - 1);
  const below = Math.min(Math.floor(position), stops.length - 2);
  return stops[below].map((part, i) => Math.round(part + (position - below) * (stops[below + 1][i] - part)));
}

const numbersIn = text => text?.trim() ? text.trim().split(" ").map(Number) : [];
const rounded = (value, digits = 3) => String(Number(value.toPrecision(digits)));

function spanOf(values) {
  let [low, high] = [Infinity, -Infinity];
  for (const value of values) {
    if (Number.isFinite(value)) [low, high] = [Math.min(low, value), Math.max(high, value)];
  }
  return [low, high];
}

// At most about `count` multiples of 1, 2 or 5 times a power of ten.
function roundValues([low, high], count) {
  const rough = (high - low) / count, power = 10 ** Math.floor(Math.log10(rough));
  const step = power * [1, 2, 5, 10].find(factor => factor * power >= rough);
  const values = Array.from({length: Math.ceil(count) + 1}, (_, i) => (Math.ceil(low / step) + i) * step);
  return values.filter(value => value <= high).map(value => Number(value.toPrecision(12)));
}
