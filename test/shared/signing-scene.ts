// Members of a shared wallet around one folder, which is a list of sealed messages.
import { readFileSync, writeFileSync } from 'node:fs';
import { toHex } from '../../src/support/bytes.js';
import type { NodeLink } from '../../src/wallet/node-link.js';
import { type PaymentRequest, planPayments } from '../../src/wallet/sending/payments.js';
import { parseHeader } from '../../src/wallet/shared/exchange/header.js';
import { nameOf } from '../../src/wallet/shared/exchange/names.js';
import { type Body, encodeBody } from '../../src/wallet/shared/signing/bodies.js';
import { type Letter, Mail, sealBody } from '../../src/wallet/shared/signing/mail.js';
import {
  advanceProposals,
  type Decision,
  proposePayment,
  readProposals,
  withdrawProposal,
} from '../../src/wallet/shared/signing/proposals.js';
import type { Outcome } from '../../src/wallet/shared/signing/reports.js';
import { payee } from '../wallet/fixtures.js';
import type { TestMember } from './support.js';

export const CYNC = 10n ** 12n;

export const to = (amount: bigint, more: Partial<PaymentRequest> = {}): PaymentRequest => ({
  recipients: [{ address: payee.address, amount }],
  ...more,
});

/** Copies the wallet file now, and gives a function that puts the copy back. */
export function backUp(member: TestMember) {
  const bytes = readFileSync(member.options.path);
  return async () => {
    await member.wallet.close();
    writeFileSync(member.options.path, bytes);
    await member.reopen();
  };
}

export class Folder {
  files: { name: string; bytes: Uint8Array }[] = [];

  constructor(readonly node: NodeLink) {}

  put(bytes: Uint8Array) {
    const header = parseHeader(bytes);
    const name = 'problem' in header ? toHex(bytes.subarray(0, 8)) : nameOf(header);
    if (this.files.every((file) => file.name !== name)) this.files.push({ name, bytes });
    return name;
  }

  copy() {
    return Object.assign(new Folder(this.node), { files: [...this.files] });
  }

  /** The newest proposal's report is `last`. */
  private take<Result extends Outcome>(outcome: Result) {
    for (const bytes of outcome.toWrite) this.put(bytes);
    return { ...outcome, last: outcome.proposals.at(-1)!, named: outcome.faults.map(({ member }) => member?.name) };
  }

  async read({ wallet }: TestMember) {
    await wallet.sync(this.node);
    return this.take(await wallet.use((session) => readProposals(session, this.files)));
  }

  async propose(member: TestMember, request: PaymentRequest, again = false) {
    await this.read(member);
    return this.proposeBy(member, (session) => planPayments(session, this.node, request), again);
  }

  async proposeBy({ wallet }: TestMember, plan: Planner, again = false) {
    return this.take(
      await wallet.use(async (session) => proposePayment(session, this.node, await plan(session), { again })),
    );
  }

  /** A run that decides nothing new. Only with `isOnline` is it given the node. */
  async run({ wallet }: TestMember, decisions: Decision[] = [], isOnline = true) {
    const node = isOnline ? this.node : undefined;
    return this.take(await wallet.use((session) => advanceProposals(session, this.files, { decisions, node })));
  }

  /** Of the newest proposal. */
  async agree(member: TestMember, consent: Partial<Decision> = {}) {
    const { digest } = (await this.read(member)).last;
    return this.run(member, [{ digest, agrees: true, ...consent }], false);
  }

  async withdraw({ wallet }: TestMember, id: string) {
    return this.take(await wallet.use((session) => withdrawProposal(session, id)));
  }

  /** Both rounds, up to the proposer's last run. */
  async answer(proposer: TestMember, signers: TestMember[], consent: Partial<Decision> = {}) {
    for (const signer of signers) await this.agree(signer, consent);
    await this.run(proposer);
    for (const signer of signers) await this.run(signer, [], false);
  }

  async sign(proposer: TestMember, signers: TestMember[], consent: Partial<Decision> = {}) {
    await this.answer(proposer, signers, consent);
    return this.run(proposer);
  }

  letters<Kind extends Body['kind']>({ wallet }: TestMember, kind: Kind) {
    const mail = new Mail(wallet, this.files);
    return mail.topics
      .flatMap((topic) => mail.under(topic))
      .filter(({ body, file }) => body.kind === kind && file) as Letter<Extract<Body, { kind: Kind }>>[];
  }

  /** What a member that runs another program could write. */
  write({ wallet }: TestMember, topic: string, body: Body) {
    return this.put(sealBody(wallet, topic, body.kind, encodeBody(body)));
  }

  /** Puts an altered message in the place of the member's newest of that kind. */
  alter<Kind extends Body['kind']>(
    member: TestMember,
    kind: Kind,
    change: (body: Extract<Body, { kind: Kind }>) => Body,
  ) {
    const letter = this.letters(member, kind).findLast(({ writer }) => writer === member.membership.number)!;
    this.files = this.files.filter(({ name }) => name !== letter.file);
    return this.write(member, letter.topic, change(letter.body));
  }
}

type Planner = (session: Parameters<typeof planPayments>[0]) => ReturnType<typeof planPayments>;
