// Draws the page that the address bar names, and draws it again without disturbing its reader.
import { messageOf } from '../../support/errors.js';
import type { PagePath } from '../site.js';
import { byId, h } from './dom.js';
import { notFound, type Page, type View } from './page.js';
import { apiPage } from './pages/api.js';
import { blockPage, blocksPage, homePage } from './pages/blocks.js';
import { faucetPage } from './pages/faucet.js';
import { networkPage } from './pages/network.js';
import { constitutionPage, privacyPage } from './pages/principles.js';
import { searchPage } from './pages/search.js';
import { supplyPage } from './pages/supply.js';
import { mempoolPage, transactionPage } from './pages/transactions.js';
import { link, note, updateAges } from './parts.js';
import { patch } from './patch.js';
import { historyEntry, restorePlace, savePlace, showAnchor } from './place.js';
import { isWithheld, searchedText } from './query.js';
import { NotFound, type Source } from './source.js';

const PAGES: Record<PagePath, Page> = {
  '/': homePage,
  '/blocks': blocksPage,
  '/block/:id': blockPage,
  '/tx/:id': transactionPage,
  '/mempool': mempoolPage,
  '/network': networkPage,
  '/supply': supplyPage,
  '/privacy': privacyPage,
  '/constitution': constitutionPage,
  '/api-reference': apiPage,
  '/search': searchPage,
  '/faucet': faucetPage,
};

const HALF_PATHS: Partial<Record<string, string>> = {
  '/tx': "This address lacks the transaction's hash, which follows /tx/.",
  '/block': "This address lacks the block's height or hash, which follows /block/.",
};

function errorView(error: unknown): View {
  if (!(error instanceof NotFound)) return { title: 'No answer', body: [h('section', {}, messageOf(error))] };
  const ways = note(
    'Search above, or go to ',
    link('/', 'the front page'),
    ' or ',
    link('/blocks', 'the latest blocks'),
    '.',
  );
  return { title: 'Not found', isPolled: true, body: [h('section', {}, h('p', {}, error.message), ways)] };
}

const nodesOf = ({ title, body }: View): Node[] => [...h('div', {}, h('h1', {}, title), ...body).childNodes];

export class Router {
  private readonly main = byId('main');
  private visit = 0;
  private view: View = { title: 'Loading', body: [] };
  /** The entry of the history whose page is on the screen. */
  private entry: string | undefined;
  /** Why the page lacks some of the last answer. */
  private behind: 'in use' | 'failed' | undefined;
  private areAgesHeld = false;
  private hasMoved = false;
  isPressed = false;
  /** An update that waits, since a click is lost if its link moves between press and release. */
  private waiting: View | undefined;

  constructor(
    private readonly source: Source,
    private readonly onChange: () => void,
  ) {
    history.scrollRestoration = 'manual';
    addEventListener('popstate', () => void this.open());
    addEventListener('pagehide', () => this.leave());
    for (const move of ['selectionchange', 'focusout']) document.addEventListener(move, () => (this.hasMoved = true));
    addEventListener('pointerdown', ({ button }) => (this.isPressed = button === 0));
    addEventListener('pointermove', ({ buttons }) => (this.isPressed &&= buttons !== 0));
    for (const end of ['pointerup', 'pointercancel', 'blur']) addEventListener(end, () => (this.isPressed = false));
  }

  get title(): string {
    return this.view.title;
  }

  get needsPolling(): boolean {
    return this.view.isPolled === true || this.behind === 'failed';
  }

  /** Why the page is not keeping up with the node, if it is not. */
  get hindrance(): string | undefined {
    if (this.behind === 'failed') return 'the last update failed';
    if (this.waiting) return 'paused while you press';
    return this.behind || this.areAgesHeld ? 'paused where you have selected or focused' : undefined;
  }

  /** Part of an update was held back, and the reader has since moved on. */
  get canCatchUp(): boolean {
    return this.behind === 'in use' && this.hasMoved;
  }

  go(url: string): void {
    if (url !== location.href) history.pushState(null, '', url);
    void this.open(true);
  }

  /** `isChosen` by a link or a form, as opposed to the browser's own buttons. */
  async open(isChosen = false): Promise<void> {
    const visit = ++this.visit;
    this.leave();
    this.waiting = undefined;
    this.main.ariaBusy = 'true';
    const wasSearch = location.pathname === '/search';
    const box = byId('q') as HTMLInputElement;
    if (wasSearch || this.entry) box.value = wasSearch ? searchedText() : '';
    let view = await this.read().catch(errorView);
    while ('redirect' in view && visit === this.visit) {
      history.replaceState(history.state, '', view.redirect);
      view = await this.read().catch(errorView);
    }
    if ('redirect' in view || visit !== this.visit) return;
    if (isWithheld()) box.value = '';
    [this.view, this.behind, this.entry] = [view, undefined, historyEntry()];
    this.main.replaceChildren(...nodesOf(view));
    this.main.ariaBusy = 'false';
    for (const item of document.querySelectorAll<HTMLAnchorElement>('header nav a')) {
      item.ariaCurrent = item.pathname === location.pathname ? 'page' : null;
    }
    this.onChange();
    if ((!isChosen && restorePlace(this.entry)) || showAnchor() || !isChosen) return;
    this.main.focus({ preventScroll: true });
    scrollTo(0, 0);
  }

  /** When no source answers, what is shown stays, and the alarm says so. */
  async refresh(): Promise<void> {
    const { visit } = this;
    if (this.main.ariaBusy === 'true') return;
    if (this.view.isFixed) return this.readInfo();
    const view = await this.read().catch((error: unknown) =>
      error instanceof NotFound ? errorView(error) : undefined,
    );
    if (visit !== this.visit) return;
    if (!view) this.behind = 'failed';
    else if ('redirect' in view) return this.open();
    else this.update(view);
    this.onChange();
  }

  /** To be called about once a second. */
  tick(): void {
    if (this.isPressed) return;
    if (this.waiting) this.update(this.waiting);
    this.areAgesHeld = !updateAges(this.main);
  }

  private update(view: View): void {
    this.waiting = this.isPressed ? view : undefined;
    if (this.waiting) return;
    this.view = view;
    this.hasMoved = false;
    this.behind = patch(this.main, nodesOf(view)) ? undefined : 'in use';
  }

  private leave(): void {
    if (this.entry) savePlace(this.entry);
  }

  private async readInfo(): Promise<void> {
    await this.source.call('get_info', {}).catch(() => undefined);
    // The page's own answers came in the same request, and are drawn first.
    setTimeout(this.onChange);
  }

  private async read(): Promise<View | { redirect: string }> {
    void this.readInfo();
    const path = location.pathname.replace(/(?<=.)\/$/, '');
    const [, name = path, id] = /^(\/[^/]+)\/([^/]+)$/.exec(path) ?? ([] as (string | undefined)[]);
    const page =
      (PAGES as Partial<Record<string, Page>>)[id === undefined ? name : `${name}/:id`] ??
      notFound(HALF_PATHS[path] ?? `This explorer has no page at ${path}.`);
    return page({ source: this.source, id: id ?? '', query: new URLSearchParams(location.search) });
  }
}
