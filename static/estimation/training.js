// Shows only the chosen method's settings.

const form = document.getElementById("training");
const choice = form.querySelector("select[name=method]");

function showSettings() {
  for (const group of form.querySelectorAll("[data-method]")) {
    group.hidden = group.dataset.method !== choice.value;
  }
}

choice.addEventListener("change", showSettings);
showSettings();
