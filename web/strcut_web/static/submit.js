// Shows the first rows of the input, and the equivalent command, while the form is being filled in.
// It sends the form as its buttons would, so without it the form works all the same.
"use strict";

const form = document.getElementById("job");
const TYPING_MS = 400;
// A change to these does not change how the input is read.
const ONLY_IN_COMMAND = ["name", "tags", "priority", "time_limit", "max_processes"];

let needsReading = false;
let changes = 0;
// One request goes at a time, since each may take the server some seconds.
let lastRenewal = Promise.resolve();

function say(text) {
  document.getElementById("busy").textContent = text;
}

function fileFields() {
  return [...form.querySelectorAll("input[type=file]")];
}

function isTooLarge() {
  const files = fileFields().flatMap((field) => [...field.files]);
  const limit = Number(form.dataset.maxUpload);
  if (files.reduce((bytes, file) => bytes + file.size, 0) <= limit) return false;
  const error = document.getElementById("error-file");
  error.textContent = `This is more than the ${limit.toLocaleString("en")} bytes that the server takes at once. Choose less.`;
  error.scrollIntoView({ block: "center" });
  return true;
}

function replace(id, fresh) {
  const focused = document.activeElement.id;
  document.getElementById(id).replaceWith(fresh.getElementById(id));
  if (focused) document.getElementById(focused)?.focus({ preventScroll: true });
}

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

form.addEventListener("input", (event) => {
  needsReading ||= !ONLY_IN_COMMAND.includes(event.target.name);
  const change = ++changes;
  setTimeout(() => {
    lastRenewal = lastRenewal.then(() => renew(change)).catch(() => say("The server does not answer."));
  }, TYPING_MS);
});

form.addEventListener("submit", (event) => {
  changes += 1;
  if (isTooLarge()) event.preventDefault();
});
