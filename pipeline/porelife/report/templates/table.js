const { columns, data } = JSON.parse(document.getElementById("rows").textContent);
const PAGE = 20;
const ENDLESS = 1e300;
const killer = columns.indexOf("Killer");
const byText = new Intl.Collator("en", { numeric: true }).compare;
const overLimit = columns.indexOf("Over a limit");
const ALWAYS_PRINTED = 20;
const printed = data.filter((values, index) => index < ALWAYS_PRINTED || tone(values));
let first = 0;

function text(value, column) {
  if (value === null) return "–";
  if (typeof value !== "number") return String(value);
  if (value >= ENDLESS) return /^(Life|Safe life)/.test(column) ? "endless" : "–";
  if (/^(Life|Safe life)/.test(column)) value = Number(value.toPrecision(3));
  if (value >= 1e7) return value.toExponential(2).replace("+", "");
  const digits = column === "R" || column === "Kt" || column.startsWith("ΔK") || column.startsWith("Safety") ? 2 : column.startsWith("√") ? 1 : 0;
  return value.toLocaleString("en", { minimumFractionDigits: digits, maximumFractionDigits: digits });
}

function tone(values) {
  if (values[killer] === "yes" || values[overLimit] === "yes") return "killer";
  return values[killer] === "possibly" ? "possible" : "";
}

function addRows(body, rows) {
  for (const values of rows) {
    const row = body.appendChild(document.createElement("tr"));
    row.className = tone(values);
    values.forEach((value, index) => (row.insertCell().textContent = text(value, columns[index])));
  }
}

function draw() {
  const body = document.querySelector("#defects tbody");
  body.replaceChildren();
  addRows(body, data.slice(first, first + PAGE));
  const last = Math.min(first + PAGE, data.length);
  document.getElementById("page").textContent = `${text(first + 1, "")} to ${text(last, "")} of ${text(data.length, "")}`;
  document.getElementById("previous").disabled = first === 0;
  document.getElementById("next").disabled = last === data.length;
}

function sortBy(index, heading) {
  const sign = heading.getAttribute("aria-sort") === "ascending" ? -1 : 1;
  for (const other of heading.parentNode.children) other.removeAttribute("aria-sort");
  heading.setAttribute("aria-sort", sign > 0 ? "ascending" : "descending");
  data.sort((a, b) => sign * (typeof a[index] === "string" ? byText(a[index], b[index]) : a[index] - b[index]));
  first = 0;
  draw();
}

const headings = document.querySelector("#defects thead").insertRow();
columns.forEach((column, index) => {
  const heading = headings.appendChild(document.createElement("th"));
  heading.appendChild(document.createElement("button")).textContent = column;
  heading.onclick = () => sortBy(index, heading);
});
headings.firstChild.setAttribute("aria-sort", "ascending");
document.getElementById("previous").onclick = () => { first -= PAGE; draw(); };
document.getElementById("next").onclick = () => { first += PAGE; draw(); };
addEventListener("beforeprint", () => {
  document.querySelectorAll("details").forEach((part) => (part.open = true));
  const body = document.querySelector("#printed-defects tbody");
  addRows(body, printed.slice(body.rows.length));
});
draw();
