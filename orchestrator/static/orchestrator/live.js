// Replaces each element that has `data-refresh` with what that address returns, while it has one.
let seconds = 0;
setInterval(async () => {
  seconds += 1;
  for (const element of document.querySelectorAll("[data-refresh]")) {
    // Not under the reader's hands: the button that they aim at could move.
    const isInUse = () => element.querySelector(".action:hover, :focus-visible");
    if (document.hidden || seconds % (element.dataset.every ?? 1) || isInUse()) continue;
    const reply = await fetch(element.dataset.refresh).catch(() => null);
    const isFresh = reply?.ok && !reply.redirected;
    const html = isFresh && (await reply.text());
    element.classList.toggle("stale", !isFresh);
    if (isFresh && element.isConnected && !isInUse()) element.outerHTML = html;
  }
}, 1000);

document.addEventListener("change", (event) => {
  if (event.target.matches("[data-submit]")) event.target.form.submit();
});
