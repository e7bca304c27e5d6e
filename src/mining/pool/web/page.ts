// The pool's one page. Its links are relative, so that it also works under a proxy's path.
import { policyFor } from '../../../api/public-app.js';
import type { Network } from '../../../protocol/network.js';
import { SCRIPT } from './script.js';

const STYLE = `
:root { color-scheme: light dark; --page: #f7f7f4; --card: #fff; --ink: #1b1d1f; --dim: #565c61; --line: #d9dbd6; --accent: #0b6b57; --bad: #a8231b; }
@media (prefers-color-scheme: dark) { :root { --page: #131618; --card: #1c2023; --ink: #e6e8e6; --dim: #a3aaae; --line: #333a3e; --accent: #5fd4b4; --bad: #ff9c92; } }
* { box-sizing: border-box; }
[hidden] { display: none !important; }
body { margin: 0; background: var(--page); color: var(--ink); font: 1rem/1.5 system-ui, sans-serif; overflow-wrap: anywhere; }
main { max-width: 60rem; margin: 2rem auto; padding: 0 1rem; }
h1 { margin-bottom: 0; line-height: 1.2; }
h2 { margin: 2rem 0 0.5rem; }
#notice { position: sticky; top: 0; z-index: 1; margin: 0; background: #ffd666; color: #1b1d1f; font-weight: 600; text-align: center; }
#notice:not(:empty) { padding: 0.75rem 1rem; }
.stale dd, .stale td { color: var(--dim); font-style: italic; }
dl { display: grid; grid-template-columns: repeat(3, 1fr); gap: 0.5rem; }
dl div { padding: 0.6rem 0.8rem; border: 1px solid var(--line); border-radius: 0.4rem; background: var(--card); }
dd { margin: 0; font-weight: 600; font-variant-numeric: tabular-nums; }
dt, th, .hint { color: var(--dim); font-size: 0.875rem; font-weight: 400; }
label { display: block; margin-top: 0.5rem; font-weight: 600; }
input, button { min-height: 2.75rem; margin-top: 0.5rem; padding: 0 1rem; border-radius: 0.4rem; font: inherit; }
input { width: 100%; border: 1px solid; font-family: ui-monospace, monospace; }
button { border: 0; background: var(--accent); color: var(--page); font-weight: 600; cursor: pointer; }
:focus-visible { outline: 3px solid var(--accent); outline-offset: 2px; }
.bad { color: var(--bad); }
table { width: 100%; border-collapse: collapse; }
th, td { padding: 0.4rem 1rem 0.4rem 0; text-align: left; vertical-align: top; unicode-bidi: isolate; overflow: hidden; }
th, #payouts td:not(:last-child) { overflow-wrap: normal; }
tbody tr { border-top: 1px solid var(--line); }
#payouts td:last-child { font: 0.875rem/1.7 ui-monospace, monospace; white-space: pre-line; }
@media (max-width: 40rem) {
  dl { grid-template-columns: 1fr 1fr; }
  thead { position: absolute; clip-path: inset(50%); height: 1px; width: 1px; overflow: hidden; }
  tbody tr { display: flex; flex-wrap: wrap; padding: 0.3rem 0; }
  td { padding: 0.1rem 1.25rem 0.1rem 0; }
  td::before { content: attr(data-label); display: block; color: var(--dim); font: 0.75rem system-ui, sans-serif; }
}
`;

export const POLICY: string = policyFor(SCRIPT, STYLE);

const figures = (labels: Record<string, string>): string =>
  `<dl>${Object.entries(labels)
    .map(([id, label]) => `<div><dt>${label}</dt><dd id="${id}">…</dd></div>`)
    .join('')}</dl>`;

const table = (id: string, headings: string[], whenEmpty: string): string =>
  `<table id="${id}" hidden><thead><tr>${headings.map((text) => `<th scope="col">${text}</th>`).join('')}</tr></thead>` +
  `<tbody></tbody></table><p id="no-${id}" hidden>${whenEmpty}</p>`;

const PASSWORD_FIELD = `<label for="password">The pool's password</label>
<input id="password" type="password" required autocomplete="off">`;

// The fields have no names, so that no browser can put them into a URL.
export const pageFor = ({ name, addressPrefix }: Network, hasPassword: boolean): string => `<!doctype html>
<html lang="en">
<meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<title>CoinCync ${name} pool</title>
<link rel="icon" href="data:,">
<style>${STYLE}</style>
<p id="notice" role="alert"></p>
<main>
<h1>CoinCync ${name} pool</h1>
<p class="hint"><span id="terms"></span> <span id="updated"></span></p>
<noscript><p>This page needs JavaScript. Without it, use <code>coincync pool balance</code>, or read <a href="api/pool">the figures as JSON</a>.</p></noscript>
${figures({ hashrate: 'Hash rate', miners: 'Miners', active: 'Workers', effort: 'Effort of this round', height: 'Chain height', mined: 'Mined and mature' })}
<p class="hint">Hash rates are means over ten minutes. Effort is the work since the pool's last block: a block takes 100% on average.</p>
<h2>Your earnings</h2>
<form>
<label for="address">The address that you mine with</label>
<input id="address" placeholder="${addressPrefix}…" required autocomplete="off" autocapitalize="off" spellcheck="false">
${hasPassword ? PASSWORD_FIELD : ''}
<button>Look up</button>
</form>
<p class="hint">Anybody who knows the address${hasPassword ? ' and the password' : ''} can see this, so mine with one that you use for nothing else.</p>
<p id="answer" role="status"></p>
<section id="miner" hidden>
${figures({ 'own-hashrate': 'Your hash rate', immature: 'Immature', owed: 'Owed', sending: 'Being sent', paid: 'Paid', transaction_fees: 'Transaction fees' })}
<h3>Your workers</h3>
${table('workers', ['Worker', 'Hash rate', 'Shares', 'Last share'], 'None has sent a share lately.')}
<h3>Your payouts</h3>
${table('payouts', ['Payout', 'State', 'Amount', 'Transaction'], 'None yet.')}
</section>
<h2>The pool's blocks</h2>
${table('blocks', ['Height', 'State', 'Effort', 'Reward', 'Found'], 'None yet.')}
<p class="hint">A reward is immature until it can be spent. An orphaned block was replaced by another, and pays nobody.</p>
</main>
<script type="module">${SCRIPT}</script>
</html>
`;
