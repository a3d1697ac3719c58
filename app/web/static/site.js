// What the pages do beyond links and forms. Each works without it.
const PATIENCE = 5; // seconds before the next look, after one that failed

// The report's styles take these from attributes, which the content security policy does not let a page set.
function adoptReport() {
  document.documentElement.classList.add("scripted");
  for (const table of document.querySelectorAll("table[data-letters]")) {
    table.style.setProperty("--letters", table.dataset.letters);
  }
  for (const frame of document.querySelectorAll("svg.window")) {
    frame.style.setProperty("--size", frame.dataset.size);
    frame.style.setProperty("--mark-size", frame.dataset.markSize);
  }
}

// Keeps #live as the server has it now. When the server answers with something else, the browser goes there.
async function keepLive(live) {
  let seconds = Number(live.dataset.seconds ?? 1);
  try {
    if (!document.hidden && !(await refreshed(live))) return;
  } catch {
    seconds = PATIENCE;
  }
  setTimeout(keepLive, 1000 * seconds, live);
}

async function refreshed(live) {
  const response = await fetch(live.dataset.address, { redirect: "manual" });
  if (response.status >= 502) throw new Error("the server or its database is away");
  const isFile = response.headers.has("Content-Disposition");
  if (isFile) response.body.cancel();
  const text = isFile ? "" : await response.text();
  const newer = new DOMParser().parseFromString(text, "text/html").getElementById("live");
  if (!newer) {
    if (isFile) live.textContent = "It is ready, and your browser is saving it.";
    location.replace(live.dataset.address);
    return false;
  }
  const isInUse = live.contains(document.activeElement) && document.activeElement.matches("a, button");
  if (newer.innerHTML !== live.innerHTML && !isInUse) replaceKeepingScroll(live, newer);
  return true;
}

function replaceKeepingScroll(live, newer) {
  const offsets = [...live.querySelectorAll(".scroll")].map((table) => table.scrollLeft);
  live.replaceChildren(...newer.childNodes);
  live.querySelectorAll(".scroll").forEach((table, number) => { table.scrollLeft = offsets[number] ?? 0; });
}

// A link that moves the map or turns the page takes the ticked points along.
function keepChoice(event) {
  const link = event.target.closest("[data-keeps-choice]");
  if (!link) return;
  const address = new URL(link.getAttribute("href"), location);
  address.searchParams.delete("point");
  for (const name of new FormData(event.currentTarget).getAll("point")) address.searchParams.append("point", name);
  link.setAttribute("href", address);
}

// The server would refuse too large an upload before it has read the form, and so could not give that back.
function checkSize(field) {
  const size = [...field.files].reduce((sum, file) => sum + file.size, 0);
  field.setCustomValidity(size > field.dataset.mostBytes ? "These files are larger than the server takes." : "");
  field.reportValidity();
}

// A second click would hand a survey in twice.
function sendOnce(form) {
  form.addEventListener("submit", (event) => {
    if (form.ariaBusy) event.preventDefault();
    form.ariaBusy = "true";
    setTimeout(() => { form.ariaBusy = null; }, 1000 * PATIENCE); // the user may have stopped the request
  });
}

adoptReport();
document.querySelectorAll("#live").forEach((live) => setTimeout(keepLive, 500, live));
document.getElementById("choice")?.addEventListener("click", keepChoice);
document.querySelectorAll("[data-most-bytes]").forEach((field) => field.addEventListener("change", () => checkSize(field)));
document.querySelectorAll("form[data-once]").forEach(sendOnce);
