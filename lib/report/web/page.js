// What the report and the preview share.
/* exported data, inRows, saveButton, theme */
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

const theme = {
  get isDark() { return darkScheme.matches; },
  variable: name => getComputedStyle(document.documentElement).getPropertyValue(`--${name}`).trim(),
};

const numbersIn = text => text?.trim() ? text.trim().split(" ").map(Number) : [];

function inRows(text, size) {
  const numbers = numbersIn(text);
  return Array.from({length: numbers.length / size}, (_, i) => numbers.slice(size * i, size * (i + 1)));
}
