// Draws the page that the address bar names, and draws it again without disturbing its reader.
import { messageOf } from '../../support/errors.js';
import type { PagePath } from '../site.js';
import { byId, fill, h } from './dom.js';
import { notFound, type Page, type View } from './page.js';
import { apiPage } from './pages/api.js';
import { blockPage, blocksPage, homePage } from './pages/blocks.js';
import { faucetPage } from './pages/faucet.js';
import { networkPage } from './pages/network.js';
import { constitutionPage, privacyPage } from './pages/principles.js';
import { searchPage } from './pages/search.js';
import { supplyPage } from './pages/supply.js';
import { mempoolPage, transactionPage } from './pages/transactions.js';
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

const FOCUSABLE = 'a, button, input, summary';

function errorView(error: unknown): View {
  return { title: error instanceof NotFound ? 'Not found' : 'No answer', body: [h('section', {}, messageOf(error))] };
}

function keepingPlace(main: HTMLElement, draw: () => void): void {
  const focusable = (): HTMLElement[] => [...main.querySelectorAll<HTMLElement>(FOCUSABLE)];
  const focused = document.activeElement;
  const position = focusable().findIndex((element) => element === focused);
  const wasOpen = new Map([...main.querySelectorAll('details')].map(({ id, open }) => [id, open]));
  const forms = [...main.querySelectorAll('form')];
  draw();
  for (const details of main.querySelectorAll('details')) details.open = wasOpen.get(details.id) ?? details.open;
  main.querySelectorAll('form').forEach((form, i) => form.replaceWith(forms[i] ?? form));
  if (position < 0) return;
  const now = focusable();
  (now.find((element) => element.isEqualNode(focused)) ?? now.at(position) ?? main).focus({ preventScroll: true });
}

export class Router {
  private readonly main = byId('main');
  private visit = 0;
  private isFixed = false;

  constructor(
    private readonly source: Source,
    private readonly onRead: () => void,
  ) {}

  go(url: string): void {
    history.pushState(null, '', url);
    void this.open().then(() => {
      this.main.focus({ preventScroll: true });
      scrollTo(0, 0);
    });
  }

  async open(): Promise<void> {
    const visit = ++this.visit;
    this.main.ariaBusy = 'true';
    const view = await this.read(visit).catch(errorView);
    if (!view || visit !== this.visit) return;
    this.draw(view);
    this.main.ariaBusy = 'false';
    for (const link of document.querySelectorAll<HTMLAnchorElement>('header nav a')) {
      link.ariaCurrent = link.pathname === location.pathname ? 'page' : null;
    }
  }

  /** When no source answers, what is shown stays, and the source line says how old it is. */
  async refresh(): Promise<void> {
    const { visit, main } = this;
    if (main.ariaBusy === 'true') return;
    const selection = getSelection();
    if (selection?.isCollapsed === false && main.contains(selection.anchorNode)) return;
    if (this.isFixed) return this.readInfo();
    const view = await this.read(visit).catch((error: unknown): View | undefined =>
      error instanceof NotFound ? errorView(error) : undefined,
    );
    if (view && visit === this.visit) keepingPlace(main, () => this.draw(view));
  }

  private async readInfo(): Promise<void> {
    await this.source.call('get_info', {}).catch(() => undefined);
    this.onRead();
  }

  /** Nothing when the visit was passed on to another page. */
  private async read(visit: number): Promise<View | undefined> {
    const [, name, id] = location.pathname.replace(/(?<=.)\/$/, '').split('/') as [string, string, string?];
    const page =
      (PAGES as Partial<Record<string, Page>>)[id === undefined ? `/${name}` : `/${name}/:id`] ??
      notFound('There is no such page.');
    void this.readInfo();
    const view = await page({ source: this.source, id: id ?? '', query: new URLSearchParams(location.search) });
    if (!('redirect' in view)) return view;
    if (visit === this.visit) {
      history.replaceState(null, '', view.redirect);
      await this.open();
    }
    return undefined;
  }

  private draw({ title, body, isFixed = false }: View): void {
    this.isFixed = isFixed;
    document.title = `${title} · CoinCync explorer`;
    fill(this.main, [h('h1', {}, title), ...body]);
  }
}
