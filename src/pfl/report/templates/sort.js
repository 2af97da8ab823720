document.querySelectorAll("#table_of_census th button").forEach((button, column) => {
  let direction = -1;
  button.onclick = () => {
    direction = -direction;
    const body = document.querySelector("#table_of_census tbody");
    const rows = [...body.rows].map((row) => [row.cells[column].textContent, row]);
    rows.sort(([a], [b]) => direction * (isNaN(a - b) ? a.localeCompare(b) : a - b));
    body.append(...rows.map(([, row]) => row));
  };
});
