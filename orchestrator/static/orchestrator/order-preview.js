// Shows what a dragged order, or a route switched on or off, would do before it is saved.
const previews = document.getElementById("order-previews");

function proposal(environment) {
  const field = (row, name) => document.querySelector(`[name="${environment}-${row}-${name}"]`);
  const count = Number(document.querySelector(`[name="${environment}-INITIAL_FORMS"]`).value);
  const rows = [...Array(count).keys()];
  rows.sort((a, b) => field(a, "position").value - field(b, "position").value);
  const body = new URLSearchParams({ environment, method: previews.dataset.method });
  for (const row of rows) {
    const label = field(row, "account_label").value;
    const account = field(row, "provider").value + (label && `/${label}`);
    body.append("order", account);
    if (!field(row, "is_active").checked || field(row, "DELETE")?.checked) body.append("off", account);
  }
  return body.toString();
}

for (const environment of ["production", "sandbox"]) {
  const panel = Object.assign(document.createElement("section"), { className: "panel", hidden: true });
  const saved = proposal(environment);
  let shown = saved;
  document.getElementById(`${environment}-group`).after(panel);
  // Dragging fires no event of ours, so look for the difference.
  setInterval(async () => {
    const wanted = proposal(environment);
    if (wanted === shown) return;
    shown = wanted;
    panel.hidden = true;
    if (wanted === saved) return;
    const headers = { "X-CSRFToken": document.querySelector("[name=csrfmiddlewaretoken]").value };
    const reply = await fetch(previews.dataset.url, { method: "POST", headers, body: new URLSearchParams(wanted) });
    const html = await reply.text();
    if (!reply.ok || reply.redirected || wanted !== shown) return;
    // Parsed apart from the page, or the form in it would be dropped inside the page's own.
    panel.replaceChildren(...new DOMParser().parseFromString(html, "text/html").body.childNodes);
    panel.hidden = false;
  }, 300);
}
