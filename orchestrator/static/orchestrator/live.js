// Replaces each element that has `data-refresh` with what that address returns, while it has one.
setInterval(async () => {
  if (document.hidden) return;
  for (const element of document.querySelectorAll("[data-refresh]")) {
    const reply = await fetch(element.dataset.refresh);
    const html = await reply.text();
    if (reply.ok && !reply.redirected && element.isConnected) element.outerHTML = html;
  }
}, 1000);
