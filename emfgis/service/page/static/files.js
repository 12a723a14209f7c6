// The fields that take files.

import { all, element, Failure, given, locale, one, say } from "./common.js";

const HAS_LAYERS = /\.(xlsx|xls|ods|gpkg|zip|kml|kmz|gml)$/i;

const stem = (file) => file.name.toLowerCase().replace(/(\.shp\.xml|\.[^.]*)$/, "");

class FileField {
  files = [];

  constructor(field) {
    this.field = field;
    this.name = field.dataset.input;
    this.layer = one(".layer input", field);
    const picker = one("[type=file]", field);
    picker.addEventListener("change", (event) => {
      event.stopPropagation();
      this.add([...picker.files]);
      picker.value = "";
    });
    for (const type of ["dragover", "dragleave", "drop"]) {
      field.addEventListener(type, (event) => {
        event.preventDefault();
        event.stopPropagation();
        field.classList.toggle("over", type === "dragover");
        if (type === "drop") this.add([...event.dataTransfer.files]);
      });
    }
  }

  /** A table stays only if the new files are more of its parts, as with a Shapefile. */
  add(files) {
    if (!files.length) return;
    const isPart = (old) => /\.(shp|shx|dbf|prj|cpg|tab|dat|map|id)$/i.test(old.name)
      && files.some((file) => stem(file) === stem(old));
    const kept = this.files
      .filter((old) => !files.some((file) => file.name === old.name))
      .filter((old) => "gathers" in this.field.dataset || isPart(old));
    this.change([...kept, ...files]);
  }

  change(files) {
    this.set(files);
    this.field.dispatchEvent(new Event("change", { bubbles: true }));
  }

  set(files) {
    this.files = files;
    this.layer.value = "";
    this.layer.parentElement.hidden = !files.some((file) => HAS_LAYERS.test(file.name));
    one(".chosen", this.field).replaceChildren(...files.map((file) => this.#line(file)));
  }

  #line(file) {
    const remove = element("button", { type: "button", ariaLabel: say("remove", { file: file.name }) }, "✕");
    remove.addEventListener("click", () => {
      this.change(this.files.filter((other) => other !== file));
      one("[type=file]", this.field).focus();
    });
    return element("li", {}, element("span", {}, file.name), element("small", {}, sizeText(file.size)), remove);
  }

  get size() {
    return this.files.reduce((sum, file) => sum + file.size, 0);
  }

  /** The files are read anew each time, so that one that has been edited is never sent stale. */
  uploads() {
    return Promise.all(this.files.map(async (file) => ({
      filename: file.name,
      encoding: "base64",
      value: await base64Of(file).catch(() => {
        throw Failure.of(this.name, say("unreadable", { file: file.name }));
      }),
      // A message spells the choice as file#layer.
      layer: this.layer.value.trim().replace(`${file.name}#`, "") || undefined,
    })));
  }
}

export const fileFields = Object.fromEntries(
  all(".files").map((field) => [field.dataset.input, new FileField(field)]),
);

/** The named fields' files, as the API takes them. */
export async function uploadsOf(names = Object.keys(fileFields)) {
  const fields = names.map((name) => fileFields[name]).filter((field) => field.files.length);
  const most = (given.mostBytes * 3) / 4;
  const size = fields.reduce((sum, field) => sum + field.size, 0);
  if (size > most) {
    const [largest] = fields.sort((a, b) => b.size - a.size);
    throw Failure.of(largest.name, say("too_large", { size: sizeText(size), most: sizeText(most) }));
  }
  return Object.fromEntries(await Promise.all(fields.map(async (field) => [field.name, await field.uploads()])));
}

export function fileFrom({ filename, value }) {
  return new File([Uint8Array.from(atob(value), (letter) => letter.charCodeAt(0))], filename);
}

function base64Of(file) {
  return new Promise((resolve, reject) => {
    const reader = new FileReader();
    reader.onload = () => resolve(reader.result.split(",")[1] ?? "");
    reader.onerror = reject;
    reader.readAsDataURL(file);
  });
}

function sizeText(bytes) {
  const [amount, unit] = bytes < 1e6 ? [Math.ceil(bytes / 1e3), "kB"] : [bytes / 1e6, "MB"];
  return `${amount.toLocaleString(locale, { maximumFractionDigits: 1 })} ${unit}`;
}
