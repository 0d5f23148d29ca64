const upload = document.getElementById("upload");

// The server refuses too much at once as well, but a browser that is still sending would not show why.
function checkUpload() {
  const bytes = [...upload.files].reduce((sum, file) => sum + file.size + 1000, 0);
  const tooMuch = bytes > upload.dataset.bytes || upload.files.length > upload.dataset.files;
  const limit = `The limit is ${upload.dataset.files} files and ${upload.dataset.bytes / 1e6} MB at once.`;
  upload.setCustomValidity(tooMuch ? limit : "");
  return upload.reportValidity();
}

if (upload) {
  upload.addEventListener("change", checkUpload);
  addEventListener("dragover", (event) => event.preventDefault());
  addEventListener("drop", (event) => {
    if (!event.dataTransfer.files.length) return;
    event.preventDefault();
    upload.files = event.dataTransfer.files;
    if (checkUpload()) upload.form.requestSubmit();
  });
}

document.querySelector("[data-back]")?.addEventListener("click", () => history.back());

document.addEventListener("htmx:sendError", (event) => {
  event.target.textContent = "The workbench has ended, and this work with it. Start it again with: homebound serve";
});
