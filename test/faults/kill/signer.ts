// Bob, of a 2-of-2 wallet, is killed and restored while Ann tries to get two answers from one set of his nonces.
// She shows him a new folder each time, without his earlier answers, so that only his own disk can stop him.
import { copyFileSync, cpSync, readdirSync, readFileSync, rmSync } from 'node:fs';
import { basename, dirname, join } from 'node:path';
import { expect } from 'vitest';
import { unpack } from '../../../src/crypto/packed.js';
import { randomScalar } from '../../../src/crypto/scalar.js';
import { noncePointsIn, OPENING_BYTES } from '../../../src/crypto/threshold/first-round.js';
import { COIN } from '../../../src/protocol/constants.js';
import { toHex } from '../../../src/support/bytes.js';
import { openMessage, sealMessage } from '../../../src/wallet/shared/exchange/message.js';
import { readFolder } from '../../../src/wallet/shared/exchange/read-folder.js';
import { writeMessage } from '../../../src/wallet/shared/exchange/write-folder.js';
import { decodeBody, encodeBody } from '../../../src/wallet/shared/signing/bodies.js';
import { advanceProposals, proposePayment, readProposals } from '../../../src/wallet/shared/signing/proposals.js';
import { fundedSharedWallets } from '../../shared/support.js';
import { scaled } from '../../support/scale.js';
import { seededRandom } from '../../support/seeded-random.js';
import { tempDir } from '../../support/temp.js';
import { mine, walletOf } from '../../wallet/chain-fixtures.js';
import { miner, network } from '../../wallet/fixtures.js';
import { launch, type Orders } from '../processes.js';
import type { Killer } from './killer.js';

export const RESTORES = ['nothing', 'wallet file', 'directory'] as const;

export interface Mishap {
  /** In which of Bob's runs the kill comes. */
  round: 'first' | 'second';
  aim: Orders['aimKill'];
  /** Each is followed by a changed second round. */
  restores: readonly (typeof RESTORES)[number][];
}

const random = seededRandom('changed rounds');

export class SignerTrial {
  /** Every whole message that has been in any folder, even as a draft, by its id. */
  private readonly seen = new Map();
  private readonly changed = new Set<string>();
  private readonly amounts: bigint[] = [];
  private topic = '';

  static async start(killer: Killer) {
    const { node, url, members } = await fundedSharedWallets(2, 2, [20n * COIN]);
    await members[1].wallet.close();
    return new SignerTrial(killer, node, url, members[0], members[1], (await walletOf()).wallet);
  }

  private constructor(
    private readonly killer: Killer,
    private readonly node,
    private readonly url: string,
    private readonly ann,
    private readonly bob,
    private readonly payee,
  ) {}

  /** One payment, from its proposal to its block. False if the run ended before the step that was aimed at. */
  async pay({ round, aim, restores }: Mishap): Promise<boolean> {
    await this.propose();
    let wasKilled = round === 'first' && (await this.bobIsKilled(aim, round, []));
    await this.bobSigns([]);
    await this.annSigns();
    const [attempt] = this.letters('attempt');
    const [directory, copy] = [dirname(this.bob.options.path), tempDir()];
    cpSync(directory, copy, { recursive: true, preserveTimestamps: true });
    if (round === 'second') wasKilled = await this.bobIsKilled(aim, round, [attempt.bytes]);
    for (const restore of restores) {
      if (restore === 'wallet file') copyFileSync(join(copy, basename(this.bob.options.path)), this.bob.options.path);
      if (restore === 'directory') {
        rmSync(directory, { recursive: true });
        cpSync(copy, directory, { recursive: true, preserveTimestamps: true });
      }
      await this.bobSigns([this.change(attempt)], scaled(false, restore === restores[0]));
      this.checkAnswers();
    }
    await this.finish();
    return wasKilled;
  }

  answersTo(which: 'true rounds' | 'changed rounds') {
    const answers = [...this.seen.values()].filter(({ kind }) => kind === 'answer');
    return answers.filter(({ body }) => this.changed.has(body.attempt) === (which === 'changed rounds')).length;
  }

  private async propose() {
    const amount = COIN / 100n + BigInt(this.amounts.length);
    this.amounts.push(amount);
    const { wallet } = this.ann;
    const plan = await wallet.plan(this.node, { recipients: [{ address: this.payee.address, amount }] });
    const { id, toWrite } = await wallet.use((session) => proposePayment(session, this.node, [plan]));
    this.topic = id;
    toWrite.forEach((bytes) => this.note(bytes));
  }

