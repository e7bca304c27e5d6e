// Random sends, mining, reorganisations, rotations and restarts against a real node.
// COINCYNC_MODEL_SEEDS, COINCYNC_MODEL_STEPS and COINCYNC_MODEL_FIRST_SEED make it longer, or repeat one run.
import { expect, test } from 'vitest';
import { encodeAddress } from '../../src/protocol/address.js';
import { shuffled } from '../../src/support/random.js';
import { sumOf } from '../../src/wallet/state/balance.js';
import { PaymentRefusedError } from '../../src/wallet/syncing/broadcast.js';
import { rescanWallet } from '../../src/wallet/syncing/rescan.js';
import { epochLookaheadNeeded, rotateViewKey } from '../../src/wallet/addresses/rotation.js';
import { viewKeyOf } from '../../src/wallet/addresses/epoch-view-key.js';
import { Wallet, type WalletOptions, WalletView } from '../../src/wallet/wallet.js';
import { seededRandom } from '../support/seeded-random.js';
import { mine, nodeAt, reorganise, sparkNodeAt, walletOf } from './chain-fixtures.js';
import { freshOptions, miner, network, payee } from './fixtures.js';
import { documentOf } from './state-documents.js';
import { scaled } from '../support/scale.js';
import { expectIndexesToAgree } from './index-checks.js';

const {
  COINCYNC_MODEL_SEEDS = scaled(1, 20),
  COINCYNC_MODEL_STEPS = scaled(22, 200),
  COINCYNC_MODEL_FIRST_SEED = 1,
} = process.env;
const seeds = Array.from({ length: Number(COINCYNC_MODEL_SEEDS) }, (_, i) => Number(COINCYNC_MODEL_FIRST_SEED) + i);
const runs = [1, 2].flatMap((version) => seeds.map((seed) => [version, seed]));
const steps = Number(COINCYNC_MODEL_STEPS);
const START = 105;

const seenByViewKey = (wallet: Wallet, epoch: number) =>
  wallet.coins
    .filter((coin) => coin.epoch === epoch)
    .map((coin) => ({ ...coin, keyImage: undefined, marks: undefined, firstRingHeight: undefined }));
const confirmed = (wallet: Wallet) =>
  Object.fromEntries(
    wallet.outgoing
      .filter(({ status }) => status.is === 'confirmed')
      .map(({ txid, fee, inputs, status }) => [txid, { fee, inputs: inputs.toSorted(), status }]),
  );

test.each(runs)(
  'a wallet, a restored copy and a view-only copy agree, version %i, seed %i',
  { timeout: 60_000 + steps * 3000 },
  async (version, seed) => {
    const random = seededRandom(`model ${seed}`);
    const below = (limit: number) => Buffer.from(random(4)).readUInt32LE() % limit;
    const { client } = await (version === 1 ? nodeAt : sparkNodeAt)(START);
    const file = await walletOf(miner.mnemonic);
    let { wallet } = file;
    const watchedAt = new Map<Wallet, WalletOptions>();
    const watch = async (options = freshOptions()) => {
      const copy = await Wallet.restoreViewOnly({ ...options, viewKey: viewKeyOf(wallet) });
      watchedAt.set(copy, options);
      return copy;
    };
    let viewer = await watch();
    await wallet.sync(client);

    const ownAddress = () => {
      const { epoch } = wallet.state;
      return encodeAddress(wallet.keyring.addressOf(below(2) ? epoch : below(epoch + 1), below(3)), network);
    };
    const anyAddress = () => (below(2) ? ownAddress() : payee.address);
    const actions = {
      async send() {
        await wallet.sync(client);
        const share = wallet.balance().unlocked / BigInt(3 + below(30));
        const amount = share < 150n * 10n ** 12n ? share : 150n * 10n ** 12n;
        if (amount < 10n ** 11n) return;
        await wallet.pay(client, { recipients: [{ address: anyAddress(), amount }] }).catch((error) => {
          if (!(error instanceof PaymentRefusedError)) throw error;
        });
      },
      mine: () => mine(client, 1 + below(12), anyAddress()),
      async reorganise() {
        await wallet.sync(client);
        const depth = 1 + below(14);
        await reorganise(client, wallet.state.height - depth, depth + 1, anyAddress());
      },
      async rotate() {
        await wallet.sync(client);
        const { epoch } = wallet.state;
        const rotation = wallet.use(rotateViewKey);
        if (epoch > 0 && !wallet.coins.some((coin) => coin.epoch === epoch)) {
          return expect(rotation).rejects.toThrow('has not been paid');
        }
        await rotation;
        await viewer.close();
        viewer = await watch();
        // So that the new epoch has coins of its own to spend.
        await wallet.pay(client, { recipients: [{ address: wallet.address, amount: 10n ** 12n }] });
      },
      restart: async () => void (wallet = await file.reopen()),
      rescan: () => wallet.use((session) => rescanWallet(session, client, { fromHeight: 1 + below(START) })),
      watch: () => viewer.sync(client),
    };
    const weights = { send: 7, mine: 6, reorganise: 2, rotate: 2, restart: 1, rescan: 1, watch: 3 };
    const deck = Object.entries(weights).flatMap(([name, weight]) => Array(weight).fill(name));
    // Dealt from whole decks, so that even a short run holds every action.
    const deal = Array.from({ length: Math.ceil(steps / deck.length) }, () => shuffled(random, deck)).flat();
    const expectFileToMatch = async (open: Wallet, options: WalletOptions) => {
      await open.use(({ save }) => save());
      expect(documentOf((await WalletView.read(options)).state)).toEqual(documentOf(open.state));
    };
    for (const name of deal.slice(0, steps)) {
      // A restart would hide what the file had missed.
      if (name === 'restart') await expectFileToMatch(wallet, file.options);
      await actions[name as keyof typeof actions]();
      expectIndexesToAgree(wallet);
    }

    // The last payment to the current epoch is what lets a restore know that it is the current one.
    await wallet.sync(client);
    await mine(client, 1, wallet.address);
    await wallet.sync(client);
    const { epoch } = wallet.state;
    const lookahead = { epochs: epochLookaheadNeeded(wallet.state) };
    const restored = await Wallet.restore({ ...freshOptions(), mnemonic: miner.mnemonic, lookahead });
    const newViewer = await watch();
    await viewer.sync(client);
    await expectFileToMatch(wallet, file.options);
    await expectFileToMatch(viewer, watchedAt.get(viewer)!);
    for (const copy of [restored, viewer, newViewer]) await copy.sync(client).finally(() => copy.close());

    expect(wallet.outgoing.filter(({ sent }) => sent).length).toBeGreaterThan(0);
    for (const { txid } of wallet.outgoing.filter(({ sent }) => sent)) {
      expect(wallet.state.transactions.get(txid)![0]).toBe(version);
    }
    expect(restored.state.epoch).toBe(epoch);
    expect(restored.coins).toEqual(wallet.coins);
    expect(confirmed(restored)).toEqual(confirmed(wallet));
    for (const copy of [viewer, newViewer]) {
      expect(seenByViewKey(copy, epoch)).toEqual(seenByViewKey(wallet, epoch));
      expect(copy.balance().total).toBe(sumOf(wallet.coins.filter((coin) => coin.epoch === epoch && !coin.spentBy)));
    }
  },
);
