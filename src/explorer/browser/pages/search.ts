import { type Child, h } from '../dom.js';
import { type Page, readHash, readHeight, type View } from '../page.js';
import { blockLink, code, section } from '../parts.js';
import { ifPruned, NotFound } from '../source.js';

const answer = (heading: string, ...text: Child[]): View => ({
  title: 'Search',
  body: [section(heading, h('p', {}, ...text))],
});

function unlessMissing(error: unknown): undefined {
  if (error instanceof NotFound) return undefined;
  throw error;
}

export const searchPage: Page = async ({ source, query }) => {
  const typed = query.get('q') ?? '';
  const height = readHeight(typed);
  if (height !== undefined) return { redirect: `/block/${height}` };
  const hash = readHash(typed);
  if (!hash) {
    return answer(
      'What can be found',
      "A block's height, or the 64 hex digits of a block, a transaction or a key image. Addresses are never on the chain.",
    );
  }
  const [transaction, block, keyImage] = await Promise.all([
    source
      .call('get_transaction_detail', { hash })
      .catch(ifPruned(() => source.call('get_kernel', { hash })))
      .catch(unlessMissing),
    source.call('get_block_kernels', { id: hash }).catch(unlessMissing),
    source.call('is_nullifier_spent', { nullifier_hex: hash }),
  ]);
  if (transaction) return { redirect: `/tx/${hash}` };
  if (block) return { redirect: `/block/${hash}` };
  if (keyImage.height !== null)
    return answer('A spent key image', code(hash), ' was spent in block ', blockLink(keyImage.height), '.');
  return answer(
    'Nothing found',
    'No block, transaction or spent key image is ',
    code(hash),
    '. A payment that was just sent may take a minute to appear.',
  );
};
