import { afterAll, it } from 'vitest';
import { scaled } from '../support/scale.js';
import { diceFor, sizeFrom } from './dice.js';
import { Killer, Tally } from './kill/killer.js';
import { killNodes } from './kill/node.js';
import { killPools } from './kill/pool.js';
import { killPruning } from './kill/pruning.js';
import { killWallets } from './kill/wallet.js';

const KILLS = sizeFrom('COINCYNC_TEST_KILLS', scaled(8, 200));
/** Even the least, on the two kinds of chain together, reach every assertion. */
const kills = (part: number, least: number) => Math.max(least, Math.floor(part * KILLS));

const tally = new Tally();
afterAll(() => console.log(`${tally}`));

const timeout = 120_000 + 30_000 * KILLS;
const killerOf = (target: string) => new Killer(target, diceFor(`kill ${target}`), tally);

it('a killed node keeps every block and payment that it acknowledged', { timeout }, () =>
  killNodes(killerOf('node'), kills(0.4, 3)),
);

it('a killed wallet pays once, and loses no coin', { timeout }, () => killWallets(killerOf('wallet'), kills(0.35, 2)));

it('a node that is killed on a Spark chain keeps its set too', { timeout }, () =>
  killNodes(killerOf('Spark node'), kills(0.2, 2), ['CIP-005', 'CIP-006']),
);

it.runIf(scaled(false, true))(
  'a node that is killed while it invalidates or reconsiders a block has done all of it or none',
  { timeout },
  () => killNodes(killerOf('invalidating node'), kills(0.05, 1), ['CIP-005', 'CIP-006'], 'invalidating'),
);

it('a wallet that is killed while it proves pays once, and loses no coin', { timeout }, () =>
  killWallets(killerOf('Spark wallet'), kills(0.175, 1), ['CIP-005']),
);

it(
  'a node that is killed while it prunes or compacts loses no kernel, and still gives the disk back',
  { timeout },
  () => killPruning(killerOf('pruning node'), kills(0.15, 1)),
);

it('a killed pool keeps every share, and adds up to the unit', { timeout }, () =>
  killPools(killerOf('pool'), kills(0.25, 2)),
);
