import { windowMembersOf } from '../../../api/chain-text.js';
import { h } from '../dom.js';
import type { Page } from '../page.js';
import { columns, count, note, section, stats } from '../parts.js';

const RINGS = {
  sender:
    'Each input signs for a ring of earlier outputs, and any of them could be the one spent. Its key image stops a second spend without naming the first.',
  shown: 'the members of each ring. A ring gives doubt, not certainty: outside knowledge can narrow it.',
};

const SPARK = {
  sender:
    'Each input proves that it spends one output in a window of up to 16,384, without saying which. Its key image stops a second spend. This construction, Spark, is new and has had no outside audit.',
  shown:
    "each input's window, which shows roughly how old the coin is. People tend to spend young coins, so an observer's best guess is right far more often than the size of a window suggests.",
};

const privacyUnder = (way: typeof RINGS): Record<string, string> => ({
  'The sender': way.sender,
  'The recipient':
    'Every output goes to a key that is used once. No address is on the chain, so there is no balance to look up.',
  'The amount':
    'Amounts are Pedersen commitments. Range proofs and a balance check show that a transfer makes no coins.',
  'The origin':
    'Peers talk over encrypted connections, and Dandelion++ passes a transaction along a private path before it is broadcast.',
  'What is public': `Fees, sizes, times, lock heights, the numbers of inputs and outputs, each block's payout, and ${way.shown}`,
  'What this site learns':
    'Its operator, or that of a mirror, could see your IP address and what you look up. Use Tor or your own node for your own transactions. Never type a seed or a key into a web page.',
});

const ARTICLES = {
  'I. Fixed supply':
    'There will be no more than 250 million CYNC. Block rewards stop when that many have been emitted.',
  'II. No pre-mine, no developer tax':
    'Genesis pays nothing, and every coin comes from mining. The protocol pays nobody but the miner.',
  'III. Mandatory privacy': 'Every transfer hides its sender, recipient and amount. A transparent kind does not exist.',
  'IV. Auditable integrity':
    'With no key, anyone can check that the supply follows the schedule and that nothing was spent twice.',
  'V. Open mining':
    'RandomX is the one proof of work. Mining takes an ordinary processor, and neither stake nor permission.',
  'VI. Voluntary disclosure only':
    'The holder of a key alone decides what to reveal, and to whom. There is no back door.',
  'VII. Permissionless participation':
    'Running a node, mining, paying, reading the chain and forking the code are open to all.',
  'VIII. Protocol governance':
    'Changes are proposed in public and take effect only as the network adopts them. None may break these articles.',
  'IX. No surveillance infrastructure':
    'The protocol has no blacklist, no identity field and no reporting to third parties.',
  'X. Immutability': 'The articles cannot be amended. A chain that departs from them is some other coin.',
};

const cards = (texts: Record<string, string>): Node =>
  columns(...Object.entries(texts).map(([title, text]) => section(title, h('p', {}, text))));

export const privacyPage: Page = async ({ source }) => {
  const info = await source.call('get_info', {});
  const members = windowMembersOf(info);
  const hasRings = members === undefined;
  return {
    title: 'Privacy',
    body: [
      stats(
        hasRings ? ['Ring size', count(info.effective_ring_size)] : ['Outputs in a window', count(members)],
        ['Outputs on the chain', count(info.anonymity_set)],
        hasRings ? ['Signatures', 'CLSAG'] : ['Proofs', 'Spark'],
        ['Transfers', 'Always private'],
      ),
      cards(privacyUnder(hasRings ? RINGS : SPARK)),
    ],
  };
};

export const constitutionPage: Page = () => ({
  title: 'Constitution',
  body: [note('The ten articles that bind the protocol, in short.'), cards(ARTICLES)],
  isFixed: true,
});
