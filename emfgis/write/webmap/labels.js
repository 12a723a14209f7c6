// The names of the sites and places in view, as many as have room.

const MOST_LABELS = 40;

function element(tag, className = "", ...children) {
  const made = Object.assign(document.createElement(tag), { className });
  made.append(...children);
  return made;
}

function writeLabels() {
  const pane = map.getPane("labels"), bounds = map.getBounds();
  const inView = (layer) => shown(layer).filter((feature) => bounds.contains(latLngOf(feature.mark)));
  const pixel = (feature) => map.latLngToLayerPoint(latLngOf(feature.mark));
  const around = ({ x, y }, reach) => [x - reach, y - reach, x + reach, y + reach];
  const named = ["sites", "places"].map(inView).filter((features) => features.length <= MOST_LABELS).flat();
  const taken = [
    ...inView("zones").map((zone) => around(pixel(zone), zone.now.state === "closed" ? 6 : 13)),
    ...named.map((feature) => around(pixel(feature), 7)),
  ];
  const corner = map.containerPointToLayerPoint([0, 0]), size = map.getSize();
  const fits = (box) => box[0] > corner.x && box[2] < corner.x + size.x && !taken.some((other) => meets(box, other));
  pane.replaceChildren();
  for (const feature of named) {
    const label = pane.appendChild(element("span", `label ${feature.layer}`, feature.name));
    const { x, y } = pixel(feature), width = label.offsetWidth, height = label.offsetHeight;
    // The wider gap clears a zone's mark on the same spot.
    const box = (feature.directions?.now.length ? [28] : [10, 16])
      .flatMap((gap) => [[-width / 2, gap], [-width / 2, -gap - height], [gap, -height / 2], [-gap - width, -height / 2]])
      .map(([right, down]) => [x + right, y + down, x + right + width, y + down + height])
      .find(fits);
    if (box) {
      taken.push(box);
      L.DomUtil.setPosition(label, L.point(box[0], box[1]).round());
    } else {
      label.remove();
    }
  }
}
