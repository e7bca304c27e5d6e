// The listener for Monero's clients: its login header, and calls of its methods.
import assert from 'node:assert/strict';
import { RPC_ERROR } from '../../../src/api/rpc-error.js';
import { DigestLogin } from '../../../src/wallet/monero/digest.js';
import { moneroMethods } from '../../../src/wallet/monero/methods.js';
import { serveMonero } from '../../../src/wallet/monero/server.js';
import { serveWallet } from '../../../src/wallet/serve/server.js';
import { answerChallenge, postWithDigest } from '../../monero/client.js';
import { seededRandom } from '../../support/seeded-random.js';
import { miner, payee } from '../../wallet/fixtures.js';
import { target } from '../engine.js';
import { jsonText, mutateJson, mutateText } from '../mutate.js';
import { assertNoErrorLogged, busyNode, logger, loopback, openWallet } from '../scene.js';

const token = 'a-token-for-the-fuzzer';

/** A parameter that is not here is left out. */
const VALUES = {
  ...{
    account_index: 0,
    address_index: [0],
    address_indices: [0],
    subaddr_indices: [0],
    index: { major: 0, minor: 0 },
  },
  ...{ address: payee.address, label: 'shop', count: 1, amount: '5', uri: `coincync:${payee.address}`, payment_id: '' },
  ...{ in: true, out: true, pool: true, filter_by_height: true, min_height: 1, max_height: 100, transfer_type: 'all' },
  ...{ txid: 'ab'.repeat(32), key_image: 'ab'.repeat(32), hex: '01'.repeat(60), below_amount: 2, priority: 1 },
  ...{ destinations: [{ address: payee.address, amount: 10 ** 12 }], subtract_fee_from_outputs: [0], unlock_time: 0 },
  ...{ do_not_relay: true, get_tx_metadata: true, after_index: 0 },
};

export const moneroTargets = [
  target('a Digest login', 400, () => {
    const start = () => new DigestLogin(token, () => 0, seededRandom('fuzz'));
    const header = answerChallenge(start().challengeFor('POST', '/json_rpc')!, token);
    const response = /response="(.*)"/.exec(header)![1];
    return {
      mutant: (dice) => mutateText(dice, header),
      run(text) {
        const isLetIn = start().challengeFor('POST', '/json_rpc', text) === undefined;
        assert(!isLetIn || text.toLowerCase().replaceAll('\\', '').includes(response));
        return isLetIn;
      },
    };
  }),
  target("Monero's wallet methods", 120, async () => {
    const [{ client }, wallet] = [await busyNode(), await openWallet(miner.mnemonic)];
    const alongside = (served) => serveMonero(served, loopback, token);
    const server = await serveWallet({ wallet, node: client, bind: loopback, token, logger, alongside });
    const methods = Object.entries(moneroMethods);
    return {
      mutant(dice, index) {
        const [method, { params }] = methods[index % methods.length];
        const sample = Object.fromEntries(Object.entries(VALUES).filter(([name]) => name in params.shape));
        return jsonText({ method, params: mutateJson(dice, sample) });
      },
      async run(body) {
        const answer = await postWithDigest(`${server.alongside!.url}/json_rpc`, token, body);
        const { error } = await answer.json();
        assertNoErrorLogged();
        assert(answer.status < 500 && error?.code !== RPC_ERROR.internal, JSON.stringify(error));
        return !error;
      },
      close: () => server.close(),
    };
  }),
];
