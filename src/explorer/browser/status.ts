// The line that says how fresh the page is, and the alarm for when it is not.
import { byId, h } from './dom.js';
import type { Live } from './live.js';
import { ago, count } from './parts.js';
import { patch } from './patch.js';
import type { Router } from './router.js';
import type { Source } from './source.js';

/** A screen reader repeats an alert that changes, so its words hold no time. */
function alarmText({ failure, isOverdue, last }: Source, live: Live): string {
  if (!failure && !isOverdue && !live.isSilent) return '';
  const shown = last ? `What you see may be out of date: it is from height ${count(last.info.height)}. ` : '';
  return `The node is not answering. ${shown}This page keeps trying.`;
}

/** Even when it is selected, since it must never be untrue. */
function show(id: string, ...nodes: Node[]): void {
  patch(byId(id), nodes, () => false);
}

export function showStatus(source: Source, live: Live, router: Router): void {
  const { last, failure } = source;
  // Words that wrap differently would move the page under a click.
  for (const bar of [byId('source'), byId('alarm')]) {
    bar.style.height = router.isPressed ? `${bar.getBoundingClientRect().height}px` : '';
  }
  const alarm = alarmText(source, live);
  const words = failure ? [`No fresh data: ${failure}`] : [];
  if (last) {
    const { origin, info, at } = last;
    words.push(`Source: ${origin === location.origin ? "this site's node" : `mirror ${new URL(origin).host}`}`);
    words.push(`height ${count(info.height)}`, `read ${ago(at)}`);
    words.push(alarm ? 'not updating' : (router.hindrance ?? (live.isLive ? 'live' : 'polling')));
    if (info.warnings?.length) words.push(info.warnings.map(({ message }) => message).join(' '));
    else if (info.status !== 'healthy') words.push(`node is ${info.status}`);
  }
  if (words.length > 0) show('source', ...words.map((text, i) => h('span', {}, i > 0 && ' · ', text)));
  byId('source').classList.toggle('warn', Boolean(alarm || (last && last.info.status !== 'healthy')));
  show('alarm', ...(alarm ? [h('p', {}, alarm)] : []));
  document.title = `${alarm && '⚠ '}${router.title} · CoinCync explorer`;

  const network = source.config.network ?? last?.info.network;
  if (network) show('network', new Text(network));
  byId('network').hidden = !network;
  byId('faucet-link').hidden = !source.config.faucet;
}
