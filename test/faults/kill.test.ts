import { afterAll, it } from 'vitest';
import { scaled } from '../support/scale.js';
import { diceFor, sizeFrom } from './dice.js';
import { Killer, Tally } from './kill/killer.js';
import { killNodes } from './kill/node.js';
import { killPools } from './kill/pool.js';
import { killWallets } from './kill/wallet.js';

const KILLS = sizeFrom('COINCYNC_TEST_KILLS', scaled(10, 200));
const [walletKills, poolKills] = [0.35, 0.25].map((part) => Math.max(3, Math.floor(part * KILLS)));
const nodeKills = Math.max(1, KILLS - walletKills - poolKills);

const tally = new Tally();
afterAll(() => console.log(`${tally}`));

const timeout = 120_000 + 30_000 * KILLS;
const killerOf = (target: string) => new Killer(target, diceFor(`kill ${target}`), tally);

it('a killed node keeps every block and payment that it acknowledged', { timeout }, () =>
  killNodes(killerOf('node'), nodeKills),
);

it('a killed wallet pays once, and loses no coin', { timeout }, () => killWallets(killerOf('wallet'), walletKills));

it('a node that is killed on a Spark chain keeps its set too', { timeout }, () =>
  killNodes(killerOf('Spark node'), Math.max(3, nodeKills >> 1), ['CIP-005', 'CIP-006']),
);

it('a wallet that is killed while it proves pays once, and loses no coin', { timeout }, () =>
  killWallets(killerOf('Spark wallet'), Math.max(2, walletKills >> 1), ['CIP-005']),
);

it('a killed pool keeps every share, and adds up to the unit', { timeout }, () =>
  killPools(killerOf('pool'), poolKills),
);
