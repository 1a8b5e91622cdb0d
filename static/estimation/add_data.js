// A size that was worked out for other days or channels must not be taken for these.
document.getElementById("noaa").addEventListener("input", () => {
  for (const element of document.querySelectorAll("[data-size]")) element.hidden = true;
});
