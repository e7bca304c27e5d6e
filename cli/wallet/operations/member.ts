import { z } from 'zod';
import { formatCync } from '../../../src/protocol/amount.js';
import { toHex } from '../../../src/support/bytes.js';
import { formatCount, plural, printable } from '../../../src/support/text.js';
import { resolveTxid } from '../../../src/wallet/records/txids.js';
import { doubtMarks, spentByMarkAlone } from '../../../src/wallet/scanning/learnt-key-images.js';
import { fingerprintOf } from '../../../src/wallet/shared/setup/fingerprint.js';
import { groupCoins, sumOf } from '../../../src/wallet/state/balance.js';
import { card, table } from '../../terminal/output.js';
import { operation, type Printable } from '../hosts/operation.js';
import { describeThreshold } from '../member-text.js';

const SPENDS_SHOWN = 10;

interface MarkedSpend {
  txid: string;
  height: number;
  amount: bigint;
}

function markedSpendsText(spends: readonly MarkedSpend[]): string {
  const rows = spends
    .slice(-SPENDS_SHOWN)
    .map(({ txid, height, amount }) => [txid, formatCount(height), formatCync(amount)]);
  const more =
    spends.length > SPENDS_SHOWN ? `\nand ${formatCount(spends.length - SPENDS_SHOWN)} earlier: see --json` : '';
  return (
    `${table(['Spends known only by their marks', 'Block', 'Coins'], rows)}${more}\n` +
    'If no member signed one, its marks are forged: see "coincync wallet shared doubt".'
  );
}

export const showMembership = operation({
  name: 'shared-status',
  needs: 'view',
  params: z.object({}),
  run({ wallet }): Printable {
    const { state, address, network } = wallet;
    const membership = wallet.keyring.requireMembership();
    const { threshold, members, number: own } = membership;
    const [fingerprint, doubted] = [fingerprintOf(membership, network), state.doubtedSpends ?? []];
    const spends = [...groupCoins(spentByMarkAlone(state), (coin) => coin.spentBy?.txid)]
      .map(([txid, coins]) => ({ txid, height: coins[0].spentBy?.height ?? 0, amount: sumOf(coins) }))
      .sort((left, right) => left.height - right.height);
    const summary = card([
      ['Threshold', `any ${describeThreshold(membership)} members can spend`],
      ...members.map(
        ({ number, name }) => [`Member ${number}`, `${printable(name)}${number === own ? ' (you)' : ''}`] as const,
      ),
      ['Fingerprint', fingerprint],
      ['Address', address],
      ['Subaddresses', `yours are ${[0, 1, 2].map((turn) => own + turn * members.length).join(', ')} and so on`],
      ...doubted.map((txid) => ['Doubted', txid] as const),
    ]);
    return {
      json: {
        threshold,
        members: members.map(({ number, name, identityKey }) => ({ number, name, identity_key: toHex(identityKey) })),
        member: own,
        fingerprint,
        address,
        height: state.height,
        marked_spends: spends,
        doubted,
      },
      text: spends.length > 0 ? `${summary}\n\n${markedSpendsText(spends)}` : summary,
    };
  },
});

/** It raises the balance on one person's word, so a server's token is not enough. */
export const doubtSpend = operation({
  name: 'shared-doubt',
  needs: 'open',
  needsPassword: true,
  params: z.object({ txid: z.string(), isDoubted: z.boolean() }),
  run: ({ wallet }, { txid: typed, isDoubted }) =>
    wallet.use(async (session): Promise<Printable> => {
      session.keyring.requireMembership();
      const txid = resolveTxid(session.state, typed, session.state.doubtedSpends);
      const coins = doubtMarks(session, txid, isDoubted);
      await session.save();
      const amount = sumOf(coins);
      return {
        json: { txid, doubted: isDoubted, amount, coins: coins.map(({ publicKey }) => publicKey) },
        text: isDoubted
          ? `From the next scan, the marks in ${txid} no longer count against ${formatCync(amount)}, in ${plural(coins.length, 'coin')}.\n` +
            'Have the other signers run this too, and then propose a payment with those coins. Signing shows whether they are spent.'
          : `From the next scan, the marks in ${txid} count, unless a key image refutes them.`,
      };
    }),
});
