// Small helpers for the page.

export const byId = (id) => document.getElementById(id);

/** An element with properties and children. A string child is always text. */
export function make(tag, properties = {}, ...children) {
  const element = Object.assign(document.createElement(tag), properties);
  element.append(...children);
  return element;
}

export const sentence = (problem) => [problem.message, problem.remedy].filter(Boolean).join(" ");
