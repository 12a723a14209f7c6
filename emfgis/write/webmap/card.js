// The card that tells of a spot or a feature. Users' text only ever becomes text nodes.

const card = document.getElementById("card"), cardText = document.getElementById("card-text");
const spot = L.marker([0, 0], { icon: L.divIcon({ className: "spot", iconSize: [30, 30] }), interactive: false, keyboard: false });
let opener = null;

const heading = (text, scope, className) => Object.assign(element("th", className, text), { scope });

function readingsTable({ before, now }) {
  const cases = before ? [before, now] : [now];
  const rows = [texts.share, texts.field, texts.density].map((name, i) =>
    element("tr", "", heading(name, "row"), ...cases.map(({ texts, state }) =>
      element("td", i ? "n" : `n share ${state}`, texts[i]))));
  const head = element("tr", "", element("td"), ...[texts.before, texts.after].map((name) => heading(name, "col", "n")));
  return element("table", "readings", ...(before ? [element("thead", "", head)] : []), element("tbody", "", ...rows));
}

function antennasTable(antennas) {
  const table = document.getElementById("antennas").content.firstElementChild.cloneNode(true);
  const rows = antennas.map((row) => element("tr", "", ...row.map((text, i) => element("td", i ? "n" : "", text))));
  table.append(element("tbody", "", ...rows));
  return table;
}

function featurePart(feature) {
  const part = element("section", feature.layer, element("h3", "", feature.name), element("p", "note", feature.about));
  const state = feature.now?.state;
  if (state) part.append(element("p", `flag ${state}`, texts[state]));
  if (feature.now) part.append(readingsTable(feature));
  if (feature.antennas) part.append(antennasTable(feature.antennas));
  if (feature.attention) part.append(element("p", "note attention", texts.attention));
  part.append(...feature.notes.map((note) => element("p", "note", note)));
  return part;
}

function spotPart(x, y, isIndoors) {
  const now = readingAt(x, y, "now"), before = rasters.before && readingAt(x, y, "before");
  const part = element("section", "here", element("h3", "", texts.here));
  part.append(now ? readingsTable({ before, now }) : element("p", "", texts.nothing_here));
  if (now?.state) part.append(element("p", "note", texts.over_here));
  if (now && isIndoors) part.append(element("p", "note", texts.no_walls));
  return part;
}

function openCard(at, parts) {
  cardText.replaceChildren(...parts);
  card.hidden = false;
  cardText.scrollTop = 0;
  document.getElementById("hint").hidden = true;
  spot.setLatLng(latLngOf(at)).addTo(map);
}

// The part of the map that the card covers: its side on a wide screen, and its foot on a phone.
function covered() {
  const { x, y } = map.getSize();
  return card.offsetLeft > x / 4 ? [x - card.offsetLeft, 0] : [0, y - card.offsetTop];
}

function closeCard() {
  if (card.contains(document.activeElement)) (opener?.offsetParent ? opener : map.getContainer()).focus();
  card.hidden = true;
  spot.remove();
}

function tellOfSpot(latLng) {
  const { x, y } = mercator.project(latLng), features = featuresAt(x, y);
  const isIndoors = features.some((feature) => feature.layer === "buildings");
  opener = null;
  openCard([x, y], [...features.map(featurePart), spotPart(x, y, isIndoors)]);
  map.panInside(latLng, { paddingBottomRight: covered().map((pixels) => pixels && pixels + 20), animate: false });
}

function goTo(feature, from) {
  opener = from;
  choose("layer", feature.layer);
  if (!shown(feature.layer).includes(feature)) choose("case", "now");
  openCard(feature.at, [featurePart(feature)]);
  const padding = { paddingTopLeft: [30, 30], paddingBottomRight: covered().map((pixels) => pixels + 30) };
  map.fitBounds(boundsOf([feature.box]), { ...padding, maxZoom: Math.max(18, map.getZoom()), animate: false });
  card.parentElement.scrollIntoView({ block: "nearest" });
  cardText.focus({ preventScroll: true });
}
