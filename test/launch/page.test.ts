// Follows docs/launch.md, with the page's own commands, on machines that are network namespaces.
// The quick form has one member and no faucet. The long one has ten machines, and goes on until faucet and pool have paid.
import { copyFileSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test, vi } from 'vitest';
import { createNetwork, type Network, readNetworkFile, writeNetworkFile } from '../../src/index.js';
import { decodeAddress } from '../../src/protocol/address.js';
import { toHex } from '../../src/support/bytes.js';
import { ChainBuilder } from '../support/chain-builder.js';
import { canMakeNamespaces, type Machine, startMachines } from '../support/namespaces.js';
import { scaled } from '../support/scale.js';

const page = readFileSync(new URL('../../docs/launch.md', import.meta.url), 'utf8');
/** By the number of the step, and their place in it. */
const blocks = new Map<string, string>(
  page
    .split(/^## /m)
    .flatMap((step) =>
      [...step.matchAll(/^```sh\n(.*?)\n```$/gms)].map(([, text], i) => [`${parseInt(step)}.${i + 1}`, text] as const),
    ),
);
const unused = new Set(blocks.keys());

function typed(place: string, filledIn: Record<string, string> = {}) {
  unused.delete(place);
  return Object.entries(filledIn).reduce((text, [blank, value]) => {
    expect(text).toContain(blank);
    return text.replace(blank, value);
  }, blocks.get(place)!);
}

const isLong = scaled(false, true);
const RUNNING = /Node is running/;
const ADDRESS = /Club8\w{94}/;
const EARLY_BLOCKS = scaled(2, 72);
const soon = <T>(check: () => Promise<T>) => vi.waitFor(check, { timeout: 90_000, interval: 500 });
const hand = (file: string, from: Machine, to: Machine) => copyFileSync(join(from.home, file), join(to.home, file));

async function rpc(machine: Machine, method: string, params = {}) {
  const body = JSON.stringify({ jsonrpc: '2.0', id: 1, method, params });
  return JSON.parse(
    await machine.run(`curl -sS http://127.0.0.1:29081 -H 'content-type: application/json' -d '${body}'`),
  ).result;
}

/** Stands for the hours that a reward takes to mature: blocks that came on time since a genesis in the past. */
async function giveEarlyBlocks(machine: Machine, network: Network, count: number, address?: string) {
  const builder = new ChainBuilder({ network });
  builder.mine(count, address ? { address: decodeAddress(address, network) } : {});
  const calls = builder.encoded.map((block, id) => ({
    jsonrpc: '2.0',
    id,
    method: 'submit_block',
    params: { block_hex: toHex(block) },
  }));
  calls.forEach((call, i) => writeFileSync(join(machine.home, `block-${1000 + i}`), JSON.stringify(call)));
  await machine.run(
    `for block in block-*; do curl -sS http://127.0.0.1:29081 -H 'content-type: application/json' -d @$block; done`,
  );
  expect((await rpc(machine, 'get_info')).height).toBe(count);
}

test.skipIf(!canMakeNamespaces())(
  'a community launches its network by the page, and a longer chain of another replaces nothing',
  async () => {
    const memberNames = Array.from({ length: scaled(1, 8) }, (_, i) => `member${i}`);
    const [stranger, ...community] = await startMachines(['stranger', 'seed1', 'seed2', ...memberNames]);
    const [seed1, seed2, ...members] = community;
    const [founder] = members;
    const mining = (blocks: number) => ({ 'miner run': `miner run --mode light --threads 1 --blocks ${blocks}` });
    const inStep = async () => {
      const { tip_hash } = await rpc(founder, 'get_info');
      for (const machine of community)
        expect(await rpc(machine, 'get_info')).toMatchObject({ network: 'club', tip_hash });
    };

    if (isLong)
      expect(await founder.run(typed('1.1', { bench: 'bench --mode light --threads 1 --seconds 1' }))).toContain('H/s');
    const genesisTime = Math.floor(Date.now() / 1000) - 120 * (EARLY_BLOCKS + 1);
    await founder.run(typed('2.1', { '--hash-rate 20000': `--least-difficulty 1 --genesis-time ${genesisTime}` }));
    const network = await readNetworkFile(join(founder.home, 'club.json'));
    for (const machine of community) {
      if (machine !== founder) hand('club.json', founder, machine);
      if (isLong || machine === founder) expect(await machine.run(typed('2.2'))).toContain(network.checkpoints[0]);
      machine.profile = /^export .*/.exec(typed('2.2'))![0];
    }
    for (const member of members) member.profile += '\nexport COINCYNC_WALLET_PASSWORD="typed at the prompt"';

    await seed1.start(typed('3.1')).waitFor(RUNNING);
    await seed2.start(typed('3.2')).waitFor(RUNNING);
    const addresses: string[] = [];
    for (const member of members) {
      await member.start(typed('4.1')).waitFor(RUNNING);
      addresses.push(ADDRESS.exec(await member.run(typed('4.2')))![0]);
    }
    await giveEarlyBlocks(founder, network, EARLY_BLOCKS, addresses[0]);
    const mine = (count: number) => founder.run(typed('4.3', { ADDRESS: addresses[0], ...mining(count) }));

    await seed2.run(typed('5.1'));
    await seed2.start(typed('5.2')).waitFor(/29082/);
    const pool = seed2.start(typed('5.3'));
    const [, FINGERPRINT] = await pool.waitFor(/fingerprint\D*?([\da-f]{64})/i);
    await soon(inStep);

    const poolMiner = members.at(-1)!;
    hand('pool-password.txt', seed2, poolMiner);
    await poolMiner.run(typed('5.4', { ADDRESS: addresses.at(-1)!, FINGERPRINT, ...mining(1) }));
    await soon(async () => expect((await rpc(founder, 'get_info')).height).toBeGreaterThan(EARLY_BLOCKS));
    await mine(1);
    await soon(inStep);
    expect(await seed2.run(typed('5.5'))).toMatch(/immature/i);
    const before = await rpc(seed1, 'get_info');
    expect(before).toMatchObject({ height: EARLY_BLOCKS + 2, transaction_versions: [2] });
    expect(await founder.run('curl -fsS http://seed1.example.org:29083/')).toContain('<html');

    // The same name, prefix and ports, and more work.
    const namesake = createNetwork({
      name: 'club',
      prefix: 'Club',
      message: 'Another',
      leastDifficulty: 1n,
      genesisTime: genesisTime - 86_400,
    });
    await writeNetworkFile(join(stranger.home, 'club.json'), namesake);
    const strangerNode = stranger.start('coincync node start --network-file club.json');
    await strangerNode.waitFor(RUNNING);
    await giveEarlyBlocks(stranger, namesake, Number(before.total_difficulty) + 10);
    await rpc(stranger, 'add_peer', { address: 'seed1.example.org:29080' });
    await strangerNode.waitFor(new RegExp(`another genesis block \\(${network.checkpoints[0].slice(0, 8)}`));
    expect(await rpc(seed1, 'get_info')).toMatchObject({ tip_hash: before.tip_hash });
    expect(await rpc(stranger, 'get_info')).toMatchObject({ peer_count: 0 });

    if (!isLong) return;

    const [FAUCET] = ADDRESS.exec(await seed1.run(typed('6.1')))!;
    await seed1.start(typed('6.2')).waitFor(/29082/);
    await seed1.start(typed('6.3')).waitFor(/Faucet is running/);
    await founder.run(typed('6.4', { FAUCET, 'wallet send': 'wallet send --yes' }));
    await soon(async () => expect((await rpc(founder, 'get_info')).mempool_size).toBe(1));
    await mine(1);
    const draw = async () => JSON.parse(await poolMiner.run(typed('6.5', { ADDRESS: addresses.at(-1)! })));
    await soon(async () => expect(await draw()).toMatchObject({ reason: 'unlocking' }));

    const mineUntil = async (isDone: () => Promise<boolean>) => {
      for (let round = 0; !(await isDone()); round++) {
        expect(round).toBeLessThan(12);
        await mine(10);
        // The faucet and the pool look at the chain every few seconds, and a transfer takes some to spread.
        await new Promise((resolve) => setTimeout(resolve, 10_000));
      }
    };
    await mineUntil(async () => 'txid' in (await draw()));
    await mineUntil(async () => BigInt(JSON.parse(await seed2.run(`${typed('5.5')} --json`)).paid) > 0n);
    await soon(inStep);
    expect(await poolMiner.run(typed('4.4'))).toContain('club');
    const history = await poolMiner.run('coincync wallet history --json');
    expect(history).toContain('"1000000000000"');
    await poolMiner.run(typed('7.1'));
    expect([...unused]).toEqual([]);
  },
);
