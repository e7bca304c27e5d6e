import { type Command, Flags, type Interfaces } from '@oclif/core';
import { FEE_PRIORITIES, type FeePriority } from '../../src/protocol/constants.js';
import { CoinCyncError } from '../../src/support/errors.js';
import { plural } from '../../src/support/text.js';
import type { SweepRequest } from '../../src/wallet/sending/payments.js';
import { integerFlag, pathFlag } from '../flags.js';
import { noScanFileFlag, walletNodeFlags } from './nodes.js';
import { note } from '../terminal/output.js';
import { confirm, requireTerminal } from '../terminal/prompt.js';
import { walletFlags, warn } from './command.js';
import { ExchangeCommand } from './exchange/command.js';
import { ambientWallet } from './hosts/ambient.js';
import type { Offer, PlanningOperation, Terms } from './proposals.js';
import { adviseSplit } from './split-advice.js';

/** For the commands that can set a lock, or sign one. */
export const longLockFlags = {
  'allow-long-lock': Flags.boolean({ description: 'Accept a lock of over ten years' }),
};

export const sendingFlags = {
  priority: Flags.option({
    options: FEE_PRIORITIES.map(String),
    description: 'Multiplies the fee: 1 unless given, or 4 in a backlog',
  })(),
  within: integerFlag({
    description: 'Pay the cheapest priority that the node expects to confirm within this many blocks',
    helpValue: '<blocks>',
    min: 1,
    exclusive: ['priority'],
  }),
  'max-priority': Flags.option({
    options: FEE_PRIORITIES.map(String),
    description: "The most that the node's estimate may choose: 4 unless given, or 100 if --within asks you first",
    exclusive: ['priority'],
  })(),
  'dry-run': Flags.boolean({ description: 'Show the payment and its fee, and send nothing' }),
  'unsigned-out': pathFlag({
    description: 'In a view-only wallet: write the payment to this new file, for "wallet sign"',
    exclusive: ['dry-run'],
  }),
  exchange: pathFlag({
    description: 'In a shared wallet: propose the payment, in the folder that the members sync or carry',
    exclusive: ['unsigned-out'],
  }),
  yes: Flags.boolean({ char: 'y', description: 'Send without asking' }),
  ...walletFlags,
  ...walletNodeFlags,
  ...noScanFileFlag,
};

/** What the commands that spend share: show, ask, send, report. */
export abstract class SendingCommand<
  Self extends typeof Command & { flags: typeof sendingFlags },
