// The explorer's entry point in the browser.
import { byId } from './dom.js';
import { Live } from './live.js';
import { searchPath } from './query.js';
import { Router } from './router.js';
import { Source } from './source.js';
import { showStatus } from './status.js';

/** A faucet may start after the node. */
const CONFIG_MS = 5000;

const source = new Source();
const router = new Router(source, () => showStatus(source, live, router));
const live: Live = new Live(source, router);

document.addEventListener('click', (event) => {
  const link = event.target instanceof Element ? event.target.closest('a') : null;
  if (!link || event.ctrlKey || event.metaKey || event.shiftKey || event.altKey) return;
  event.preventDefault();
  if (link.hash === '#main') byId('main').focus();
  else router.go(link.href);
});

document.addEventListener('submit', (event) => {
  if (event.defaultPrevented || !(event.target instanceof HTMLFormElement)) return;
  event.preventDefault();
  const [{ id, name, value }] = event.target.getElementsByTagName('input');
  router.go(id === 'q' ? searchPath(value) : `${event.target.action}?${name}=${encodeURIComponent(value)}`);
});

function tick(): void {
  if (router.canCatchUp) live.readSoon();
  live.tick();
  router.tick();
  showStatus(source, live, router);
}

await source.readConfig();
void router.open();
tick();
setInterval(tick, 1000);
document.addEventListener('visibilitychange', tick);
setInterval(() => document.hidden || void source.readConfig(), CONFIG_MS);
