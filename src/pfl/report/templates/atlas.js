const collator = new Intl.Collator("en", { numeric: true });
const typed = (id) => document.getElementById(id).value.trim().toLowerCase();
const wordsOf = (text) => text.toLowerCase().split(/[\s,;:()]+/).filter(Boolean);

function numberOf(text) {
  const parts = /^([-+]?\d+(?:\.\d+)?)(?:\/(\d+))?(?: mod \d+)?$/.exec(text);
  return parts ? parts[1] / (parts[2] ?? 1) : NaN;
}

function sortBy(body, column, direction) {
  const rows = [...body.rows].map((row) => [row.cells[column].textContent.trim(), row]);
  // Labels such as 4.5.24 are no numbers, and empty cells come last either way.
  const order = (a, b) => (isNaN(numberOf(a) - numberOf(b)) ? collator.compare(a, b) : numberOf(a) - numberOf(b));
  rows.sort(([a], [b]) => !a - !b || direction * order(a, b));
  body.replaceChildren(...rows.map(([, row]) => row));
}

function matches(row, conductor, rank, words) {
  const [low, high = low] = conductor.split("..").map((end) => (end ? Number(end) : null));
  const fits = ([n, r]) => n >= (low ?? 0) && n <= (high ?? Infinity) && (!rank || r === rank);
  const members = row.dataset.members?.split(" ").map((member) => member.split(":"));
  row.words ??= new Set([...row.querySelectorAll("td:not(.unsearched)")].flatMap((cell) => wordsOf(cell.textContent)));
  return (members ? members.some(fits) : !conductor && !rank) && words.every((word) => row.words.has(word));
}

function filter() {
  const conditions = [typed("conductor"), typed("rank"), wordsOf(typed("words"))];
  for (const section of document.querySelectorAll("section")) {
    const rows = [...section.querySelector("tbody").rows];
    for (const row of rows) row.hidden = !matches(row, ...conditions);
    section.querySelector("h2 .note").textContent = `${rows.filter((row) => !row.hidden).length} of ${rows.length}`;
  }
}

for (const table of document.querySelectorAll("table")) {
  table.querySelectorAll("th button").forEach((button, column) => {
    let direction = -1;
    button.onclick = () => sortBy(table.tBodies[0], column, (direction = -direction));
  });
}
document.querySelector("form").oninput = filter;
document.querySelector("form").onsubmit = (event) => event.preventDefault();
filter();