  private async finish() {
    for (let turn = 0; (await this.annSigns()) !== 'sent'; turn++) {
      expect(turn, 'turns that the payment took').toBeLessThan(3);
      await this.bobSigns(this.letters('attempt').map(({ bytes }) => bytes));
    }
    this.checkAnswers();
    await mine(this.node, 11, miner.address);
    await Promise.all([this.ann.wallet.sync(this.node), this.payee.sync(this.node)]);
    expect(this.payee.coins.map(({ amount }) => amount).sort()).toEqual(this.amounts);
    this.killer.tally.kept.payments++;
  }

  private checkAnswers() {
    const answered = new Set<string>();
    for (const { body } of [...this.seen.values()].filter(({ kind }) => kind === 'answer')) {
      const { member, openings } = this.seen.get(body.attempt).body.signers[1];
      for (let at = 0; at < openings.length; at += OPENING_BYTES) {
        for (const point of unpack(noncePointsIn({ member, bytes: openings.subarray(at, at + OPENING_BYTES) }))) {
          expect(answered.has(toHex(point)), 'a nonce has answered twice').toBe(false);
          answered.add(toHex(point));
        }
      }
    }
  }

  /** The same payment and the same nonce points, with another challenge. */
  private change({ body, ...heading }) {
    const transactions = body.transactions.map((each) => ({
      ...each,
      inputs: each.inputs.map((input) => ({ ...input, beta: randomScalar(random) })),
    }));
    const { identitySecret } = this.ann.membership;
    const bytes = sealMessage({ ...heading, network, identitySecret, body: encodeBody({ ...body, transactions }) });
    this.changed.add(this.note(bytes));
    return bytes;
  }

  private note(bytes: Uint8Array) {
    const message = openMessage(bytes, { network }, this.ann.membership.identitySecret);
    if ('problem' in message) return void expect(message.problem).toBe('cut');
    this.seen.set(message.id, { ...message, bytes, body: decodeBody(message.kind, message.body) });
    return message.id;
  }

  private letters(...kinds: string[]) {
    return [...this.seen.values()].filter(
      ({ id, kind, topic }) => topic === this.topic && kinds.includes(kind) && !this.changed.has(id),
    );
  }

  private async annSigns() {
    const files = this.letters('proposal', 'offer', 'attempt', 'answer').map(({ id, bytes }) => ({ name: id, bytes }));
    const { proposals, toWrite } = await this.ann.wallet.use((session) =>
      advanceProposals(session, files, { node: this.node }),
    );
    toWrite.forEach((bytes) => this.note(bytes));
    return proposals.find(({ id }) => id === this.topic).status;
  }

  private async inNewFolder<T>(attempts: Uint8Array[], run: (folder: string) => Promise<T>) {
    const folder = tempDir();
    const earlier = this.letters('proposal', 'offer').map(({ bytes }) => bytes);
    for (const bytes of [...earlier, ...attempts]) await writeMessage(folder, bytes);
    const result = await run(folder);
    for (const name of readdirSync(folder)) this.note(readFileSync(join(folder, name)));
    return result;
  }

  private launchBob(folder: string, orders?: Orders) {
    const flags = ['--exchange', folder, '--wallet-file', this.bob.options.path, '--node', this.url];
    return launch(['wallet', 'shared', 'sign', ...flags, '--yes', '--json'], orders);
  }

  private bobIsKilled(aimKill: Orders['aimKill'], round: string, attempts: Uint8Array[]) {
    return this.inNewFolder(attempts, async (folder) => {
      const victim = this.launchBob(folder, { aimKill });
      if ((await victim.ended).code === 0) return false;
      await this.killer.witness(victim, `${round} round`);
      return true;
    });
  }

  /** The library does the same as the binary, in less time. */
  private bobSigns(attempts: Uint8Array[], byBinary = false) {
    return this.inNewFolder(attempts, async (folder) => {
      if (byBinary) {
        const { code, stdout, stderr } = await this.launchBob(folder).ended;
        if (code !== 0) expect(stdout + stderr).toMatch(/Ann.* asked for a second answer/);
        return;
      }
      const wallet = await this.bob.reopen();
      await wallet.sync(this.node);
      const { files } = await readFolder(folder, { network });
      const { proposals } = await wallet.use((session) => readProposals(session, files));
      const decisions = proposals.map(({ digest }) => ({ digest, agrees: true }));
      const { toWrite } = await wallet.use((session) => advanceProposals(session, files, { decisions }));
      await wallet.close();
      for (const bytes of toWrite) await writeMessage(folder, bytes);
    });
  }
}
