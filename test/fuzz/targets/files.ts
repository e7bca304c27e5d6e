// Files, read from disk. Where a checksum or a cipher guards the content, most mutants get it mended.
import assert from 'node:assert/strict';
import { createHash } from 'node:crypto';
import { existsSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { isDeepStrictEqual } from 'node:util';
import { ed25519 } from '@noble/curves/ed25519.js';
import { verdictText } from '../../../cli/wallet/proof-text.js';
import { blake3 } from '../../../src/crypto/hash.js';
import { Claims } from '../../../src/faucet/claims.js';
import { BanFile } from '../../../src/mining/stratum/ban-file.js';
import { BanList } from '../../../src/p2p/bans.js';
import { readPublicKey, readSignature } from '../../../src/p2p/bootstrap/keys.js';
import { readVerifiedManifest } from '../../../src/p2p/bootstrap/manifest.js';
import { openAddressBook } from '../../../src/p2p/discovery/book-file.js';
import { loadNodeKey } from '../../../src/p2p/link/node-key.js';
import { readBlockFile } from '../../../src/protocol/block-file.js';
import { formatAmount } from '../../../src/protocol/amount.js';
import { COIN } from '../../../src/protocol/constants.js';
import { concatBytes, toHex, utf8 } from '../../../src/support/bytes.js';
import { silentLogger } from '../../../src/support/logger.js';
import { decodeText } from '../../../src/support/text.js';
import { readFileToSign, readSignedFile, readUnsignedFile } from '../../../src/wallet/cold/files.js';
import { requestProof, writeProofRequest } from '../../../src/wallet/cold/proof-request.js';
import { reviewProofRequest } from '../../../src/wallet/cold/sign-proof.js';
import { encodeRecords } from '../../../src/wallet/books/content.js';
import { importRecords } from '../../../src/wallet/books/records-file.js';
import { sealRecords } from '../../../src/wallet/books/sealing.js';
import { reviewUnsigned } from '../../../src/wallet/cold/review.js';
import { signUnsigned } from '../../../src/wallet/cold/sign.js';
import { submitSignedFile } from '../../../src/wallet/cold/submit.js';
import { writeUnsigned } from '../../../src/wallet/cold/unsigned.js';
import { readPasswordFile } from '../../../src/wallet/file/password.js';
import { sealFrame, Tail } from '../../../src/wallet/file/frames.js';
import { encodeHeader } from '../../../src/wallet/file/sealing.js';
import { checkWalletFile } from '../../../src/wallet/file/wallet-file.js';
import { newState } from '../../../src/wallet/state/state.js';
import { Keyring } from '../../../src/wallet/keys/keyring.js';
import { decodeViewKey, encodeViewKey, readViewKeyFile } from '../../../src/wallet/keys/view-key.js';
import { viewKeyOf } from '../../../src/wallet/addresses/epoch-view-key.js';
import { checkProof } from '../../../src/wallet/proofs/check.js';
import { decodeProof, encodeProof, readProof } from '../../../src/wallet/proofs/proof-file.js';
import { proveReserve, signMessage } from '../../../src/wallet/proofs/prove-ownership.js';
import { disclose, provePayment } from '../../../src/wallet/proofs/prove-payments.js';
import { parseBatch, readBatchFile } from '../../../src/wallet/recipients/batch-file.js';
import { balanceOf } from '../../../src/wallet/state/balance.js';
import { historyCsv } from '../../../src/wallet/records/history-export.js';
import { historyOf } from '../../../src/wallet/records/history.js';
import { planPayments } from '../../../src/wallet/sending/payments.js';
import { seededRandom } from '../../support/seeded-random.js';
import { tempDir } from '../../support/temp.js';
import { freshPath, miner, network, payee } from '../../wallet/fixtures.js';
import type { Dice } from '../dice.js';
import { surely, target } from '../engine.js';
import { jsonText, mutateBytes, mutateFile, mutateJson, mutateJsonText, mutateText } from '../mutate.js';
import { once, quietScene, type Scene, sessionOf, sparkScene } from '../scene.js';
import { blocks, PEER_ID } from '../samples.js';
import { copyOfState, decodeState, documentOf, encodeDocument } from '../../wallet/state-documents.js';

const random = seededRandom('fuzzed files');
const shortSum = (text: string) => toHex(blake3(utf8(text)).subarray(0, 8));

interface FileTrial {
  mutant: (dice: Dice) => string | Uint8Array;
  read: (path: string, content: Uint8Array) => unknown;
}

const file = (name: string, cases: number, open: () => FileTrial | Promise<FileTrial>, fileName = 'mutant') =>
  target(name, cases, async () => {
    const [{ mutant, read }, path] = [await open(), join(tempDir(), fileName)];
    return {
      mutant,
      run(content) {
        rmSync(path, { force: true });
        writeFileSync(path, content);
        return read(path, Buffer.from(content));
      },
    };
  });

const mutateJsonFile = (dice: Dice, sample: unknown) =>
  dice.oneIn(4) ? mutateFile(dice, jsonText(sample)) : mutateJsonText(dice, sample);

/** A file that a server keeps for itself. Some refuse a damaged one by setting it aside. */
const stateFile = (name: string, fileName: string, sample: unknown, open: (directory: string) => Promise<unknown>) =>
  file(
    name,
    100,
    () => ({
      mutant: (dice) => mutateJsonFile(dice, sample),
      async read(path) {
        await open(dirname(path));
        return existsSync(path);
      },
    }),
    fileName,
  );

async function coldPayment(scene: Scene) {
  const { node, wallet } = await scene();
  const hot = sessionOf(newState(viewKeyOf(wallet), 1));
  const [unsigned, signed] = [freshPath(), freshPath()];
  const plans = await planPayments(hot, node.client, {
    recipients: [{ address: payee.address, amount: COIN, memo: 'é' }],
  });
  await writeUnsigned(hot, node.client, plans, { path: unsigned });
  const signer = sessionOf(newState(miner.mnemonic, 1));
  await signUnsigned(signer, await readUnsignedFile(unsigned, network), { path: signed });
  const request = freshPath();
  await writeProofRequest(request, requestProof(hot, { reserve: COIN }, 'audit').request, network);
  const mutantOf = (path: string, field = 'payment') => {
    const sample = JSON.parse(readFileSync(path, 'utf8'));
    return (dice: Dice) => {
      if (dice.oneIn(4)) return mutateJsonFile(dice, sample);
      const content = mutateJson(dice, sample[field]);
      return jsonText({ ...sample, [field]: content, checksum: shortSum(jsonText(content)) });
    };
  };
  return { hot, signer, unsigned: mutantOf(unsigned), signed: mutantOf(signed), request: mutantOf(request, 'request') };
}

/** The files whose content depends on how the chain's transfers spend. */
function walletTargets(suffix: string, scene: Scene) {
  const coldScene = once(() => coldPayment(scene));
  return [
    file(`proofs${suffix}`, 300, async () => {
      const { node, wallet, txid } = await scene();
      const options = { random, challenge: 'order 7' };
      const made = [
        await provePayment(wallet, node.client, { txid }, options),
        await disclose(
          { ...wallet, state: { ...wallet.state, coins: wallet.state.coins.slice(0, 2), outgoing: [] } },
          node.client,
          { from: '2020-01-01', to: '2099-12-31' },
          options,
        ),
        proveReserve(wallet, COIN, options),
        signMessage(wallet, 'mine', options),
      ];
      const samples = made.map(({ proof }) => encodeProof(proof));
      return {
        mutant: (dice) => mutateJsonFile(dice, JSON.parse(dice.pick(samples))),
        async read(path) {
          const proof = await readProof(path);
          assert.deepEqual(
            surely(() => decodeProof(encodeProof(proof), path)),
            proof,
          );
          const verdict = await checkProof(proof, node.client, { network });
          // Entries of one address have signatures that say the same, and each may stand for another.
          const isAsSigned = made.some(
            ({ proof: { signatures } }, i) =>
              encodeProof({ ...proof, signatures }) === samples[i] &&
              proof.signatures.every((each) => samples[i].includes(`"${toHex(each)}"`)),
          );
          assert(verdict.problems.length === 0 ? isAsSigned : !samples.includes(encodeProof(proof)));
          assert(!verdictText(proof, verdict, false).includes('\u202e'));
        },
      };
    }),
    file(`unsigned payments${suffix}`, 400, async () => {
      const { signer, unsigned } = await coldScene();
      return { mutant: unsigned, read: async (path) => reviewUnsigned(signer, await readUnsignedFile(path, network)) };
    }),
    file(`proof requests${suffix}`, 150, async () => {
      const { signer, request } = await coldScene();
      const read = async (path: string) => {
        const given = await readFileToSign(path, network);
        assert('request' in given);
        const proof = await reviewProofRequest(signer, given.request).sign(random);
        surely(() => decodeProof(encodeProof(proof), path));
      };
      return { mutant: request, read };
    }),
    file(`signed payments${suffix}`, 200, async () => {
      const { hot, signed } = await coldScene();
      const { client } = (await scene()).node;
      // No payment may reach the node of the other targets.
      const call = async (name, params) =>
        name === 'send_raw_transaction' ? { accepted: true } : client.call(name, params);
      const node = { call } as never;
      const read = async (path: string) =>
        submitSignedFile(sessionOf(copyOfState(hot.state), hot.keyring), node, await readSignedFile(path, network));
      return { mutant: signed, read };
    }),

    target(`exported records${suffix}`, 60, async () => {
      const { wallet } = await scene();
      const sample = JSON.parse(Buffer.from(encodeRecords(wallet.state, 0)).toString());
      return {
        mutant: (dice) => mutateJsonText(dice, { ...sample, transactions: [] }),
        async run(text) {
          const session = sessionOf(newState(wallet.mnemonic, 1), wallet.keyring);
          await importRecords(session, sealRecords(wallet, utf8(text), 'spend-key', random), { subject: 'It' });
          return session.state.epoch > 1000 || surely(() => historyCsv(historyOf(session)));
        },
      };
    }),

    target(`wallet states${suffix}`, 400, async () => {
      const wallets = [(await scene()).wallet, (await coldScene()).hot];
      const [states, keyrings] = [wallets.map(({ state }) => state), wallets.map(({ keyring }) => keyring)];
      const samples = states.map((state) =>
        JSON.parse(
          Buffer.from(
            encodeDocument({
              ...documentOf(state),
              coins: state.coins.slice(-4),
              checkpoints: state.checkpoints.slice(-2),
              windows: undefined,
              milestones: undefined,
            }),
          ).toString(),
        ),
      );
      return {
        mutant: (dice) => mutateJsonText(dice, dice.pick(samples)),
        run(text) {
          const state = decodeState(utf8(text));
          if (!state) return false;
          assert.deepEqual(documentOf(copyOfState(state)), documentOf(state));
          const keyring =
            keyrings.find((_, i) => isDeepStrictEqual(states[i].keys, state.keys)) ?? new Keyring(state.keys, network);
          // A history takes time for each epoch that the owner has opened.
          return [
            keyring.addressOf(state.epoch, 0),
            balanceOf(state),
            historyCsv(state.epoch > 1000 ? [] : historyOf({ state, keyring, network })),
          ];
        },
      };
    }),
  ];
}

export const fileTargets = [
  file('block files', 300, () => ({
    mutant: (dice) =>
      mutateFile(
        dice,
        blocks
          .slice(0, 3)
          .map((block) => `${toHex(block)}\n`)
          .join(''),
      ),
    async read(path, content) {
      let digits = '';
      for await (const { bytes } of readBlockFile(path)) digits += toHex(bytes);
      assert.equal(
        digits,
        surely(() => decodeText(content, path))
          .replace(/\s/g, '')
          .toLowerCase(),
      );
    },
  })),
  file('batch files', 300, () => ({
    mutant: (dice) =>
      mutateFile(
        dice,
        dice.pick([
          `Address,Amount,Memo\n${miner.address},1.5,"a, ""b"""\n`,
          `${payee.address};2\n\n${miner.address};3;x`,
        ]),
      ),
    async read(path) {
      const { recipients } = await readBatchFile(path, network);
      const cell = (text = '') => `"${text.replaceAll('"', '""')}"`;
      const rows = recipients.map(({ address, amount, memo }) =>
        [address, formatAmount(amount), memo].map(cell).join(';'),
      );
      assert.deepEqual(
        surely(() => parseBatch(rows.join('\n'), network, { amountColumn: '2', decimalMark: 'point' }).recipients),
        recipients,
      );
    },
  })),
  file('password files', 200, () => ({
    mutant: (dice) => mutateFile(dice, 'correct horse\n'),
    read: readPasswordFile,
  })),
  file('public key files', 200, () => ({
    mutant: (dice) => mutateFile(dice, `${'ab'.repeat(32)}\n`),
    read: readPublicKey,
  })),
  file('signature files', 200, () => ({
    mutant: (dice) => mutateFile(dice, `${'ab'.repeat(64)}\n`),
    read: readSignature,
  })),
  file(
    'node keys',
    100,
    async () => {
      const directory = tempDir();
      await loadNodeKey(directory, random);
      const sample = JSON.parse(readFileSync(join(directory, 'node_key'), 'utf8'));
      return { mutant: (dice) => mutateJsonFile(dice, sample), read: (path) => loadNodeKey(dirname(path), random) };
    },
    'node_key',
  ),
  file('Stratum ban lists', 300, () => ({
    mutant: (dice) =>
      mutateJsonFile(dice, { version: 1, bans: [{ ip: '2001:db8::/64', until: 5, reason: 'low shares' }] }),
    read: (path) => new BanFile(path).read(),
  })),
  stateFile(
    'lists of banned peers',
    'bans.json',
    { version: 1, bans: ['192.0.2.1', PEER_ID].map((target) => ({ target, until: 2 ** 40, reason: 'a bad block' })) },
    async (directory) => (await BanList.open(directory, Date.now)).list(),
  ),
  stateFile(
    'address books',
    'peers.json',
    {
      version: 1,
      secret: 'ab'.repeat(32),
      addresses: [{ address: '192.0.2.1:28080', source: '192.0', tried: true, seen: 5, failures: 0 }],
    },
    async (directory) => (await openAddressBook({ directory, clock: Date.now, random, logger: silentLogger })).close(),
  ),
  stateFile(
    "a faucet's claims",
    'claims.json',
    {
      version: 1,
      secret: 'ab'.repeat(32),
      claims: [{ address: 'a'.repeat(32), source: 'b'.repeat(32), key: 'c'.repeat(32), at: 2 ** 42, isPaid: true }],
    },
    (directory) => Claims.open(directory, Date.now, random),
  ),
  file('manifests', 50, () => {
    const [secret, signaturePath] = [random(32), freshPath()];
    const sample = { peers: ['192.0.2.1:28080', `/dns/node.example/tcp/1/p2p/${PEER_ID}`] };
    return {
      mutant: (dice) => mutateJsonFile(dice, sample),
      read(path, content) {
        const signed = content.length % 16 === 0 ? utf8(jsonText(sample)) : content;
        writeFileSync(
          signaturePath,
          ed25519.sign(concatBytes([utf8('coincync/bootstrap-manifest/v1'), signed]), secret),
        );
        return readVerifiedManifest({ path, signaturePath, publicKey: ed25519.getPublicKey(secret) });
      },
    };
  }),
  file('view-key files', 400, async () => {
    const sample = encodeViewKey(viewKeyOf((await quietScene()).wallet), network);
    return {
      mutant(dice) {
        const body = mutateText(dice, sample.replace(/checksum.*\n/, ''));
        return dice.oneIn(3) ? mutateFile(dice, sample) : `${body}checksum: ${shortSum(body)}\n`;
      },
      async read(path) {
        const key = await readViewKeyFile(path, network);
        assert.deepEqual(
          surely(() => decodeViewKey(encodeViewKey(key, network), network, path)),
          key,
        );
      },
    };
  }),
  file('wallet envelopes', 500, async () => {
    const recipe = { memoryKib: 65_536, passes: 3, lanes: 1, salt: random(16) };
    const { bytes: header, tail } = Tail.begin(encodeHeader(network, recipe));
    const frames = [false, true, true].map(
      (endsSave) => sealFrame({ kind: 'records', content: random(40), endsSave }, tail, random(32), random).bytes,
    );
    const sample = concatBytes([header, ...frames]);
    return {
      mutant(dice) {
        const body = mutateBytes(dice, sample.subarray(0, -32));
        return dice.oneIn(4)
          ? mutateBytes(dice, sample)
          : concatBytes([body, createHash('sha256').update(body).digest()]);
      },
      read: (path) => checkWalletFile({ path, network }),
    };
  }),
  ...walletTargets('', quietScene),
  ...walletTargets(', with Spark', sparkScene),
];
