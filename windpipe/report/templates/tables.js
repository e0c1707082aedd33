"use strict";
// Small controls, and tables that sort by any column and filter once they are long.

const FILTER_FROM_ROWS = 9;

function element(tag, properties = {}, ...children) {
  const made = Object.assign(document.createElement(tag), properties);
  made.append(...children);
  return made;
}

function button(text, label, onclick) {
  const made = element("button", { type: "button", onclick }, text);
  if (label) made.setAttribute("aria-label", (made.title = label));
  return made;
}

// On a closed list the arrow keys only move through the options, and Enter chooses. The list then goes back to its default.
function whenChosen(select, act) {
  let isBrowsing = false;
  const reset = () => (select.selectedIndex = [...select.options].findIndex((option) => option.defaultSelected));
  const choose = () => {
    const option = select.selectedOptions[0];
    reset();
    act(option);
  };
  select.onkeydown = select.onkeypress = (event) => {
    if (event.key === "Enter" && !select.selectedOptions[0].defaultSelected) {
      event.preventDefault();
      return choose();
    }
    isBrowsing = true;
    setTimeout(() => (isBrowsing = false));
  };
  select.addEventListener("change", () => isBrowsing || choose());
  select.onblur = reset;
}

function sortKey(cell) {
  const text = cell.dataset.sort ?? cell.textContent.trim();
  if (text === "–" || text === "") return null;
  const number = Number(text.replaceAll(",", ""));
  return Number.isNaN(number) ? text : number;
}

function enhanceTable(table) {
  const body = table.tBodies[0];
  const rows = [...body.rows];
  const words = new Map(rows.map((row) => [row, [...row.cells].map((cell) => cell.textContent).join(" ").toLowerCase()]));
  let most = Number(table.dataset.firstRows ?? 15);
  const filter = element("input", { type: "search", placeholder: "Filter", className: "filter", oninput: update });
  filter.setAttribute("aria-label", "Filter the table");
  const count = element("span", { className: "caption", role: "status" });
  const more = button("", "", () => ((most = Infinity), update()));

  function update() {
    const wanted = filter.value.toLowerCase().split(/\s+/);
    let matches = 0;
    for (const row of body.rows) {
      row.hidden = !wanted.every((word) => words.get(row).includes(word));
      row.classList.toggle("further", !row.hidden && ++matches > most);
    }
    count.textContent = filter.value ? `${matches} of ${rows.length} rows` : "";
    more.textContent = `Show all ${matches}`;
    more.hidden = matches <= most;
  }

  const collator = new Intl.Collator(undefined, { numeric: true });
  const headings = [...table.tHead.rows[0].cells];
  if (table.querySelector("td.sentence")) {
    table.classList.add("wordy");
    for (const cell of body.querySelectorAll("td")) cell.dataset.heading = headings[cell.cellIndex].textContent;
  }
  for (const heading of rows.length > 1 && !table.matches(".grid") ? headings : []) {
    const sort = button("", "", () => {
      const first = heading.matches(".number") ? "descending" : "ascending";
      const second = first === "ascending" ? "descending" : "ascending";
      const order = heading.getAttribute("aria-sort") === first ? second : first;
      headings.forEach((other) => other.removeAttribute("aria-sort"));
      heading.setAttribute("aria-sort", order);
      const keyed = rows.map((row) => [sortKey(row.cells[heading.cellIndex]), row]);
      keyed.sort(([one], [other]) => {
        if (one === null || other === null) return (one === null) - (other === null);
        const difference = typeof one === "number" && typeof other === "number" ? one - other : collator.compare(one, other);
        return order === "ascending" ? difference : -difference;
      });
      body.append(...keyed.map(([, row]) => row));
      update();
    });
    // A browser repeats a table's headings on each printed page, but not the buttons in them.
    sort.append(heading.textContent);
    heading.replaceChildren(sort, element("span", { className: "on-paper" }, heading.textContent));
  }
  more.className = "more";
  table.parentElement.after(more);
  if (rows.length >= FILTER_FROM_ROWS) table.parentElement.before(element("div", { className: "filters" }, count, filter));
  update();
}
