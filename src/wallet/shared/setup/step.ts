// One run of setup, free of files: from the stored state and the messages that are there, as far as they allow.
import type { Network } from '../../../protocol/network.js';
import { equalBytes } from '../../../support/bytes.js';
import { printable } from '../../../support/text.js';
import type { Membership } from '../../keys/membership.js';
import type { MessageFile } from '../exchange/read-folder.js';
import { decodeEcho, decodeStop, encodeEcho, KINDS, tryDecode } from './bodies.js';
import { restoreHeightOf } from './chain.js';
import { echoOf, requireSameEcho } from './echo.js';
import { describeReason, Finding, SetupFault, STOP_REASONS } from './faults.js';
import { type Letter, Post } from './post.js';
import { type Applicant, applicantOf, chooseMembers, namesOf, rosterOf, warnOfOutsiders } from './roster.js';
import { bodyOf, checkShares, membershipOf, ownShares, requireAddressed, type Seat } from './shares.js';
import type { SetupState } from './state.js';

/** A restart says farewell again for so many earlier attempts, in case it is in another copy of the folder. */
const FAREWELLS_KEPT = 16;

export interface Waiting {
  stage: 'joining' | 'dealing' | 'checking';
  /** While they are joining, those who have. */
  members: string[];
  waitingFor: string[];
  /** How many have not joined, and so have no name yet. */
  unnamed: number;
}

export interface Agreed {
  stage: 'agreed';
  membership: Membership;
  restoreHeight: number;
}

export interface Step {
  /** The one that was given, if nothing has changed. It must be saved before a message leaves. */
  state: SetupState;
  /** All of this member's so far. */
  messages: Uint8Array[];
  warnings: string[];
  outcome: Waiting | Agreed | SetupFault;
}

function onlyLetter(post: Post, kind: string, member: Applicant): Letter | undefined {
  const letters = post.ofKind(kind, member.identityKey);
  if (letters.length <= 1) return letters.at(0);
  throw new Finding(
    member,
    'two-messages',
    ` They are ${printable(letters[0].file)} and ${printable(letters[1].file)}.`,
  );
}

/** Only a share's reader can see that it is wrong, so a report proves nothing against the member whom it names. */
function requireNoStop({ post, roster: { members } }: Seat): void {
  const stops = members.flatMap((member) =>
    post.ofKind(KINDS.stop, member.identityKey).map(({ content, file }) => {
      const stop = typeof content === 'string' ? undefined : tryDecode(content.body, decodeStop);
      const about = stop && members.find(({ identityKey }) => equalBytes(identityKey, stop.about));
      const reason = stop && STOP_REASONS.at(stop.reason);
      return { member, file: printable(file), report: about && reason && reason !== 'left' && { about, reason } };
    }),
  );
  const stop = stops.find(({ report }) => report) ?? stops.at(0);
  if (!stop) return;
  const { member, file, report } = stop;
  if (!report) throw new SetupFault(`${member.name} has left this setup, so it cannot go on (${file}).`, [member.name]);
  throw new SetupFault(
    `${member.name} has stopped this setup, and reports of ${report.about.name}: ${describeReason(report.reason)} ` +
      `(${file}). That cannot be checked from here, so ask them both.`,
    [member.name, report.about.name],
  );
}

class Run {
  readonly post: Post;
  readonly messages: Uint8Array[];
  seat: Seat | undefined;

  constructor(
    public state: SetupState,
    network: Network,
  ) {
    this.post = new Post(state, network);
    this.messages = [...state.farewells];
    this.send(this.post.ownHello());
    for (const bytes of state.accepted) this.post.keep(bytes);
    if (state.hellos.length > 0) this.sit(state.hellos.flatMap((bytes) => applicantOf(this.post.keep(bytes)) ?? []));
  }

  advance(): Waiting | Agreed {
    const { post } = this;
    const { terms } = this.state;
    if (this.seat) return this.deal(this.seat);
    const members = chooseMembers(post, terms);
    const unnamed = terms.memberCount - members.length;
    if (unnamed > 0) return { stage: 'joining', members: namesOf(members), waitingFor: [], unnamed };
    const seat = this.sit(members);
    this.state = { ...this.state, hellos: seat.roster.members.map(({ letter }) => letter.bytes) };
    return this.deal(seat);
  }

