// One wallet file, killed as it sends, scans and serves. Each payment has an amount of its own, so a double shows.
import { readdirSync } from 'node:fs';
import { basename, dirname } from 'node:path';
import { expect, onTestFinished } from 'vitest';
import { UnreachableError } from '../../../src/api/rpc-error.js';
import { formatAmount } from '../../../src/protocol/amount.js';
import type { CipId } from '../../../src/protocol/cips.js';
import { COIN, UNLOCK_BLOCKS } from '../../../src/protocol/constants.js';
import { startTestNode, type TestNode } from '../../support/test-node.js';
import { mine, walletOf } from '../../wallet/chain-fixtures.js';
import { audit, launch, launchWalletService } from '../processes.js';
import type { Killer, Mark } from './killer.js';

const BROADCAST: Mark = ['^send_raw_transaction', 3];
const PROVING: Mark = ['^proving', 8];

class WalletTrial {
  /** What the payee is owed, and the txid if the payer was told one. */
  readonly orders = new Map<bigint, string | undefined>();

  constructor(
    private readonly killer: Killer,
    private readonly node: TestNode,
    private readonly payer: { path: string; address: string },
    private readonly payee: string,
  ) {}

  /** A user who saw no receipt runs the same command again. */
  async sending(marks: Mark[] = [BROADCAST, ['^file', 6], ['^get_outputs|^get_set_window', 3]]) {
    const amount = this.nextAmount();
    const send = this.command('send', '--to', this.payee, '--amount', formatAmount(amount).replaceAll(',', ''), '-y');
    const aimKill = this.killer.aim(...marks);
    let printed = await this.killer.witness(launch(send, { aimKill }), 'wallet send');
    await this.perhapsMine();
    if (printed === '') printed = (await launch(send).ended).stdout;
    const { txid, repeats } = JSON.parse(printed);
    this.orders.set(amount, txid ?? repeats?.[0] ?? expect.fail(printed));
  }

  proving() {
    return this.sending([PROVING]);
  }

  provingAsServer() {
    return this.serving([PROVING]);
  }

  async scanning() {
    await mine(this.node.client, this.killer.dice.between(50, 200), this.payer.address);
    const aimKill = this.killer.aim(['^get_(scan|kernel)_batch: answered', 1], ['^file', 3]);
    await this.killer.witness(launch(this.command('balance'), { aimKill }), 'wallet balance');
  }

  /** A shop repeats every call under its key, whether or not it had the answer. */
  async serving(
    marks: Mark[] = [
      ['^send_raw_transaction', 6],
      ['^file', 6],
      ['^server', 3],
    ],
  ) {
    const amounts = [this.nextAmount(), this.nextAmount()];
    const transfer = async (service, amount: bigint) => {
      const order = { destinations: [{ address: this.payee, amount }], idempotency_key: `order ${amount}` };
      const { tx_hash } = await service.call('transfer', order);
      expect(tx_hash).toBe(this.orders.get(amount) ?? tx_hash);
      this.orders.set(amount, tx_hash);
    };
    const victim = await launchWalletService(this.payer.path, this.node.url);
    await victim.call('get_balance', {});
    await victim.order('aimKill', this.killer.aim(...marks));
    try {
      for (const amount of amounts) await transfer(victim, amount);
    } catch (error) {
      expect(error).toBeInstanceOf(UnreachableError);
    }
    await this.killer.witness(victim, 'wallet serve');
    await this.perhapsMine();
    const again = await launchWalletService(this.payer.path, this.node.url);
    for (const amount of amounts) await transfer(again, amount);
    expect([(await again.stop()).code, again.errors()]).toEqual([0, []]);
  }

  private nextAmount() {
    const amount = COIN + BigInt(this.orders.size);
    this.orders.set(amount, undefined);
    return amount;
  }

  private perhapsMine() {
    return mine(this.node.client, this.killer.dice.pick([0, 1, 12]), this.payer.address);
  }

  private command(...words: string[]) {
    return ['wallet', ...words, '--wallet-file', this.payer.path, '--node', this.node.url, '--json'];
  }
}

const PHASES = ['sending', 'scanning', 'serving', 'sending', 'serving'] as const;
const SPARK_PHASES = ['provingAsServer', 'proving', 'serving', 'scanning', 'sending'] as const;

export async function killWallets(killer: Killer, kills: number, activate: CipId[] = []) {
  const node = await startTestNode({ activate });
  onTestFinished(() => node.stop());
  const phases = activate.length > 0 ? SPARK_PHASES : PHASES;
  const { client } = node;
  const [{ wallet: closed, options, reopen }, { wallet: payee }] = [await walletOf(), await walletOf()];
  const { address } = closed;
  await closed.close();
  const trial = new WalletTrial(killer, node, { path: options.path, address }, payee.address);
  await mine(client, 80, address);
  for (let kill = 0; kill < kills; kill++) {
    // So that every run has a block to scan and save.
    await mine(client, 1, address);
    await trial[phases[kill % phases.length]]();
  }

  const payer = await reopen();
  await payer.sync(client);
  await mine(client, UNLOCK_BLOCKS.transfer, address);
  await Promise.all([payer.sync(client), payee.sync(client)]);
  const received = payee.coins.map(({ amount, txid }) => `${amount} ${txid}`);
  expect(received.sort()).toEqual([...trial.orders].map(([amount, txid]) => `${amount} ${txid}`).sort());
  killer.tally.kept.payments += received.length;
  expect(payer.balance()).toMatchObject({ pendingPayments: 0, pendingChange: 0n });
  const { circulating_supply, height } = await client.call('get_supply_info', {});
  expect(payer.balance().total + payee.balance().total).toBe(circulating_supply);
  await payer.close();
  expect(readdirSync(dirname(options.path))).toEqual([basename(options.path)]);
  expect(await audit({ url: node.url })).toBe(height);
}
