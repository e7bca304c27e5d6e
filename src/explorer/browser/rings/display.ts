import { count, short, table } from '../parts.js';
import type { InputDisplay } from '../ways-of-spending.js';

export const ringDisplay: InputDisplay = {
  shows: ({ ring }) => ring.length > 0,
  explanation: 'Each input spends one member of its ring. The signature does not say which.',
  title: ({ ring }) => `a ring of ${ring.length}`,
  body: ({ ring }) =>
    table(ring, [
      ['Member', (_, i) => String(i + 1)],
      ['One-time key', (member) => short(member.public_key)],
      ['Usable from', ({ usable_from }) => (usable_from === null ? 'unknown' : `height ${count(usable_from)}`)],
    ]),
};
