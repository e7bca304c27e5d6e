import type { SiteConfig } from '../../site.js';
import { type Child, h } from '../dom.js';
import type { Page, View } from '../page.js';
import { blockLink, code, section } from '../parts.js';
import { flawOf, isWithheld, readQuery, searchedText, searchPath } from '../query.js';
import { ifPruned, NotFound } from '../source.js';

const answer = (heading: string, ...paragraphs: (Child[] | false | '' | undefined)[]): View => ({
  title: 'Search',
  body: [section(heading, ...paragraphs.map((text) => text && h('p', {}, ...text)))],
});

function unlessMissing(error: unknown): undefined {
  if (error instanceof NotFound) return undefined;
  throw error;
}

const WHAT_IS_FOUND = "Search takes a block's height, or the 64 hex digits of a block, a transaction or a key image.";

function addressAnswer(typed: string, { network, addressPrefix }: SiteConfig): View {
  const isForeign = addressPrefix && !typed.replace(/^coincync:/i, '').startsWith(addressPrefix);
  return answer(
    'An address cannot be looked up',
    [code(typed)],
    isForeign && [`That is not an address of ${network}, where they begin with `, code(addressPrefix), '.'],
    [
      'No address is ever on the chain, so nobody can see its balance or its payments here. Search does not send it to the server.',
    ],
    [
      'To see your own, run ',
      code('coincync wallet history'),
      ". To find one payment, search for its transaction's hash.",
    ],
  );
}

export const searchPage: Page = async ({ source }) => {
  if (isWithheld()) {
    return answer('That looks like a recovery phrase', [
      'Whoever has those words can spend your coins, so never type them into a web page. This page has cleared them.',
    ]);
  }
  const typed = searchedText().trim();
  const query = readQuery(typed);
  if (query.is === 'empty') return answer('What can be found', [WHAT_IS_FOUND]);
  if (query.is === 'height') return { redirect: `/block/${query.height}` };
  if (query.is !== 'hash') {
    // A link may have put it where a reload would send it.
    if (location.search || query.is === 'seed') return { redirect: searchPath(typed) };
    if (query.is === 'address') return addressAnswer(typed, source.config);
    if (query.is === 'nonsense') return answer('Not a height or a hash', [code(typed)], [WHAT_IS_FOUND]);
    return answer(
      'Not a whole hash',
      [code(typed)],
      [`A transaction or a block is named by 64 hex digits. ${flawOf(typed)}`],
    );
  }
  const { hash } = query;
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
    return answer('A spent key image', [code(hash), ' was spent in block ', blockLink(keyImage.height), '.']);
  return answer('Nothing found', [
    'No block, transaction or spent key image is ',
    code(hash),
    '. A payment that was just sent may take a minute to appear.',
  ]);
};
