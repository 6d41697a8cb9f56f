// Tables: made from rows of cells, and sorted and searched once they are long.
const LONG_TABLE = 10;

// The first `texts` columns are text, and the rest numbers.
function table(headings, rows, texts = 1) {
  const line = (tag, cells, more) => element("tr", cells.map((cell, at) => element(tag, cell, { ...more, ...(at < texts ? {} : { class: "n" }) })));
  const head = element("thead", line("th", headings, { scope: "col" })), body = element("tbody");
  for (const row of rows) body.append(line("td", row));
  return element("div", element("table", [head, body]), { class: "scroll" });
}

// Rows move only when a heading is pressed, so nothing slips from under a finger.
function sortAndSearch(frame, title) {
  const grid = frame.querySelector("table"), body = grid.tBodies[0], rows = [...body.rows], headings = [...grid.tHead.rows[0].cells];
  if (rows.length <= LONG_TABLE) return;
  for (const heading of headings.filter((cell) => cell.textContent)) {
    const numeric = heading.classList.contains("n");
    heading.replaceChildren(button(heading.textContent, () => {
      const before = heading.getAttribute("aria-sort"), rising = before ? before === "descending" : !numeric;
      for (const other of headings) other.removeAttribute("aria-sort");
      heading.setAttribute("aria-sort", rising ? "ascending" : "descending");
      const keys = new Map(rows.map((row) => [row, row.cells[heading.cellIndex].textContent]));
      const compare = numeric ? (a, b) => parseFloat(a.replaceAll(",", "")) - parseFloat(b.replaceAll(",", "")) : byText;
      const order = (a, b) => !a - !b || (rising ? compare(a, b) : compare(b, a)) || 0;
      for (const row of rows.toSorted((a, b) => order(keys.get(a), keys.get(b)))) body.append(row);
      frame.scrollTop = 0;
    }));
  }
  const box = element("input", [], { type: "search", placeholder: "Search", "aria-label": `Search: ${title}` });
  const found = element("span", count(rows.length, "row"), { class: "note", role: "status" });
  const simple = (text) => text.normalize("NFD").replace(/\p{M}/gu, "").toLowerCase();
  box.addEventListener("input", () => {
    const words = simple(box.value).split(/\s+/).filter(Boolean);
    for (const row of rows) {
      const text = simple([row.dataset.id ?? "", ...[...row.cells].map((cell) => cell.textContent)].join(" "));
      row.hidden = !words.every((word) => text.includes(word));
    }
    found.textContent = (words.length ? `${format(rows.filter((row) => !row.hidden).length)} of ` : "") + count(rows.length, "row");
  });
  frame.classList.add("long");
  frame.before(element("p", [box, " ", found], { class: "controls" }));
}

for (const sheet of document.querySelectorAll(".sheet")) sortAndSearch(sheet.querySelector(".scroll"), sheet.querySelector("h2, h3").textContent);
