// A wallet, a checker of proofs and a miner, each served by a node that alters its answers to one method.
import { once as onceEmitted } from 'node:events';
import { createServer } from 'node:http';
import type { AddressInfo } from 'node:net';
import { verdictText } from '../../../cli/wallet/proof-text.js';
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
import { methodOf } from '../../../src/wallet/spend-methods.js';
import { seededRandom } from '../../support/seeded-random.js';
import { miner, network, payee } from '../../wallet/fixtures.js';
import type { Dice } from '../dice.js';
import { surely, target } from '../engine.js';
import { jsonText, mutateJson, mutateJsonText, mutateTyped } from '../mutate.js';
import { quietScene, sessionOf } from '../scene.js';
import { copyOfState } from '../../wallet/state-documents.js';

/** The blocks link up and match their roots again, as a node that means harm would see to. */
function relinked(blocks: ScanBlock[]) {
  let prevHash = blocks[0]?.header.prevHash;
  const linked = blocks.map((block) => {
    const header = { ...block.header, prevHash, txRoot: merkleRoot(block.transactions.map(({ txid }) => txid)) };
    prevHash = headerHash(header);
    return { ...block, header };
  });
  return { blocks: toHex(encodeScanBlocks(linked)), ...(prevHash && { tip_hash: toHex(prevHash) }) };
}

const INNER_LIES = {
  get_scan_batch: (dice, { blocks }) => mutateTyped(dice, decodeScanBlocks(fromHex(blocks)), relinked),
  get_mempool_scan: (dice, { transactions }) => ({
    transactions: toHex(mutateTyped(dice, decodeScanTransactions(fromHex(transactions)), encodeScanTransactions)),
  }),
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

const untrue = (name: string, cases: number, methods: string[], open: () => Promise<Victim>) =>
  target(`an untrue node, to ${name}`, cases, async () => {
    const [{ node }, victim] = [await quietScene(), await open()];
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

const SCANNING = ['get_scan_batch', 'get_scan_batch', 'get_scan_batch', 'get_mempool_scan'];

export const untrueNodeTargets = [
  untrue(
    'a wallet',
    96,
    [...SCANNING, 'get_info', 'get_fee_estimate', 'get_output_counts', 'get_outputs'],
    async () => {
      const { wallet } = await quietScene();
      const sessions = [miner.mnemonic, viewKeyOf(wallet)].map((keys) => sessionOf(newState(keys, 1)));
      const recipients = [{ address: payee.address, amount: COIN }];
      for (const session of sessions) {
        await planPayments(session, (await quietScene()).node.client, { recipients });
        session.ledger.rewind(103);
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
    },
  ),
  untrue(
    'the check of a proof',
    200,
    ['get_info', 'get_transaction', 'get_block_by_height', 'get_nullifier_heights'],
    async () => {
      const { wallet, node } = await quietScene();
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
    },
  ),
  untrue('a miner', 300, ['get_block_template'], async () => async (client) => {
    const block = checkTemplate(await client.call('get_block_template', { address: payee.address }), network, 0);
    surely(() => decodeBlock(withNonce(block, 1n).bytes));
  }),
];
