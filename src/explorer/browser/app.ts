// The explorer's entry point in the browser.
import { CONFIG_PATH, type SiteConfig } from '../site.js';
import { byId } from './dom.js';
import { Live } from './live.js';
import { ago, count, updateAges } from './parts.js';
import { Router } from './router.js';
import { Source } from './source.js';

const config = (await fetch(CONFIG_PATH)
  .then((response) => (response.ok ? response.json() : Promise.reject(new Error('No configuration'))))
  .catch(() => ({ network: null, mirrors: [], faucet: false }))) as SiteConfig;
const source = new Source(config);
const router = new Router(source, showSource);
const live = new Live(source, () => router.refresh());

function showSource(): void {
  const { last, failure } = source;
  const words = failure ? [`No fresh data: ${failure}`] : [];
  if (last) {
    const { origin, info, at } = last;
    words.push(`Source: ${origin === location.origin ? "this site's node" : `mirror ${new URL(origin).host}`}`);
    words.push(`height ${count(info.height)}`, `read ${ago(at)}`, live.isLive ? 'live' : 'polling');
    if (info.warnings?.length) words.push(info.warnings.map(({ message }) => message).join(' '));
    else if (info.status !== 'healthy') words.push(`node is ${info.status}`);
    Object.assign(byId('network'), { textContent: info.network, hidden: false });
  }
  if (words.length > 0) byId('source').textContent = words.join(' · ');
  byId('source').classList.toggle('warn', Boolean(failure ?? (last && last.info.status !== 'healthy')));
}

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
  const fields = [...event.target.querySelectorAll('input')].map(({ name, value }) => [name, value]);
  router.go(`${event.target.action}?${new URLSearchParams(fields).toString()}`);
  event.target.reset();
});

addEventListener('popstate', () => void router.open());

byId('faucet-link').hidden = !config.faucet;
void router.open();
live.tick();
setInterval(() => {
  live.tick();
  showSource();
  updateAges(byId('main'));
}, 1000);
