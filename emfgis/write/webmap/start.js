// Joins the page's controls to `map`, which folium has made.

const all = (selector) => [...document.querySelectorAll(selector)];

for (const [name, zIndex] of [["colours", 250], ["symbols", 350], ["labels", 360]]) {
  map.createPane(name).style.zIndex = zIndex;
}
map.getPane("labels").ariaHidden = "true";
const paintedLayers = [
  painted(paintField, { pane: "colours", className: "field" }, 1),
  painted(paintBuildings, { pane: "symbols", className: "buildings", zIndex: 1 }),
  painted(paintSymbols, { pane: "symbols", className: "symbols", zIndex: 2 }),
];
const basemap = data.basemap && tilesOf(data.basemap);

function showChoices() {
  const checked = (name) => all(`#chart [name=${name}]:checked`).map((input) => input.value);
  Object.assign(view, { quantity: checked("quantity")[0], case: checked("case")[0] ?? "now", layers: new Set(checked("layer")) });
  for (const key of ["quantity", "case"]) {
    for (const part of all(`[data-${key}]`)) part.hidden = part.dataset[key] !== view[key];
  }
  for (const layer of paintedLayers) layer.redraw().addTo(map);
  if (basemap) map[view.layers.has("basemap") ? "addLayer" : "removeLayer"](basemap);
  if (!card.hidden) fillCard();
  writeLabels();
}

function choose(name, value) {
  const input = document.querySelector(`#chart [name=${name}][value=${value}]`);
  if (input.checked) return;
  input.checked = true;
  showChoices();
}

// The sites, places and zones with some ground round them; or the raster, if that is elsewhere.
function showAll() {
  const found = [...data.sites, ...data.places, ...data.measured].filter((feature) => meets(feature.box, cells.box));
  const boxes = [...(found.length ? found : [cells]), ...data.zones].map(({ box }) => box);
  const padding = found.length > 3 ? 0 : 120;
  const padded = boxes.map((box) => box.map((edge, i) => edge + (i < 2 ? -padding : padding)));
  map.fitBounds(boundsOf(padded), { padding: [20, 20], maxZoom: 18, animate: false });
}

// In a frame that is hidden at first, the map has no size to fit anything into until later.
function followSize() {
  let hadSize = false;
  const follow = () => {
    map.invalidateSize({ animate: false });
    if (!hadSize) showAll();
    hadSize ||= map.getSize().x > 0;
  };
  follow();
  new ResizeObserver(follow).observe(map.getContainer());
}

// On a phone the verdict's details are folded, to leave the first screen to the verdict and the map.
// A page that shows the verdict itself can frame this one as map.html#no-verdict.
function fitHeader() {
  const wide = matchMedia("(min-width: 56rem)"), fold = document.querySelector(".verdict details");
  (wide.onchange = () => (fold.open = wide.matches))();
  addEventListener("beforeprint", () => (fold.open = true));
  document.querySelector("header").hidden = location.hash === "#no-verdict";
}

async function start() {
  fitHeader();
  await Promise.all([loadRasters(), loadFeatures()]);
  L.control.zoom({ zoomInTitle: texts.zoom_in, zoomOutTitle: texts.zoom_out }).addTo(map);
  L.control.attribution({ prefix: "Leaflet" }).addAttribution(data.credit).addTo(map);
  L.control.scale({ imperial: false }).addTo(map);
  Object.assign(map.getContainer(), { role: "application", ariaLabel: texts.keyboard });
  followSize();
  showChoices();
  startSearch();

  map.on({ moveend: writeLabels, zoomstart: () => map.getPane("labels").replaceChildren() });
  map.on("click", ({ latlng }) => tellOfSpot(latlng));
  map.getContainer().addEventListener("keydown", ({ key, target }) => {
    if (key !== "Enter" || target !== map.getContainer()) return;
    tellOfSpot(map.getCenter());
    cardText.focus();
  });
  for (const input of all("#chart label input")) input.addEventListener("change", showChoices);
  for (const button of all("[data-layer]")) {
    button.addEventListener("click", () => goTo(data[button.dataset.layer][button.dataset.index], button));
  }
  document.getElementById("close").addEventListener("click", closeCard);
  document.addEventListener("keydown", ({ key }) => key === "Escape" && closeCard());
  document.getElementById("hint").hidden = false;
  document.getElementById("loading").hidden = true;
}

start();
