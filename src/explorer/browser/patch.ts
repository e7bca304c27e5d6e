// Brings the document up to date by changing only what differs, so that clicks, focus and selections outlive an update.

/** What makes an old and a new node the same thing. Those that share an identity are paired in order. */
function identityOf(node: Node): string {
  if (!(node instanceof Element)) return node.nodeName;
  return [node.nodeName, node.id, node.getAttribute('data-key'), node.getAttribute('class')].join(' ');
}

/** Whether changing or removing it would take the reader's selection or focus away. */
export function isInUse(node: Node): boolean {
  if (node.contains(document.activeElement)) return true;
  const selection = getSelection();
  return selection?.isCollapsed === false && selection.getRangeAt(0).intersectsNode(node);
}

function patchAttributes(shown: Element, fresh: Element): void {
  // `open` is the reader's to set.
  const names = new Set([...shown.getAttributeNames(), ...fresh.getAttributeNames()].filter((name) => name !== 'open'));
  for (const name of names) {
    const value = fresh.getAttribute(name);
    if (value === null) shown.removeAttribute(name);
    else if (value !== shown.getAttribute(name)) shown.setAttribute(name, value);
  }
}

function patchNode(shown: Node, fresh: Node, mustStay: typeof isInUse): boolean {
  if (shown instanceof Element && fresh instanceof Element) {
    // Its own handlers keep it up to date.
    if (shown.hasAttribute('data-own')) return true;
    const isWhole = patch(shown, [...fresh.childNodes], mustStay);
    // A link whose words stay keeps its target.
    if (isWhole) patchAttributes(shown, fresh);
    return isWhole;
  }
  if (shown.nodeValue === fresh.nodeValue) return true;
  if (mustStay(shown)) return false;
  shown.nodeValue = fresh.nodeValue;
  return true;
}

/** Makes the children of `parent` like `fresh`. False if some of them had to stay as they were. */
export function patch(parent: Element, fresh: Node[], mustStay = isInUse): boolean {
  const unpaired = new Map<string, ChildNode[]>();
  for (const node of parent.childNodes) {
    const identity = identityOf(node);
    unpaired.set(identity, [...(unpaired.get(identity) ?? []), node]);
  }
  const pairs = fresh.map((node) => ({ node, shown: unpaired.get(identityOf(node))?.shift() }));
  const gone = new Set([...unpaired.values()].flat());
  let isWhole = true;
  for (const node of gone) {
    if (mustStay(node)) isWhole = false;
    else node.remove();
  }
  let next = parent.firstChild;
  for (const { node, shown } of pairs) {
    while (shown && next && gone.has(next)) next = next.nextSibling;
    if (shown && !patchNode(shown, node, mustStay)) isWhole = false;
    // Moving a node drops its focus and selection, so the others move around one that has them.
    if (shown && (shown === next || mustStay(shown))) next = shown.nextSibling;
    else parent.insertBefore(shown ?? node, next);
  }
  return isWhole;
}