> extends ExchangeCommand<Self> {
  override async init(): Promise<void> {
    await super.init();
    this.refusesToken = this.sending.exchange !== undefined && !this.sending['dry-run'];
  }

  private get sending(): Interfaces.InferredFlags<typeof sendingFlags> {
    return this.flags;
  }

  private get price(): Terms['price'] {
    const { priority, within, 'max-priority': most, yes, 'unsigned-out': unsignedPath } = this.sending;
    const typed = (text: string | undefined): FeePriority | undefined =>
      FEE_PRIORITIES.find((each) => String(each) === text);
    // Somebody who sees the fee before it is paid is their own bound.
    const isWatched = within !== undefined && !yes && unsignedPath === undefined;
    return {
      priority: typed(priority),
      within,
      maxPriority: typed(most) ?? (isWatched ? FEE_PRIORITIES[3] : undefined),
    };
  }

  protected async propose<Request>(planning: PlanningOperation<Request>, request: NoInfer<Request>): Promise<void> {
    const { yes, exchange, 'dry-run': isDryRun, 'unsigned-out': unsignedPath } = this.sending;
    const route = unsignedPath !== undefined ? 'unsigned' : isDryRun ? 'dry-run' : 'send';
    if (!yes && route === 'send') {
      requireTerminal(`Add --yes to ${exchange === undefined ? 'send' : 'propose'}, or --dry-run to see the fee.`);
    }
    if (unsignedPath !== undefined) (await import('../../src/support/files.js')).requireFreeName(unsignedPath);
    if (exchange !== undefined) await this.catchUpWith(exchange);
    const terms: Terms = { price: this.price, route: route === 'send' && exchange !== undefined ? 'proposal' : route };
    await this.reportingFailure(async () => this.carryOut(await this.perform(planning, { request, terms })));
  }

  protected async proposeSweep(request: Omit<SweepRequest, keyof Terms['price']>): Promise<void> {
    await this.propose((await import('./operations/planning.js')).proposeSweep, request);
  }

  /** The others' proposals reserve coins, and one of them may be this very payment. */
  private async catchUpWith(exchange: string): Promise<void> {
    const { noteProposals } = await import('./operations/proposals.js');
    const { files } = await this.openExchange(exchange, this.sending['dry-run'] ? 'read' : 'write to');
    for (const { message } of (await this.perform(noteProposals, { files })).faults) warn(message);
  }

  private async carryOut(offer: Offer): Promise<void> {
    const { yes, exchange, 'dry-run': isDryRun, 'unsigned-out': unsignedPath } = this.sending;
    const { card, repeats, split } = offer;
    const isGoingAhead = !isDryRun && (yes || unsignedPath !== undefined);
    const advice = split && adviseSplit(split, isGoingAhead, ambientWallet() ? undefined : this.argv);
    const json = { ...offer.json, split_command: advice?.command ?? null };
    if (repeats.length > 0 && (yes || unsignedPath !== undefined) && !offer.allowsRepeat && !isDryRun) {
      const error =
        `${repeats.map(({ warning }) => warning).join('\n')}\nNothing was sent. To pay a second time, add --again. ` +
        'For a payment that is stuck or failed, use "coincync wallet send --retry TXID".';
      this.print({ error, repeats: repeats.map(({ txid }) => txid) }, '');
      throw new CoinCyncError(error);
    }
    for (const { warning } of repeats) warn(`${warning} This is a second one.`);
    offer.cautions.forEach(warn);
    if (advice) warn(advice.text);
    if (isDryRun) return this.print(json, `${card}\n\nA dry run: nothing was sent.`);

    note(`${card}\n`);
    if (unsignedPath !== undefined) return this.writeUnsigned(offer, unsignedPath);
    const question = repeats.length > 0 ? 'Pay a second time?' : exchange === undefined ? 'Send it?' : 'Propose it?';
    if (!yes && !(await confirm(question, this.stopSignal))) throw new CoinCyncError('Nothing was sent.');
    await (exchange === undefined ? this.send({ ...offer, json }) : this.putToMembers({ ...offer, json }, exchange));
  }

  private async putToMembers({ handle, json, repeats }: Offer, exchange: string): Promise<void> {
    const { deliver } = await import('./exchange/folder.js');
    const { proposePlanned } = await import('./operations/proposals.js');
    const isRepeatMeant = repeats.length > 0;
    const { id, waitsFor, text, toWrite } = await this.perform(proposePlanned, { handle, isRepeatMeant });
    await deliver(exchange, toWrite, `Proposal ${id} is saved in this wallet, so do not propose it again.`);
    this.print({ ...json, id, waiting_for: waitsFor }, text);
  }

  private async writeUnsigned({ handle, json }: Offer, path: string): Promise<void> {
    const { discardUnsignedPayment, makeUnsignedPayment } = await import('./operations/cold.js');
    const { writeUnsignedFile } = await import('../../src/wallet/cold/files.js');
    const { file, frozenCoins } = await this.perform(makeUnsignedPayment, { handle });
    const { id } = file;
    const discarding = `coincync wallet submit --discard ${id}`;
    await writeUnsignedFile(path, file, this.network).catch(async (error: unknown) => {
      await this.perform(discardUnsignedPayment, { id }).catch(() => warn(`To thaw its coins, run: ${discarding}`));
      throw error;
    });
    const lines = [
      `Wrote unsigned payment ${id} to ${path}. Nothing was sent.`,
      'Next, on the offline machine: coincync wallet sign --file FILE --out SIGNED',
      `It freezes ${plural(frozenCoins, 'coin')} until you submit it, or run: ${discarding}`,
    ];
    this.print({ ...json, id, file: path }, lines.join('\n'));
  }

  private async send({ handle, json, nodeWarnings }: Offer): Promise<void> {
    const { acknowledgePayments, sendPlanned } = await import('./operations/sending.js');
    const { describeSent, printPaid, UNACKNOWLEDGED } = await import('./sending-result.js');
    const txids = await this.perform(sendPlanned, { handle });
    const transactions = json.transactions.map((each, i) => ({ ...each, txid: txids[i] }));
    const text = describeSent(txids, nodeWarnings, this.network);
    const sent = { ...json, txid: txids[0], transactions };
    if (!(await printPaid(txids, (onLost) => this.print(sent, text, onLost)))) return;
    // The payment is out, so this must not fail the command. Nor is the cause shown, whose advice is to run it again.
    await this.perform(acknowledgePayments, { txids }).catch(() => warn(UNACKNOWLEDGED));
  }
}
