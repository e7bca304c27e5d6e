// A wallet, a checker of proofs and a miner, each served by a node that alters its answers to one method.
import assert from 'node:assert/strict';
import { once as onceEmitted } from 'node:events';
import { createServer } from 'node:http';
import type { AddressInfo } from 'node:net';
import { verdictText } from '../../../cli/wallet/proof-text.js';
import { decodeKernelBlocks, decodeKernels, encodeKernelBlocks, encodeKernels } from '../../../src/api/kernel-batch.js';
import { NodeClient } from '../../../src/api/node-client.js';
import {
  decodeScanBlocks,
  decodeScanTransactions,
  encodeScanBlocks,
  encodeScanTransactions,
  type ScanBlock,
} from '../../../src/api/scan-batch.js';
import { checkTemplate, withNonce } from '../../../src/mining/template.js';
import { decodeBlock, encodeBlock, merkleRoot } from '../../../src/protocol/block.js';
import { COIN } from '../../../src/protocol/constants.js';
import { headerHash } from '../../../src/protocol/header.js';
import { fromHex, toHex } from '../../../src/support/bytes.js';
import { parseJson } from '../../../src/support/json.js';
import { newState } from '../../../src/wallet/state/state.js';
import { viewKeyOf } from '../../../src/wallet/addresses/epoch-view-key.js';
import { checkProof } from '../../../src/wallet/proofs/check.js';
import { proveReserve } from '../../../src/wallet/proofs/prove-ownership.js';
import { disclose } from '../../../src/wallet/proofs/prove-payments.js';
import { historyCsv } from '../../../src/wallet/records/history-export.js';
import { historyOf } from '../../../src/wallet/records/history.js';
import { pendingIncoming } from '../../../src/wallet/scanning/mempool-scan.js';
import { planPayments } from '../../../src/wallet/sending/payments.js';
import { setSizeOf } from '../../../src/wallet/spark/window-choice.js';
import { openWindow } from '../../../src/wallet/spark/window-fetch.js';
import { methodOf } from '../../../src/wallet/spend-methods.js';
import { seededRandom } from '../../support/seeded-random.js';
import { miner, network, payee } from '../../wallet/fixtures.js';
import type { Dice } from '../dice.js';
import { surely, target } from '../engine.js';
import { jsonText, mutateBytes, mutateJson, mutateJsonText, mutateTyped } from '../mutate.js';
import { quietScene, type Scene, sessionOf, sparkScene } from '../scene.js';
import { copyOfState } from '../../wallet/state-documents.js';

/** The blocks link up and match their roots again, as a node that means harm would see to. */
const relinked = (encode) => (blocks: ScanBlock[]) => {
  let prevHash = blocks[0]?.header.prevHash;
  const linked = blocks.map((block) => {
    const header = { ...block.header, prevHash, txRoot: merkleRoot(block.transactions.map(({ txid }) => txid)) };
    prevHash = headerHash(header);
    return { ...block, header };
  });
  return { blocks: toHex(encode(linked)), ...(prevHash && { tip_hash: toHex(prevHash) }) };
};

const otherMembers = (dice: Dice, { members }) => ({ members: toHex(mutateBytes(dice, fromHex(members))) });

const INNER_LIES = {
  get_scan_batch: (dice, { blocks }) =>
    mutateTyped(dice, decodeScanBlocks(fromHex(blocks)), relinked(encodeScanBlocks)),
  get_mempool_scan: (dice, { transactions }) => ({
    transactions: toHex(mutateTyped(dice, decodeScanTransactions(fromHex(transactions)), encodeScanTransactions)),
  }),
  get_kernel_batch: (dice, { blocks }) =>
    mutateTyped(dice, decodeKernelBlocks(fromHex(blocks)), relinked(encodeKernelBlocks)),
  get_mempool_kernels: (dice, { transactions }) => ({
    transactions: toHex(mutateTyped(dice, decodeKernels(fromHex(transactions)), encodeKernels)),
  }),
  get_set_members: otherMembers,
  get_set_window: otherMembers,
  get_block_template: (dice, { block }) => ({
    block: toHex(mutateTyped(dice, decodeBlock(fromHex(block)), encodeBlock)),
  }),
};

function lieAbout(dice: Dice, method: string, answer) {
  if (!answer.result || dice.oneIn(8)) return mutateJsonText(dice, answer);
  const inner = dice.oneIn(4) ? undefined : INNER_LIES[method]?.(dice, answer.result);
  return jsonText({ ...answer, result: inner ? { ...answer.result, ...inner } : mutateJson(dice, answer.result) });
}

type Victim = (client: NodeClient, dice: Dice) => Promise<unknown>;

