// Sorts, filters and exports a table.
/* global element, saveButton */
/* exported equipTable */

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
