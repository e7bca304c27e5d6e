// Remembers where the reader was in each entry of the tab's history, for Back, Forward and reload.

interface Place {
  scroll: [x: number, y: number];
  /** The focused element's mark, and which of those with that mark it is. */
  focus: [mark: string, nth: number] | null;
  open: Record<string, boolean>;
  filter: string | undefined;
}

const FOCUSABLE = 'a, button, input, summary, main, pre';
const filterBox = (): HTMLInputElement | null => document.querySelector('input#filter');

/** A link in a table is known by its target, since rows move. Any other by its words or label, since targets do. */
function markOf(element: Element): string {
  const label = element.closest('dd')?.previousElementSibling ?? element;
  const name = element.closest('td') ? element.getAttribute('href') : label.textContent.slice(0, 80);
  return element.id || `${element.closest('details')?.id ?? ''} ${element.nodeName} ${name}`;
}

const marked = (mark: string): HTMLElement[] =>
  [...document.querySelectorAll<HTMLElement>(FOCUSABLE)].filter((element) => markOf(element) === mark);

/** The name of the current entry, which gets one if it has none. */
export function historyEntry(): string {
  if (typeof history.state !== 'string') history.replaceState(`place ${Date.now()} ${Math.random()}`, '');
  return history.state as string;
}

export function savePlace(entry: string): void {
  const focused = document.activeElement;
  const place: Place = {
    scroll: [scrollX, scrollY],
    focus: focused instanceof HTMLElement ? [markOf(focused), marked(markOf(focused)).indexOf(focused)] : null,
    open: Object.fromEntries([...document.querySelectorAll('details')].map(({ id, open }) => [id, open])),
    filter: filterBox()?.value,
  };
  try {
    sessionStorage.setItem(entry, JSON.stringify(place));
  } catch {
    // A browser that refuses storage starts each page at the top.
  }
}

function savedPlace(entry: string): Place | null {
  try {
    return JSON.parse(sessionStorage.getItem(entry) ?? 'null') as Place | null;
  } catch {
    return null;
  }
}

/** False if the entry has none. */
export function restorePlace(entry: string): boolean {
  const place = savedPlace(entry);
  if (!place) return false;
  for (const details of document.querySelectorAll('details')) details.open = place.open[details.id] ?? details.open;
  const filter = filterBox();
  if (filter && place.filter) Object.assign(filter, { value: place.filter }).dispatchEvent(new Event('input'));
  if (place.focus) marked(place.focus[0])[place.focus[1]]?.focus({ preventScroll: true });
  scrollTo(...place.scroll);
  return true;
}

/** Opens and shows what the address's `#` names. False if it names nothing. */
export function showAnchor(): boolean {
  const target = document.getElementById(location.hash.slice(1));
  if (!target) return false;
  if (target instanceof HTMLDetailsElement) Object.assign(target, { open: true, hidden: false });
  (target.querySelector('summary') ?? target).focus({ preventScroll: true });
  target.scrollIntoView();
  return true;
}
