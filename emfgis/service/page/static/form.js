// The form as the inputs of a process, and the sample in it.

import { all, call, Failure, lang, one, say } from "./common.js";
import { fileFields, fileFrom, uploadsOf } from "./files.js";
import { clearProblems } from "./problems.js";
import { chosenColumns, forgetReading, inspect, INSPECTED, inspection } from "./reading.js";

// The files and the options that the sample filled in, by input.
let sample = {};

/** The process to execute, and its inputs. */
export async function order() {
  // If it came later, it would wipe out the assessment's problems.
  await inspection;
  if (!fileFields.sites.files.length) throw Failure.of("sites", say("no_sites"));
  const options = Object.fromEntries(all("#form [name]").map((control) => [control.name, valueOf(control)]));
  const inputs = { ...options, ...(await uploadsOf()), ...chosenColumns() };
  if (one("#advice").checked) return { process: "siting", inputs };
  return { process: "assess", inputs: { ...inputs, siting_map: null } };
}

function valueOf(control) {
  if (control.type === "checkbox") return control.checked;
  const text = control.value.trim();
  if (!text) return null;
  // In English, 1,000 must not become 1. It goes as typed, and is refused.
  const number = (typed) => (lang === "sv" ? typed.replace(",", ".") : typed);
  if (control.name === "extent") return text.split(/[,;]?\s+|;/).map(number);
  return control.inputMode === "decimal" || "mayBeNumber" in control.dataset ? number(text) : text;
}

export async function fillWithSample() {
  const { inputs } = await call("sample");
  one("#form").reset();
  for (const [name, field] of Object.entries(fileFields)) {
    inputs[name] = [inputs[name] ?? []].flat().map(fileFrom);
    field.set(inputs[name]);
  }
  for (const control of all("#form [name]")) control.value = inputs[control.name] ?? control.value;
  one("#advice").checked = true;
  one("#is-sample").hidden = false;
  sample = inputs;
  forgetReading();
  inspect();
}

/** The invented district's buildings and fences must not get into an assessment of real sites. */
function dropSample() {
  if (one("#is-sample").hidden) return;
  for (const [name, value] of Object.entries(sample)) {
    const [field, control] = [fileFields[name], document.getElementById(name)];
    if (field) field.set(field.files.filter((file) => !value.includes(file)));
    else if (control.value === value) control.value = "";
  }
  one("#advice").checked = false;
  one("#is-sample").hidden = true;
}

one("#form").addEventListener("change", ({ target }) => {
  const input = target.closest("[data-input]")?.dataset.input;
  if (!input) return;
  clearProblems([input]);
  if (input === "sites") {
    dropSample();
    forgetReading();
  }
  if (INSPECTED.includes(input)) inspect();
});

// A file that misses its field must not take the page's place.
for (const type of ["dragover", "drop"]) {
  addEventListener(type, (event) => {
    if (!event.dataTransfer.types.includes("Files")) return;
    event.preventDefault();
    event.dataTransfer.dropEffect = "none";
  });
}
