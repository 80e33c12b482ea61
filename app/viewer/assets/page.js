// The page's plumbing: elements, requests, messages and downloads. Users' text is only ever text.

const byId = id => document.getElementById(id);

// Creates an element with properties, and with children that are elements or texts.
function make(tag, properties, ...children) {
  const element = Object.assign(document.createElement(tag), properties);
  element.append(...children);
  return element;
}

function makeSvg() {
  return document.createElementNS("http://www.w3.org/2000/svg", "svg");
}

let messageTimer = 0;

// Shows a message for a while. An empty text clears the message.
function showMessage(text, wrong = false) {
  const sentence = text.replace(/^[a-z]+ /, word => word[0].toUpperCase() + word.slice(1));
  Object.assign(byId("message"), { textContent: sentence, hidden: !text, className: wrong ? "wrong" : "" });
  clearTimeout(messageTimer);
  messageTimer = setTimeout(() => { byId("message").hidden = true; }, 4000 + 50 * text.length);
}

async function post(route, body = {}) {
  const raw = body instanceof Blob;
  const response = await fetch(`/api/${route}`, {
    method: "POST",
    headers: { "Content-Type": raw ? "application/octet-stream" : "application/json" },
    body: raw ? body : JSON.stringify(body),
  }).catch(() => { throw new Error('The server does not answer. Is "mechwright view" still running?'); });
  if (response.headers.has("Warnings")) showMessage(JSON.parse(response.headers.get("Warnings")));
  if (response.ok) return response;
  const { error } = await response.json().catch(() => ({ error: "That failed. The terminal says why." }));
  throw new Error(error);
}

async function ask(route, body) {
  return (await post(route, body)).json();
}

async function download(route, body, name) {
  const href = URL.createObjectURL(await (await post(route, body)).blob());
  make("a", { href, download: name }).click();
  setTimeout(() => URL.revokeObjectURL(href), 60000);
}

// Shows one of the elements that some buttons' `data-` attribute names, and hides the others.
function choose(key, id) {
  for (const button of document.querySelectorAll(`[data-${key}]`)) {
    button.ariaCurrent = button.dataset[key] === id;
    byId(button.dataset[key]).hidden = button.dataset[key] !== id;
  }
}

// Returns a function that queues jobs to run one at a time. A waiting `passing` job is replaced by the next.
function jobQueue(changed = () => {}) {
  const waiting = [];
  let running = false;
  return async (job, passing = false) => {
    if (waiting.at(-1)?.passing) waiting.pop();
    waiting.push({ job, passing });
    if (running) return;
    changed(running = true);
    while (waiting.length) await waiting.shift().job().catch(error => showMessage(error.message, true));
    changed(running = false);
  };
}

addEventListener("unhandledrejection", event => {
  event.preventDefault();
  showMessage(event.reason.message, true);
});
