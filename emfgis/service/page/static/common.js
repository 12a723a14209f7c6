// What every part of the page uses. Users' text only ever becomes text nodes.

export const given = JSON.parse(document.getElementById("given").textContent);
export const lang = document.documentElement.lang;
export const locale = lang === "en" ? "en-GB" : lang;

export const one = (selector, within = document) => within.querySelector(selector);
export const all = (selector, within = document) => [...within.querySelectorAll(selector)];

export function say(key, values = {}) {
  const form = given.words[key.includes(".") ? key : `service.${key}`];
  return form.replace(/\{(\w+)\}/g, (whole, name) => values[name]?.toLocaleString(locale) ?? whole);
}

export function element(tag, properties, ...children) {
  const made = Object.assign(document.createElement(tag), properties);
  made.append(...children);
  return made;
}

export function showTime(time, moment = time.dateTime) {
  time.dateTime = moment;
  time.textContent = new Date(moment).toLocaleString(locale, { dateStyle: "long", timeStyle: "short" });
}

/** Holds an RFC 7807 document. `status` is 0 if the server did not answer. */
export class Failure extends Error {
  constructor(document) {
    super(document.detail);
    Object.assign(this, document);
  }

  static of(input, message) {
    return new Failure({ status: 400, problems: [{ input, message, lang }] });
  }
}

/** The answer's JSON, or its text if it is a part of the page. Throws a Failure. */
export async function call(path, { body, headers, ...options } = {}) {
  // fetch refuses an address with a password in it, as the page's own may have.
  const address = new URL(path, location.origin + location.pathname);
  let response, text;
  try {
    response = await fetch(address, {
      ...options,
      ...(body && { method: "POST", body: JSON.stringify(body) }),
      headers: { ...headers, ...(body && { "Content-Type": "application/json" }) },
    });
    text = await response.text();
  } catch {
    throw new Failure({ status: 0 });
  }
  const answer = response.headers.get("Content-Type")?.includes("json") ? JSON.parse(text) : text;
  if (response.ok) return answer;
  // What is not JSON comes from a proxy that could not pass the request on.
  throw new Failure(answer.status ? answer : { status: response.status === 413 ? 413 : 0 });
}
