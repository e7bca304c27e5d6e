// The faucet's one page. Its links are relative, so that it also works under a proxy's path.
import { policyFor } from '../api/public-app.js';
import { type Network, NETWORKS } from '../protocol/network.js';
import { type Terms, termsText } from './terms.js';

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
#notice { min-height: 1.5rem; font-weight: 600; }
#result { min-height: 3rem; overflow-wrap: anywhere; }
.bad, #notice { color: var(--bad); }
`;

const SCRIPT = `
const [form, terms, notice, result, button] = ['form', '#terms', '#notice', '#result', 'button'].map((name) =>
  document.querySelector(name),
);
// Text that is set again is read out again, and loses its selection.
const say = (element, text) => element.textContent === text || (element.textContent = text);
const show = (text, isBad) => {
  say(result, text);
  result.classList.toggle('bad', isBad);
};

// It outlasts a reload, and shows the faucet that a repeated request is from the one who first asked.
let secret = Array.from(crypto.getRandomValues(new Uint8Array(16)), (n) => n.toString(16).padStart(2, '0')).join('');
try {
  secret = localStorage.faucetSecret ??= secret;
} catch {}

let asked = 0;
async function refresh() {
  if (document.hidden) return;
  const mine = ++asked;
  let text = 'The faucet does not answer.';
  try {
    const reply = await fetch('api/status', { signal: AbortSignal.timeout(9500) });
    if (reply.status === 429) return;
    const status = await reply.json();
    if (status.terms) say(terms, status.terms);
    text = status.dry ? 'The faucet is dry.' : status.unlocking ? 'The faucet is waiting for coins to unlock.' : status.error;
  } catch {}
  if (mine === asked) say(notice, text ?? '');
  // A refusal for a shortage is over when the shortage is.
  if (mine === asked && !text && ['dry', 'unlocking', 'unavailable'].includes(result.dataset.reason)) show('', false);
}

form.addEventListener('submit', async (event) => {
  event.preventDefault();
  if (button.getAttribute('aria-disabled') === 'true') return;
  button.setAttribute('aria-disabled', 'true');
  result.dataset.reason = '';
  show('Sending…', false);
  try {
    const reply = await fetch('api/drip', {
      method: 'POST',
      headers: { 'content-type': 'application/json' },
      body: JSON.stringify({ address: form.elements.address.value, secret }),
      signal: AbortSignal.timeout(30000),
    });
    const { txid, error, reason = '' } = await reply.json();
    result.dataset.reason = reason;
    show(reply.ok ? 'Sent, in transaction ' + txid : error, !txid);
  } catch {
    show('The faucet did not answer. Ask again with the same address: it is never paid twice.', true);
  }
  button.removeAttribute('aria-disabled');
  if (result.dataset.reason !== 'unavailable') refresh();
});
document.addEventListener('visibilitychange', refresh);
setInterval(refresh, 10000);
refresh();
`;

export const POLICY: string = policyFor(SCRIPT, STYLE);

export const pageFor = ({ name, addressPrefix }: Network, terms: Terms): string => `<!doctype html>
<html lang="en">
<meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<title>CoinCync ${name} faucet</title>
<link rel="icon" href="data:,">
<style>${STYLE}</style>
<main>
<h1>CoinCync ${name} faucet</h1>
<p><span id="terms">${termsText(terms)}</span>${Object.hasOwn(NETWORKS, name) ? ' These coins are for testing and have no value.' : ''}</p>
<p id="notice" role="status"></p>
<form>
<label for="address">Your ${name} address</label>
<input id="address" name="address" placeholder="${addressPrefix}…" required autocomplete="off" autocapitalize="off" spellcheck="false">
<button>Send me coins</button>
</form>
<p id="result" role="status"></p>
<noscript><p>This form needs JavaScript. Without it, POST <code>{"address":"…"}</code> as JSON to <code>api/drip</code>.</p></noscript>
<p><code>coincync wallet address</code> shows your address.</p>
</main>
<script type="module">${SCRIPT}</script>
</html>
`;
