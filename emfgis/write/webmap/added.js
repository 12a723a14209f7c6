// Layers that a user adds with folium expect two things that it would fetch from the web:
// the marker's pictures, and jQuery's way of turning a popup's HTML into an element.

L.Icon.Default.imagePath = "";
L.Icon.Default.mergeOptions(MARKER);
window.$ ??= (html) => [...document.createRange().createContextualFragment(html).children];
