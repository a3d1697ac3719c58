// Sorting for every table; filtering and paging for long ones, whose rows come as JSON.
const PRINTED_ROWS = 10000;
const collator = new Intl.Collator(undefined, { numeric: true });

for (const section of document.querySelectorAll(".listing")) {
  const body = section.querySelector("tbody");
  const heads = [...section.querySelectorAll("th")];
  const stored = section.querySelector("script");
  const filter = section.querySelector("input");
  let all = null, rows = null, start = 0;

  // A row is its cells and then its flag.
  const load = () => {
    all ??= stored
      ? JSON.parse(stored.textContent)
      : [...body.rows].map((row) => [...[...row.cells].map((cell) => cell.textContent), row.className !== ""]);
    rows ??= all;
  };
  const show = (from, count) => {
    body.replaceChildren();
    for (const cells of rows.slice(from, from + count)) {
      const row = body.appendChild(document.createElement("tr"));
      row.className = cells.at(-1) ? "flagged" : "";
      heads.forEach((head, column) => Object.assign(row.insertCell(), { textContent: cells[column], className: head.className }));
    }
    const last = Math.min(from + count, rows.length);
    if (stored) section.querySelector("output").value = `Rows ${Math.min(from + 1, last)} to ${last} of ${rows.length}`;
  };
  const refilter = () => {
    const wanted = filter?.value.trim().toLowerCase();
    const named = (cells) => heads.some((head, n) => !head.className && cells[n].toLowerCase().includes(wanted));
    rows = wanted ? all.filter(named) : all;
    show((start = 0), PAGE_ROWS);
  };

  heads.forEach((head, column) => head.addEventListener("click", () => {
    load();
    const sign = head.getAttribute("aria-sort") === "ascending" ? -1 : 1;
    heads.forEach((other) => other.removeAttribute("aria-sort"));
    head.setAttribute("aria-sort", sign > 0 ? "ascending" : "descending");
    const order = head.className ? (a, b) => parseFloat(a) - parseFloat(b) || collator.compare(a, b) : collator.compare;
    all.sort((a, b) => (a[column] === "") - (b[column] === "") || sign * order(a[column], b[column]));
    refilter();
  }));
  if (!stored) continue;
  filter.addEventListener("input", () => { load(); refilter(); });
  for (const button of section.querySelectorAll("[data-turn]")) {
    button.addEventListener("click", () => {
      load();
      const next = start + PAGE_ROWS * button.dataset.turn;
      if (next >= 0 && next < rows.length) show((start = next), PAGE_ROWS);
    });
  }
  addEventListener("beforeprint", () => { load(); show(0, PRINTED_ROWS); });
  addEventListener("afterprint", () => show(start, PAGE_ROWS));
}
