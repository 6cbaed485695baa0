// The home page's search and lists. The address keeps their state, so it can be shared. Needs choices.js.
{
  const form = document.getElementById("finder");
  const [FIRST, MORE, SHORTCUTS] = [6, 50, 3];
  const PAGES = {
    region: ["regions", "compare the products there"],
    product: ["products", "how does it do?"],
    insitu: ["insitu", "compare the products against it"],
  };
  let found = [];

  const plain = (text) => text.normalize("NFKD").replace(/\p{M}/gu, "").toLowerCase();

  /** The subjects that have the word in their name or id. */
  function named(word) {
    return new Set(Object.values(SUBJECTS).flat().filter(({ id, name }) => plain(`${name} ${id}`).includes(word)));
  }

  function item(path, ...texts) {
    const link = Object.assign(document.createElement("a"), { href: path });
    for (const text of texts) link.append(Object.assign(document.createElement("span"), { textContent: text }), " ");
    const entry = document.createElement("li");
    entry.append(link);
    return entry;
  }

  const pathOf = (report) => reportPath(...KINDS.map((kind) => report[kind].id));

  /** What is said of the reports whose product has the lowest RMS in its region and in situ set, by their paths. */
  const LEADS = new Map(
    INDEX.leaders.map(([product, region, insitu, rms, shown]) => [
      reportPath(SUBJECTS.product[product].id, SUBJECTS.region[region].id, SUBJECTS.insitu[insitu].id),
      `RMS ${rms} on shared samples: lead ${shown ? "shown" : "not shown"}`,
    ]),
  );
  const leads = (report) => LEADS.has(pathOf(report));
  const LEADERS_FIRST = [...REPORTS.filter(leads), ...REPORTS.filter((report) => !leads(report))];

  function result(report) {
    const texts = KINDS.map((kind) => report[kind].name);
    if (leads(report)) texts.push(LEADS.get(pathOf(report)));
    return item(pathOf(report), ...texts);
  }

  function list(length) {
    const items = found.slice(0, length).map(result);
    form.querySelector(".results").replaceChildren(...items);
    form.elements.more.hidden = length >= found.length;
  }

  /** The own pages of the subjects that are chosen, or that all the words name. */
  function shortcuts(choice, hits) {
    return Object.entries(PAGES).flatMap(([kind, [folder, purpose]]) =>
      SUBJECTS[kind]
        .filter((subject) => subject.id === choice[kind] || (hits.length && hits.every((hit) => hit.has(subject))))
        .map(({ id, name }) => item(`${folder}/${id}/index.html`, `${name}: ${purpose}`)),
    );
  }

  function show(words, choice) {
    const hits = plain(words).split(/[\s,]+/).filter(Boolean).map(named);
    const searched = LEADERS_FIRST.filter((report) => hits.every((hit) => KINDS.some((kind) => hit.has(report[kind]))));
    found = matching(searched, choice);
    offer(form, searched, choice);
    list(FIRST);
    form.querySelector(".shortcuts").replaceChildren(...shortcuts(choice, hits).slice(0, SHORTCUTS));
    form.querySelector("[role=status]").textContent = found.length
      ? `${found.length.toLocaleString("en")} report${found.length > 1 ? "s" : ""}`
      : "No report matches. Try fewer words.";
    form.querySelector("[type=submit]").hidden = found.length !== 1;

    const state = new URLSearchParams(Object.entries({ words, ...choice }).filter(([, value]) => value)).toString();
    form.querySelector("[type=reset]").hidden = !state;
    history.replaceState(null, "", `${location.pathname}${state && "?"}${state}${location.hash}`);
  }

  form.addEventListener("input", () => show(form.elements.words.value, choiceIn(form)));
  form.addEventListener("reset", () => {
    show("", {});
    form.elements.words.focus();
  });
  form.addEventListener("submit", (event) => {
    event.preventDefault();
    if (found.length === 1) location.href = pathOf(found[0]);
    else form.querySelector("li a")?.focus();
  });
  form.elements.more.addEventListener("click", () => {
    const results = form.querySelector(".results");
    const listed = results.children.length;
    list(listed + MORE);
    results.children[listed].firstChild.focus();
  });

  const asked = new URLSearchParams(location.search);
  const known = (kind) => SUBJECTS[kind].find(({ id }) => id === asked.get(kind))?.id ?? "";
  form.elements.words.value = asked.get("words") ?? "";
  show(form.elements.words.value, Object.fromEntries(KINDS.map((kind) => [kind, known(kind)])));
  form.hidden = false;
}
