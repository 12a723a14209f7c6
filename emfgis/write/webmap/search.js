// Finding sites, places and buildings by name, whatever the case and the accents.

const MOST_HITS = 12;
const plain = (text) => text.normalize("NFD").replace(/\p{M}/gu, "").toLowerCase();

function startSearch() {
  const input = document.getElementById("search"), hits = document.getElementById("hits");
  const named = [...data.places, ...data.sites, ...data.buildings];

  input.addEventListener("input", () => {
    const wanted = plain(input.value.trim());
    const found = wanted ? named.filter((feature) => (feature.plain ??= plain(feature.name)).includes(wanted)) : [];
    const rank = ({ plain }) => (plain === wanted ? 0 : plain.startsWith(wanted) ? 1 : 2);
    const items = found.sort((a, b) => rank(a) - rank(b)).slice(0, MOST_HITS).map((feature) => {
      const button = element("button", "", element("span", "typed", feature.name), element("small", "", feature.about));
      button.addEventListener("click", () => {
        hits.hidden = true;
        goTo(feature, input);
      });
      return button;
    });
    if (!items.length) items.push(element("p", "note", texts.no_hits));
    hits.replaceChildren(...items.map((item) => element("li", "", item)));
    hits.hidden = !wanted;
    hits.scrollIntoView({ block: "nearest" });
    document.getElementById("hit-count").textContent = wanted && `${texts.hits} ${found.length}`;
  });

  const leave = () => {
    hits.hidden = true;
    input.focus();
  };
  input.parentElement.addEventListener("keydown", (event) => {
    const stops = [input, ...(hits.hidden ? [] : hits.querySelectorAll("button"))];
    const step = { ArrowDown: 1, ArrowUp: -1 }[event.key];
    if (step) stops[stops.indexOf(event.target) + step]?.focus();
    else if (event.key === "Enter" && event.target === input) stops[1]?.click();
    else if (event.key === "Escape") leave();
    else return;
    event.preventDefault();
  });
  for (const type of ["click", "focusin"]) {
    document.addEventListener(type, ({ target }) => (hits.hidden ||= !input.parentElement.contains(target)));
  }
}
