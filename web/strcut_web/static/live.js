// Keeps a page up to date. It fetches the page again and changes only what differs, so that the
// reader keeps their scrolling, their focus and what they have typed.
"use strict";

const INTERVAL_MS = 3000;

function copyAttributes(old, fresh) {
  for (const name of old.getAttributeNames()) {
    if (!fresh.hasAttribute(name)) old.removeAttribute(name);
  }
  for (const name of fresh.getAttributeNames()) {
    const value = fresh.getAttribute(name);
    if (old.getAttribute(name) !== value) old.setAttribute(name, value);
  }
}

function isSamePart(old, fresh) {
  return old.nodeName === fresh.nodeName && old.id === fresh.id;
}

function patch(old, fresh) {
  if (old.nodeType !== Node.ELEMENT_NODE) {
    if (old.nodeValue !== fresh.nodeValue) old.nodeValue = fresh.nodeValue;
    return;
  }
  if (old.nodeName === "FORM") return;
  if (old.nodeName === "DETAILS") fresh.open = old.open;
  copyAttributes(old, fresh);

  let next = old.firstChild;
  for (const child of [...fresh.childNodes]) {
    // Parts with ids are followed as others come and go before them.
    const named = child.id ? document.getElementById(child.id) : null;
    while (named && named.parentNode === old && next && next !== named && comesBefore(next, named)) {
      next = removed(next);
    }
    if (next && isSamePart(next, child)) {
      patch(next, child);
      next = next.nextSibling;
    } else {
      old.insertBefore(document.importNode(child, true), next);
    }
  }
  while (next) next = removed(next);
}

function comesBefore(one, other) {
  return Boolean(one.compareDocumentPosition(other) & Node.DOCUMENT_POSITION_FOLLOWING);
}

// Returns the node that followed it.
function removed(node) {
  const following = node.nextSibling;
  node.remove();
  return following;
}

function say(trouble) {
  document.getElementById("trouble").textContent = trouble;
}

async function refresh() {
  const main = document.querySelector("main");
  const response = await fetch(location.href, { cache: "no-store" });
  const fresh = new DOMParser().parseFromString(await response.text(), "text/html");
  const freshMain = fresh.querySelector("main");
  if (!freshMain || response.status >= 500) {
    say("The database does not answer, so this may be out of date. Trying again.");
    return;
  }
  say("");
  document.title = fresh.title;
  patch(main, freshMain);
}

let timer = null;

async function follow() {
  timer = null;
  if (document.hidden || !document.querySelector("main").hasAttribute("data-live")) return;
  timer = 0; // so that becoming visible meanwhile starts no second round
  try {
    await refresh();
  } catch {
    say("The server does not answer, so this may be out of date. Trying again.");
  }
  timer = setTimeout(follow, INTERVAL_MS);
}

document.addEventListener("visibilitychange", () => {
  if (timer === null) follow();
});
timer = setTimeout(follow, INTERVAL_MS);
