// The faucet's one page. Its links are relative, so that it also works under a proxy's path.
import { createHash } from 'node:crypto';
import { formatCync } from '../protocol/amount.js';
import type { Network } from '../protocol/network.js';
import { DRIP } from './terms.js';

const STYLE = `
:root { color-scheme: light dark; --page: #f7f7f4; --ink: #1b1d1f; --accent: #0b6b57; --bad: #a8231b; }
@media (prefers-color-scheme: dark) { :root { --page: #131618; --ink: #e6e8e6; --accent: #5fd4b4; --bad: #ff9c92; } }
* { box-sizing: border-box; }
body { margin: 0; background: var(--page); color: var(--ink); font: 1rem/1.5 system-ui, sans-serif; }
main { max-width: 40rem; margin: 8vh auto; padding: 0 1rem; }
h1 { line-height: 1.2; }
label { display: block; font-weight: 600; }
input, button { min-height: 2.75rem; margin-top: 0.5rem; padding: 0 1rem; border-radius: 0.4rem; font: inherit; }
input { width: 100%; border: 1px solid; font-family: ui-monospace, monospace; }
button { border: 0; background: var(--accent); color: var(--page); font-weight: 600; cursor: pointer; }
button[aria-disabled='true'] { opacity: 0.6; cursor: wait; }
:focus-visible { outline: 3px solid var(--accent); outline-offset: 2px; }
#result { min-height: 3rem; overflow-wrap: anywhere; }
.bad { color: var(--bad); }
`;

const SCRIPT = `
const [form, result, button] = ['form', '#result', 'button'].map((name) => document.querySelector(name));
const show = (text, isBad) => {
  result.textContent = text;
  result.classList.toggle('bad', isBad);
};
form.addEventListener('submit', async (event) => {
  event.preventDefault();
  if (button.getAttribute('aria-disabled') === 'true') return;
  button.setAttribute('aria-disabled', 'true');
  show('Sending…', false);
  try {
    const body = JSON.stringify({ address: form.elements.address.value });
    const reply = await fetch('api/drip', { method: 'POST', headers: { 'content-type': 'application/json' }, body });
    const { txid, error } = await reply.json();
    show(reply.ok ? 'Sent, in transaction ' + txid : error, !reply.ok);
  } catch {
    show('The faucet did not answer. Ask again with the same address.', true);
  }
  button.removeAttribute('aria-disabled');
});
fetch('api/status').then((reply) => reply.json()).then(({ dry, unlocking, error }) => {
  const notice = dry ? 'The faucet is dry.' : unlocking ? 'The faucet is waiting for coins to unlock.' : error;
  if (notice && !result.textContent) show(notice, true);
}, () => show('The faucet did not answer.', true));
`;

const sourceOf = (text: string): string => `'sha256-${createHash('sha256').update(text).digest('base64')}'`;

export const POLICY: string =
  `default-src 'none'; script-src ${sourceOf(SCRIPT)}; style-src ${sourceOf(STYLE)}; connect-src 'self'; ` +
  "img-src data:; base-uri 'none'; form-action 'none'; frame-ancestors 'none'";

export const pageFor = ({ name, addressPrefix }: Network): string => `<!doctype html>
<html lang="en">
<meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<title>CoinCync ${name} faucet</title>
<link rel="icon" href="data:,">
<style>${STYLE}</style>
<main>
<h1>CoinCync ${name} faucet</h1>
<p>${formatCync(DRIP)} for each address and each IP address in 24 hours. These coins are for testing and have no value.</p>
<form>
<label for="address">Your ${name} address</label>
<input id="address" name="address" placeholder="${addressPrefix}…" required autocomplete="off" autocapitalize="off" spellcheck="false">
<button>Send me ${formatCync(DRIP)}</button>
</form>
<p id="result" role="status"></p>
<noscript><p>This form needs JavaScript. Without it, POST <code>{"address":"…"}</code> as JSON to <code>api/drip</code>.</p></noscript>
<p><code>coincync wallet address</code> shows your address.</p>
</main>
<script type="module">${SCRIPT}</script>
</html>
`;