const untrue = (name: string, cases: number, methods: string[], open: () => Promise<Victim>, scene = quietScene) =>
  target(`an untrue node, to ${name}`, cases, async () => {
    const [{ node }, victim] = [await scene(), await open()];
    const honest = new Map<string, string>();
    let lie: { method: string; dice: Dice };
    const server = createServer(async (request, response) => {
      const body = Buffer.concat(await request.toArray()).toString();
      const options = { method: 'POST', headers: { 'content-type': 'application/json' }, body };
      if (!honest.has(body)) honest.set(body, await (await fetch(node.url, options)).text());
      const text = honest.get(body)!;
      response.end(JSON.parse(body).method === lie.method ? lieAbout(lie.dice, lie.method, parseJson(text)) : text);
    });
    await onceEmitted(server.listen(0, '127.0.0.1'), 'listening');
    const client = new NodeClient({ network, url: `127.0.0.1:${(server.address() as AddressInfo).port}` });
    return {
      mutant: (_, index) => methods[index % methods.length],
      run(method, dice) {
        lie = { method, dice };
        return victim(client, dice);
      },
      close: () => (client.close(), server.close()),
    };
  });

const scanning = (blocks: string, mempool: string) => [blocks, blocks, blocks, mempool, 'get_info', 'get_fee_estimate'];
const recipients = [{ address: payee.address, amount: COIN }];

/** It scans the newest blocks again, plans a payment and fetches what its coins are to hide among. */
const payingWallet = (scene: Scene) => async (): Promise<Victim> => {
  const {
    wallet,
    node: { client },
  } = await scene();
  const sessions = [miner.mnemonic, viewKeyOf(wallet)].map((keys) => sessionOf(newState(keys, 1)));
  for (const session of sessions) {
    await planPayments(session, client, { recipients });
    session.ledger.rewind(session.state.height - 3);
  }
  return async (node, dice) => {
    const { state, keyring } = dice.pick(sessions);
    const session = sessionOf(copyOfState(state), keyring);
    const [plan] = await planPayments(session, node, { recipients });
    const pending = await pendingIncoming(session, node);
    surely(() => historyCsv(historyOf(session, { pending })));
    const choose = await methodOf(plan.form).coverChooser(plan.form, { ...session, node });
    await choose(plan.inputs.map((coin) => ({ coin, pins: [] })));
    await session.save();
  };
};

/** Whatever it is told, the window that a wallet would prove in is the chain's own. */
async function windowFetcher(): Promise<Victim> {
  const {
    wallet,
    node: { client },
  } = await sparkScene();
  const setEnds = [11, 40, setSizeOf(wallet.state)];
  const windows = await Promise.all(setEnds.map((setEnd) => openWindow({ node: client, state: wallet.state }, setEnd)));
  return async (node, dice) => {
    const choice = dice.below(setEnds.length);
    assert.deepEqual(await openWindow({ node, state: wallet.state }, setEnds[choice]), windows[choice]);
  };
}

/** It starts its scan after activation, so it asks for the members that it did not see. */
async function restoredWallet(): Promise<Victim> {
  const keyring = sessionOf(newState(miner.mnemonic, 1)).keyring;
  return async (node) => {
    const session = sessionOf(newState(miner.mnemonic, 100), keyring);
    await planPayments(session, node, { recipients });
    await session.save();
  };
}

const proofChecker = (scene: Scene) => async (): Promise<Victim> => {
  const { wallet, node } = await scene();
  const options = { random: seededRandom('untrue') };
  const oneCoin = { ...wallet, state: { ...wallet.state, coins: wallet.state.coins.slice(0, 1), outgoing: [] } };
  const made = [
    await disclose(oneCoin, node.client, { from: '2020-01-01', to: '2099-12-31' }, options),
    proveReserve(wallet, COIN, options),
  ];
  return async (client, dice) => {
    const { proof } = dice.pick(made);
    const verdict = await checkProof(proof, client, { network });
    surely(() => verdictText(proof, verdict, false));
    return verdict.problems.length === 0;
  };
};

const CHECKING = ['get_info', 'get_transaction', 'get_block_by_height', 'get_nullifier_heights'];

const templateTaker = async (): Promise<Victim> => async (client) => {
  const block = checkTemplate(await client.call('get_block_template', { address: payee.address }), network, 0);
  surely(() => decodeBlock(withNonce(block, 1n).bytes));
};

export const untrueNodeTargets = [
  untrue(
    'a wallet',
    96,
    [...scanning('get_scan_batch', 'get_mempool_scan'), 'get_output_counts', 'get_outputs'],
    payingWallet(quietScene),
  ),
  untrue(
    'a wallet, with Spark',
    72,
    scanning('get_kernel_batch', 'get_mempool_kernels'),
    payingWallet(sparkScene),
    sparkScene,
  ),
  untrue('a wallet that fetches a window', 200, ['get_set_window'], windowFetcher, sparkScene),
  untrue(
    'a wallet restored after activation',
    24,
    ['get_set_members', 'get_set_members', 'get_kernel_batch'],
    restoredWallet,
    sparkScene,
  ),
  untrue('the check of a proof', 200, CHECKING, proofChecker(quietScene)),
  untrue('the check of a proof, with Spark', 100, CHECKING, proofChecker(sparkScene), sparkScene),
  untrue('a miner', 300, ['get_block_template'], templateTaker),
  untrue('a miner, with Spark', 100, ['get_block_template'], templateTaker, sparkScene),
];
