// The catalogue's search. `root` holds search.html, and `data` comes from search.py.

const MOST_LISTED = 10;
const box = root.querySelector("input"), status = root.querySelector("[role=status]"), list = root.querySelector("ul");

// Characters that cannot be seen are spelled out, as they are in the tables.
const spelled = (text) => text.replace(/[\p{Cc}\u202a-\u202e\u2066-\u2069]/gu, (letter) => {
  const code = letter.charCodeAt(0).toString(16).padStart(2, "0");
  return `\\${{ "\t": "t", "\n": "n", "\r": "r" }[letter] ?? (code.length > 2 ? "u" : "x") + code}`;
});
// Case, accents, spaces and brackets do not count, so "2024yr4" finds "(2024 YR4)".
const plain = (text) => spelled(text).normalize("NFD").replace(/[\p{M}\s()]/gu, "").toLowerCase();
const counted = (count, noun) => `${count.toLocaleString("en")} ${noun}${count === 1 ? "" : "s"}`;

const objects = data.objects.map(([name, aliases, remark, moid, date, lunar, passes]) => (
  { name, aliases, remark: data.remarks[remark], moid, date, lunar, passes, key: `${plain(name)};${plain(aliases)}` }));

// The tables below the box are filtered. Impacts stand above it, and are never hidden.
const tables = [...document.querySelectorAll("table")]
  .filter((table) => root.compareDocumentPosition(table) & Node.DOCUMENT_POSITION_FOLLOWING)
  .map((table) => ({
    rows: [...table.tBodies[0].rows].map((row) => ({ row, key: plain(row.cells[0].textContent) })),
    notice: table.closest("section").querySelector("p").insertAdjacentElement("afterend", Object.assign(document.createElement("p"), { className: "aside", hidden: true })),
  }));

function entry({ name, remark, moid, date, lunar, passes }) {
  const item = document.createElement("li"), title = document.createElement("b");
  title.textContent = spelled(name);
  const pass = date && `Closest on ${date}, at ${lunar} lunar distances${passes > 1 ? `, of ${passes} passes` : ""}.`;
  item.append(title, ": ", [pass, spelled(remark), moid !== null && `MOID ${moid} au.`].filter(Boolean).join(" "));
  return item;
}

function summary(found) {
  const searched = objects.length < data.total
    ? `the ${counted(objects.length, "object")} that this page can hold, of ${data.total.toLocaleString("en")}`
    : `the ${counted(data.total, "object")} of this file`;
  if (!found) return `No such name is among ${searched}. That does not mean that the object is safe: ${data.advice}`;
  return `Found ${found.toLocaleString("en")} among ${searched}${found > MOST_LISTED ? `; here are the first ${MOST_LISTED}` : ""}.`;
}

function search() {
  const wanted = plain(box.value), found = wanted ? objects.filter(({ key }) => key.includes(wanted)) : [];
  // "433" is Eros before it is part of a longer number.
  const isWhole = ({ name, aliases }) => [name, ...name.split(/[\s()/]+/), ...aliases.split(";")].some((word) => plain(word) === wanted);
  const listed = new Set([...(found.length < 5000 ? found.filter(isWhole) : []), ...found.slice(0, MOST_LISTED)]);
  list.replaceChildren(...[...listed].slice(0, MOST_LISTED).map(entry));
  status.textContent = wanted ? summary(found.length) : "";
  const names = new Set(found.map(({ key }) => key.split(";")[0]));
  for (const { rows, notice } of tables) {
    for (const { row, key } of rows) row.hidden = !(key.includes(wanted) || names.has(key));
    notice.hidden = !wanted;
    notice.textContent = `The search leaves ${rows.filter(({ row }) => !row.hidden).length} of this table's ${counted(rows.length, "row")}.`;
  }
}

box.addEventListener("input", search);
