// Shows the first rows of the input, and the equivalent command, while the form is being filled in.
// It sends the form as its buttons would, so without it the form works all the same.
"use strict";

const form = document.getElementById("job");
const TYPING_MS = 400;
// These are about the batch, so a change to one needs no new reading of the input.
const BATCH_FIELDS = ["name", "tags", "priority", "time_limit", "max_processes"];
const SIGNED_OUT = 401;

// Whether the input must be read again, because the form has changed since it last was.
let needsReading = false;
// The number of changes so far. An answer to any but the latest is dropped.
let changes = 0;
// One request goes at a time, since each may take the server some seconds.
let lastRenewal = Promise.resolve();

function say(text) {
  document.getElementById("busy").textContent = text;
}

function fileFields() {
  return [...form.querySelectorAll("input[type=file]")];
}

// Returns whether the chosen files are more than the server takes, and if so shows an error.
function isTooLarge() {
  const files = fileFields().flatMap((field) => [...field.files]);
  const limit = Number(form.dataset.maxUpload);
  if (files.reduce((bytes, file) => bytes + file.size, 0) <= limit) return false;
  const error = document.getElementById("error-file");
  error.textContent = `This is more than the ${limit.toLocaleString("en")} bytes that the server takes at once. Choose less.`;
  error.scrollIntoView({ block: "center" });
  return true;
}

// Replaces an element with the same one from a fresh copy of the page, and keeps the caret.
function replace(id, fresh) {
  const { id: focusedId, selectionStart, selectionEnd } = document.activeElement;
  document.getElementById(id).replaceWith(fresh.getElementById(id));
  const focused = focusedId && document.getElementById(focusedId);
  if (!focused || focused === document.activeElement) return;
  focused.focus({ preventScroll: true });
  if (selectionStart != null) focused.setSelectionRange?.(selectionStart, selectionEnd);
}

// Copies each field's error from a fresh copy of the page.
function showErrors(fresh) {
  document.getElementById("errors")?.remove();
  for (const error of form.querySelectorAll(".error")) {
    const message = fresh.getElementById(error.id);
    if (message) error.replaceChildren(...message.childNodes);
    const isWrong = error.textContent !== "";
    document.getElementById(error.id.replace("error-", "field-"))?.setAttribute("aria-invalid", isWrong);
    if (isWrong) error.closest("details")?.setAttribute("open", "");
  }
}

// Sends the form, and shows the command and the first rows from the page that comes back.
async function renew(change) {
  if (change !== changes) return;
  const body = new FormData(form);
  const hasInput = body.get("values") || body.has("kept") || fileFields().some((field) => field.files.length);
  const reads = needsReading && hasInput;
  if (isTooLarge()) return;
  body.set("do", reads ? "preview" : "command");
  say(reads ? "Reading…" : "");
  const response = await fetch(form.getAttribute("action"), { method: "POST", body });
  const fresh = new DOMParser().parseFromString(await response.text(), "text/html");
  // The form has changed again, and this answer would undo that.
  if (change !== changes) return;
  if (response.status === SIGNED_OUT) {
    say("You are signed out. Sign in again in another tab, and this form will go on working.");
    return;
  }
  if (!fresh.getElementById("job")) {
    say(fresh.querySelector("main p")?.textContent ?? "The server could not read this.");
    return;
  }
  say("");
  replace("command", fresh);
  if (!needsReading) return;
  needsReading = false;
  // The server now keeps the files, and lists them.
  for (const field of fileFields()) field.value = "";
  replace("kept", fresh);
  replace("reading", fresh);
  showErrors(fresh);
}

function renewSoon() {
  const change = ++changes;
  setTimeout(() => {
    lastRenewal = lastRenewal.then(() => renew(change)).catch(() => say("The server does not answer."));
  }, TYPING_MS);
}

form.addEventListener("input", (event) => {
  const { name } = event.target;
  if (BATCH_FIELDS.includes(name)) {
    // Only submitting checks these, so the error of an earlier try is out of date.
    document.getElementById(`error-${name}`).replaceChildren();
    event.target.removeAttribute("aria-invalid");
  } else {
    needsReading = true;
  }
  renewSoon();
});

// After Back, the browser fills the fields in again, but not what was shown for them.
addEventListener("pageshow", () => {
  if (performance.getEntriesByType("navigation")[0]?.type !== "back_forward") return;
  needsReading = true;
  renewSoon();
});

form.addEventListener("submit", (event) => {
  changes += 1;
  if (isTooLarge()) event.preventDefault();
});
