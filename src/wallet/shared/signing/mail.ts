// One run's messages: those of the folder, and this member's own, which the wallet keeps so that it can write them again.
import { RuleError } from '../../../protocol/rule-error.js';
import { equalBytes, fromHex, toHex } from '../../../support/bytes.js';
import { printable, quoted } from '../../../support/text.js';
import type { Membership } from '../../keys/membership.js';
import type { WalletContent } from '../../state/content.js';
import type { OwnMessage } from '../../state/proposals.js';
import { NO_TOPIC } from '../exchange/header.js';
import { type Message, openMessage, sealMessage } from '../exchange/message.js';
import { describeProblem, type Problem } from '../exchange/problems.js';
import type { MessageFile } from '../exchange/read-folder.js';
import { type Body, decodeBody, encodeBody, isBodyKind } from './bodies.js';
import type { Fault, MemberName } from './reports.js';

export interface Letter<Content extends Body = Body> {
  /** The message's. */
  id: string;
  /** The proposal's id. */
  topic: string;
  writer: number;
  body: Content;
  /** Unset for a message of this member's that the folder lacks. */
  file: string | undefined;
  /** The wallet's record of it, if this wallet file wrote it. */
  own: OwnMessage | undefined;
}

export const nameOfMember = ({ members }: Membership, number: number): MemberName => ({
  number,
  name: members[number - 1].name,
});

export const describeMember = (membership: Membership, number: number): string =>
  `${quoted(nameOfMember(membership, number).name)} (member ${number})`;

/** To every member. */
export function sealBody(
  { keyring, network }: WalletContent,
  topic: string,
  kind: string,
  body: Uint8Array,
): Uint8Array {
  const { walletId, identitySecret, members } = keyring.requireMembership();
  const readers = members.map(({ identityKey }) => identityKey);
  return sealMessage({ network, walletId, kind, topic, identitySecret, readers, body });
}

export class Mail {
  readonly faults: Fault[] = [];
  readonly membership: Membership;
  /** By topic, and then by id. */
  private readonly letters = new Map<string, Map<string, Letter>>();
  private readonly unwritten = new Map<OwnMessage, Uint8Array>();

  constructor(
    private readonly wallet: WalletContent,
    files: readonly MessageFile[],
  ) {
    this.membership = wallet.keyring.requireMembership();
    for (const { name, bytes } of files) this.read(bytes, name);
    for (const own of wallet.state.tables.ownMessages.rows) this.readOwn(own);
  }

  get topics(): string[] {
    return [...this.letters.keys()];
  }

  /** Whatever content they name. */
  under(topic: string): Letter[] {
    return [...(this.letters.get(topic)?.values() ?? [])];
  }

  /** Those that speak of this very content. */
  about<Kind extends Exclude<Body['kind'], 'proposal'>>(
    { id, digest }: { id: string; digest: string },
    kind: Kind,
  ): Letter<Extract<Body, { kind: Kind }>>[] {
    return this.under(id).filter(
      (letter): letter is Letter<Extract<Body, { kind: Kind }>> =>
        letter.body.kind === kind && letter.body.digest === digest,
    );
  }

  /** The caller owes a save before `toWrite` leaves the wallet. `answer` is kept with the message, and not sent. */
  post(proposal: string, body: Body, answer?: string): void {
    const own = { proposal, kind: body.kind, body: toHex(encodeBody(body)), answer };
    if (!this.readOwn(own)) throw new RangeError('a message of our own does not read back');
    this.wallet.state.tables.ownMessages.add(own);
  }

  toWrite(): Uint8Array[] {
    const { ownMessages } = this.wallet.state.tables;
    return [...this.unwritten].filter(([own]) => ownMessages.holds(own)).map(([, sealed]) => sealed);
  }

  /** `deed` follows the writer's name. */
  blame({ writer, topic, file }: Pick<Letter, 'writer' | 'topic' | 'file'>, deed: string): void {
    const where = file === undefined ? '' : ` The message is ${printable(file)}.`;
    const message = `${describeMember(this.membership, writer)} ${deed}.${where}`;
    this.report({ member: nameOfMember(this.membership, writer), proposal: topic, file, message });
  }

  report(fault: Fault): void {
    if (!this.faults.some(({ message }) => message === fault.message)) this.faults.push(fault);
  }

  private readOwn(own: OwnMessage): Letter | undefined {
    const sealed = sealBody(this.wallet, own.proposal, own.kind, fromHex(own.body));
    const letter = this.read(sealed, undefined);
    if (letter) letter.own = own;
    if (letter?.file === undefined) this.unwritten.set(own, sealed);
    return letter;
  }

  private numberOf(identityKey: Uint8Array): number {
    return this.membership.members.findIndex((member) => equalBytes(member.identityKey, identityKey)) + 1;
  }

  private read(bytes: Uint8Array, file: string | undefined): Letter | undefined {
    const { walletId, members, identitySecret } = this.membership;
    const writers = members.map(({ identityKey }) => identityKey);
    const message = openMessage(bytes, { network: this.wallet.network, walletId, writers }, identitySecret);
    if ('problem' in message) this.skip(message, file ?? '');
    if ('problem' in message || message.topic === NO_TOPIC) return undefined;
    const { id, topic } = message;
    const ofTopic = this.letters.get(topic) ?? new Map<string, Letter>();
    const letter = ofTopic.get(id) ?? this.letterOf(message, file);
    if (letter) this.letters.set(topic, ofTopic.set(id, letter));
    return letter;
  }

  private skip(problem: Problem, file: string): void {
    // Setup's shares are each for one reader.
    if (problem.problem === 'not-for-us') return;
    const message = describeProblem(file, problem.problem);
    if (problem.problem !== 'malformed') return this.report({ file, message });
    const writer = this.numberOf(problem.writer);
    const whose = `${message} Its writer is ${describeMember(this.membership, writer)}.`;
    this.report({ file, member: nameOfMember(this.membership, writer), message: whose });
  }

  private letterOf({ id, topic, kind, readers, ...message }: Message, file: string | undefined): Letter | undefined {
    const heading = { id, topic, file, writer: this.numberOf(message.writer), own: undefined };
    const { members } = this.membership;
    if (!isBodyKind(kind)) {
      this.report({ file, message: `${printable(file ?? '')} is a kind of message that this CoinCync does not know.` });
    } else if (
      readers.length !== members.length ||
      members.some((each, i) => !equalBytes(each.identityKey, readers[i]))
    ) {
      this.blame(heading, 'wrote a message that is not encrypted to exactly the members');
    } else {
      try {
        return { ...heading, body: decodeBody(kind, message.body) };
      } catch (error) {
        if (!(error instanceof RuleError)) throw error;
        this.blame(heading, `wrote a malformed ${kind}: ${error.reason}`);
      }
    }
    return undefined;
  }
}
