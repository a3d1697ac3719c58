// Sorting for every table; filtering and paging for long ones, whose rows come as JSON.
const PRINTED_ROWS = 10000; // laying out more for the printer would stall the browser
const collator = new Intl.Collator(undefined, { numeric: true }); // P2 before P10

// Angles in degrees, minutes and seconds read as their whole degrees, so their text settles a tie.
function compareNumbers(one, other) {
  return parseFloat(one) - parseFloat(other) || collator.compare(one, other);
}

// A row is its cells and then its flag.
class ListingView {
  all = null; // read when they are first needed
  matching = null;
  start = 0;

  constructor(section) {
    this.body = section.querySelector("tbody");
    this.heads = [...section.querySelectorAll("th")];
    // Only a long table has these three.
    this.stored = section.querySelector("script");
    this.search = section.querySelector("input");
    this.counter = section.querySelector("output");
  }

  load() {
    const cellsOf = (row) => [...[...row.cells].map((cell) => cell.textContent), row.classList.contains("flagged")];
    this.all ??= this.stored ? JSON.parse(this.stored.textContent) : [...this.body.rows].map(cellsOf);
    this.matching ??= this.all;
  }

  holdsNumbers(column) {
    return this.heads[column].classList.contains("number");
  }

  show(from, count) {
    this.load();
    this.body.replaceChildren();
    for (const cells of this.matching.slice(from, from + count)) {
      const row = this.body.appendChild(document.createElement("tr"));
      row.className = cells.at(-1) ? "flagged" : "";
      this.heads.forEach((head, column) => {
        const cell = row.insertCell();
        cell.textContent = cells[column];
        cell.className = head.className;
      });
    }
    const total = this.matching.length;
    const last = Math.min(from + count, total);
    if (this.counter) this.counter.value = `Rows ${Math.min(from + 1, last)} to ${last} of ${total}`;
  }

  showPage(start) {
    this.start = start;
    this.show(start, PAGE_ROWS);
  }

  turn(pages) {
    this.load();
    const start = this.start + PAGE_ROWS * pages;
    if (start >= 0 && start < this.matching.length) this.showPage(start);
  }

  // Only text is searched, or a point's number would match among the digits of coordinates.
  filter() {
    this.load();
    const wanted = this.search?.value.trim().toLowerCase();
    const matches = (cells) =>
      this.heads.some((_, column) => !this.holdsNumbers(column) && cells[column].toLowerCase().includes(wanted));
    this.matching = wanted ? this.all.filter(matches) : this.all;
    this.showPage(0);
  }

  // Ascending, or descending if it was so already. Empty cells come last either way.
  sortBy(column) {
    this.load();
    const head = this.heads[column];
    const descending = head.getAttribute("aria-sort") === "ascending";
    for (const other of this.heads) other.removeAttribute("aria-sort");
    head.setAttribute("aria-sort", descending ? "descending" : "ascending");

    const compare = this.holdsNumbers(column) ? compareNumbers : collator.compare;
    const sign = descending ? -1 : 1;
    const emptiness = (cells) => Number(cells[column] === "");
    this.all.sort((one, other) => emptiness(one) - emptiness(other) || sign * compare(one[column], other[column]));
    this.filter();
  }
}

function makeSortable(section) {
  const view = new ListingView(section);
  view.heads.forEach((head, column) => head.addEventListener("click", () => view.sortBy(column)));
  if (!view.stored) return;
  view.search.addEventListener("input", () => view.filter());
  for (const button of section.querySelectorAll("[data-turn]")) {
    button.addEventListener("click", () => view.turn(Number(button.dataset.turn)));
  }
  addEventListener("beforeprint", () => view.show(0, PRINTED_ROWS));
  addEventListener("afterprint", () => view.showPage(view.start));
}

document.querySelectorAll(".listing").forEach(makeSortable);
