// Shared wallets for tests. A dealer makes the shares, which setup never does.
import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { onTestFinished } from 'vitest';
import { multiplyBase } from '../../src/crypto/point.js';
import { addScalars, multiplyScalars, randomScalar, scalarFromBigint } from '../../src/crypto/scalar.js';
import { fromHex, toHex } from '../../src/support/bytes.js';
import type { Membership } from '../../src/wallet/keys/membership.js';
import type { NodeLink } from '../../src/wallet/node-link.js';
import { identityKeyOf, newIdentitySecret } from '../../src/wallet/shared/exchange/identity.js';
import { Wallet } from '../../src/wallet/wallet.js';
import { oncePerRun } from '../support/once-per-run.js';
import { seededRandom } from '../support/seeded-random.js';
import { blocksOf, commonSaltOptions, mine, nodeHolding, sparkNodeAt, walletOf } from '../wallet/chain-fixtures.js';
import { miner } from '../wallet/fixtures.js';

const NAMES = ['Ann', 'Bob', 'Cy', 'Dee', 'Eve'];

/** Member j is at j − 1. One seed gives one address, whatever the threshold and the count. */
export function dealMemberships(threshold: number, count: number, seed = 'shared') {
  const random = seededRandom(seed);
  const [viewSecret, spendSecret] = [randomScalar(random), randomScalar(random)];
  const coefficients = [spendSecret, ...Array.from({ length: threshold - 1 }, () => randomScalar(random))];
  const secrets = Array.from({ length: count }, (_, i) => ({
    number: i + 1,
    share: coefficients.reduceRight((sum, each) =>
      addScalars(multiplyScalars(sum, scalarFromBigint(BigInt(i + 1))), each),
    ),
    identitySecret: newIdentitySecret(random),
  }));
  const members = secrets.map(({ number, share, identitySecret }) => ({
    number,
    name: NAMES[number - 1] ?? `Member ${number}`,
    identityKey: identityKeyOf(identitySecret),
    publicShare: multiplyBase(share),
  }));
  const common = { walletId: random(32), viewSecret, spendKey: multiplyBase(spendSecret), threshold, members };
  return { spendSecret, memberships: secrets.map((own): Membership => ({ ...common, ...own })) };
}

/** An open wallet, closed when the test ends. After `reopen`, `wallet` is the new one. */
export async function memberOf(membership: Membership) {
  const options = commonSaltOptions();
  const member = {
    membership,
    options,
    wallet: await Wallet.createShared({ ...options, membership }),
    async reopen() {
      await member.wallet.close();
      return (member.wallet = await Wallet.open(options));
    },
  };
  onTestFinished(() => member.wallet.close());
  return member;
}

export type TestMember = Awaited<ReturnType<typeof memberOf>>;

export async function sharedWallets(threshold: number, count: number, seed?: string) {
  const { spendSecret, memberships } = dealMemberships(threshold, count, seed);
  const members = await Promise.all(memberships.map(memberOf));
  return { members, spendSecret, address: members[0].wallet.address };
}

/** The miner pays each amount, and ten blocks make the coins spendable. */
export async function fund(node: NodeLink, address: string, amounts: readonly bigint[]) {
  const { wallet } = await walletOf(miner.mnemonic);
  await wallet.pay(node, { recipients: amounts.map((amount) => ({ address, amount })) });
  await mine(node, 11, miner.address);
}

/** Made once in a run for each list of amounts, since every group of the usual seed has the one address. */
async function fundedBlocks(address: string, amounts: readonly bigint[]) {
  const directory = await oncePerRun(`shared-funds-${amounts.join('-')}`, async (directory) => {
    const { client } = await sparkNodeAt(80);
    await fund(client, address, amounts);
    writeFileSync(join(directory, 'blocks'), (await blocksOf(client)).map(toHex).join('\n'));
  });
  return readFileSync(join(directory, 'blocks'), 'latin1').split('\n').map(fromHex);
}

/** A Spark regtest node, and members that have scanned a coin of each amount. */
export async function fundedSharedWallets(threshold: number, count: number, amounts: readonly bigint[]) {
  const shared = await sharedWallets(threshold, count);
  const { client: node, url } = await nodeHolding(await fundedBlocks(shared.address, amounts));
  for (const { wallet } of shared.members) await wallet.sync(node);
  return { node, url, ...shared };
}
