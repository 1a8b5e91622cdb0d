// Files dropped on the form are sent at once. What the server would refuse is refused here first.
const form = document.getElementById("drop");
const input = document.getElementById("files");
const status = document.getElementById("drop-status");
const MOST_FILES = 100;

form.addEventListener("dragover", (event) => {
  event.preventDefault();
  form.classList.add("over");
});
form.addEventListener("dragleave", () => form.classList.remove("over"));
form.addEventListener("drop", (event) => {
  event.preventDefault();
  form.classList.remove("over");
  input.files = event.dataTransfer.files;
  form.requestSubmit();
});

form.addEventListener("submit", (event) => {
  const large = [...input.files].find((file) => file.size > form.dataset.limit * 2 ** 20);
  if (large) status.textContent = interpolate(gettext("%s is too large. Split it into smaller files."), [large.name]);
  else if (input.files.length > MOST_FILES) status.textContent = gettext("Pack so many files into one zip.");
  else status.textContent = gettext("Sending…");
  if (large || input.files.length > MOST_FILES) event.preventDefault();
});