  private send(message: Uint8Array): void {
    this.messages.push(message);
    this.post.keep(message);
  }

  private sit(members: readonly Applicant[]): Seat {
    const [{ state, post }, roster] = [this, rosterOf(members)];
    const number = 1 + roster.keys.findIndex((key) => equalBytes(key, post.identityKey));
    this.seat = { state, post, roster, number };
    this.send(ownShares(this.seat));
    return this.seat;
  }

  /** Nothing is accepted, and this member vouches for nothing, in a run that finds a fault. */
  private deal(seat: Seat): Waiting | Agreed {
    const { post, roster, number } = seat;
    const { members } = roster;
    const own = members[number - 1];
    warnOfOutsiders(post, roster);
    const dealt = members.flatMap((member) => {
      onlyLetter(post, KINDS.hello, member);
      const letter = onlyLetter(post, KINDS.shares, member);
      return letter ? checkShares(seat, member, letter) : [];
    });
    const letters = dealt.map(({ letter }) => letter);
    const waitFor = (stage: Waiting['stage'], kind: string): Waiting => {
      const waitingFor = namesOf(members.filter((member) => !onlyLetter(post, kind, member)));
      return { stage, members: namesOf(members), waitingFor, unnamed: 0 };
    };
    if (dealt.length < members.length) {
      requireNoStop(seat);
      this.accept(letters);
      return waitFor('dealing', KINDS.shares);
    }

    const readies = members.flatMap((member) => {
      const letter = member === own ? undefined : onlyLetter(post, KINDS.ready, member);
      if (!letter) return [];
      requireSameEcho(post, roster, member, bodyOf(member, letter, decodeEcho), letters);
      requireAddressed(roster, member, letter);
      return letter;
    });
    requireNoStop(seat);
    const membership = membershipOf(seat, dealt);
    this.accept([...letters, ...readies]);
    this.send(post.seal(KINDS.ready, encodeEcho(echoOf(letters)), roster.keys, roster.id));
    if (readies.length < members.length - 1) return waitFor('checking', KINDS.ready);
    const heights = members.map(({ height }) => height);
    return { stage: 'agreed', membership, restoreHeight: restoreHeightOf(heights, own.height, own.threshold) };
  }

  /** `letters` holds all that were accepted before. */
  private accept(letters: readonly Letter[]): void {
    if (letters.length === this.state.accepted.length) return;
    this.state = { ...this.state, accepted: letters.map(({ bytes }) => bytes) };
  }
}

/** Whether this member has every share and has said so, after which the others can finish without it. */
export const hasVouchedIn = ({ accepted, terms }: SetupState): boolean => accepted.length >= terms.memberCount;

/** Its own ready message is not among those accepted. */
const isAgreedIn = ({ accepted, terms }: SetupState): boolean => accepted.length === 2 * terms.memberCount - 1;

/** Never throws for what the files hold. */
export function advanceSetup(state: SetupState, network: Network, files: readonly MessageFile[]): Step {
  const run = new Run(state, network);
  const { post, messages } = run;
  for (const file of files) post.take(file);
  const stepWith = (outcome: Step['outcome']): Step => {
    return { state: run.state, messages, warnings: post.warnings, outcome };
  };
  try {
    return stepWith(run.advance());
  } catch (fault) {
    if (!(fault instanceof SetupFault)) throw fault;
    if (!run.seat) return stepWith(fault);
    if (isAgreedIn(state)) {
      fault.message +=
        '\nEvery member had a good share before this. If some have confirmed the fingerprint and use the wallet, ' +
        'confirm it too, with a new, empty folder as --exchange.';
    } else if (fault instanceof Finding) {
      messages.push(post.ownStop(fault.reason, fault.member.identityKey, run.seat.roster.keys));
    }
    fault.message += '\nTo start again, every member runs this command once with --restart.';
    return stepWith(fault);
  }
}

/** `next`, with the word that `previous` has ended, so that nobody waits for it or takes it for a member. */
export function succeeding(previous: SetupState, next: SetupState, network: Network): SetupState {
  const post = new Post(previous, network);
  const readers = previous.hellos.map((bytes) => post.keep(bytes).writer);
  const farewells = [...previous.farewells, post.ownStop('left', post.identityKey, readers)];
  return { ...next, farewells: farewells.slice(-FAREWELLS_KEPT) };
}
