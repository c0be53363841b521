// Filters the scorecard's rows. The page's address holds the choice, so a link can name one.
"use strict";

{
  const form = document.getElementById("scorecard-filters");
  const rows = [...document.querySelectorAll("table.scorecard tbody tr")];

  const filter = () => {
    const { text, ...menus } = Object.fromEntries(new FormData(form));
    for (const row of rows) {
      const isChosen = Object.entries(menus).every(([name, value]) => !value || row.dataset[name] === value);
      row.hidden = !isChosen || !row.textContent.toLowerCase().includes(text.trim().toLowerCase());
    }
    const shown = rows.filter((row) => !row.hidden).length;
    form.querySelector("[role=status]").textContent = `${shown} of ${rows.length} rows`;
  };

  const asked = new URLSearchParams(location.search);
  for (const field of form.elements) {
    field.value = asked.get(field.name) ?? "";
    if (field.selectedIndex === -1) field.value = ""; // the address names no entry of the menu
  }
  form.addEventListener("submit", (event) => event.preventDefault());
  form.addEventListener("input", () => {
    filter();
    const address = new URL(location);
    address.search = new URLSearchParams([...new FormData(form)].filter(([, value]) => value));
    history.replaceState(null, "", address);
  });
  form.hidden = false;
  filter();
}
