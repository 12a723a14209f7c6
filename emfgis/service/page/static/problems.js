// Problems, each beside the field that caused it.

import { all, element, Failure, lang, one, say } from "./common.js";

const MOST_SHOWN = 8;

const listOf = (input) => document.getElementById(`${input}-problems`) ?? one("#problems");

export function clearProblems(inputs) {
  for (const list of inputs ? inputs.map(listOf) : all("ul.problems")) list.replaceChildren();
}

/** As `showProblems`, for whatever was thrown. */
export function showFailure(failure, input) {
  if (!(failure instanceof Failure)) throw failure;
  const own = failure.type?.endsWith("no-such-job") ? 410 : failure.status;
  const told = [0, 410, 413, 429].includes(own) ? { message: say(`failed_${own}`), lang } : { message: failure.detail, text: failure.text };
  const problems = failure.problems ?? [{ input, ...told }];
  showProblems(problems, (failure.problem_count ?? problems.length) - problems.length);
}

export function showProblems(problems, unlisted = 0) {
  const byList = new Map();
  for (const problem of problems) {
    const list = listOf(problem.input);
    const groups = byList.get(list) ?? byList.set(list, new Map()).get(list);
    const rows = [problem.rows ?? problem.row ?? []].flat();
    const key = JSON.stringify([problem.file, problem.column, (rows.length && problem.kind) || problem.message]);
    const group = groups.get(key) ?? groups.set(key, { ...problem, rows: [], alike: [] }).get(key);
    const part = problem.message === group.message ? "rows" : "alike";
    group[part] = group[part].concat(rows);
  }
  for (const [list, groups] of byList) {
    list.replaceChildren(...[...groups.values()].slice(0, MOST_SHOWN).map(lineOf));
    const more = Math.max(groups.size - MOST_SHOWN, 0) + unlisted;
    if (more) list.append(element("li", {}, say("more_problems", { count: more })));
    unlisted = 0;
    list.closest("details")?.setAttribute("open", "");
  }
}

export function goToFirstProblem() {
  const list = one("ul.problems li")?.parentElement;
  const field = list?.closest(".field");
  (field ?? list)?.scrollIntoView({ block: "center" });
  (field ? one("input, select", field) : list)?.focus({ preventScroll: true });
}

export function goToField(control) {
  control.closest("details")?.setAttribute("open", "");
  control.closest(".field").scrollIntoView({ block: "center" });
  control.focus({ preventScroll: true });
}

export function rowsText(rows) {
  const first = rows.slice(0, MOST_SHOWN).join(", ");
  if (rows.length > MOST_SHOWN) return say("many_rows", { rows: first, count: rows.length });
  return rows.length ? say(rows.length > 1 ? "rows" : "row", { rows: first }) : "";
}

/** `alike` are the rows whose fault differs only in its value. */
function lineOf({ input, file, rows, alike, column, message, text: texts, lang: spoken = "en" }) {
  const cause = texts?.[lang] ?? message;
  const where = [file !== input && file, rowsText(rows), column].filter(Boolean).join(", ");
  const text = where ? cause : cause[0].toUpperCase() + cause.slice(1);
  const said = element("span", { lang: texts ? lang : spoken }, ...withFields(text));
  const more = alike.length ? ` ${say("likewise", { rows: rowsText(alike) })}` : "";
  return element("li", {}, where && element("b", {}, `${where}: `), said, more);
}

/** The engine's messages name the command line's flags. `shown` is given each one's label here. */
export function withFields(text, shown = linkTo) {
  const seen = new Set();
  // What stands in quotes is the user's own. A sentence that begins with a command is left out.
  return text.split(/("[^"]*"|(?<=^|[ (])--[a-z-]+|`emfgis [^.]*\. ?)/).map((part) => {
    if (part.startsWith("`emfgis ")) return "";
    const label = part.startsWith("--") && document.getElementById(`${part.slice(2).replaceAll("-", "_")}-label`);
    if (!label) return part;
    // As in "Name it with --crs, such as --crs EPSG:3006".
    if (seen.has(label)) return "";
    seen.add(label);
    return shown(label);
  });
}

function linkTo(label) {
  const link = element("a", { href: `#${label.htmlFor}`, lang }, label.textContent);
  link.addEventListener("click", (event) => {
    event.preventDefault();
    goToField(label.control);
  });
  return link;
}
