// A ban that the operator sets or lifts.
import { UsageError } from '../support/errors.js';
import { quoted } from '../support/text.js';
import { type BanList, BY_OPERATOR, parseBanTarget } from './bans.js';
import { PEER_ID } from './peer-address.js';
import type { PeerSet } from './peer-set.js';

/** The end of an identity, as logs and lists of peers show it. */
const SHORT_ID = /^[1-9A-HJ-NP-Za-km-z]{8}$/;

export interface BanOutcome {
  target: string;
  banned: boolean;
  lifted: string[];
  still_covered_by: string[];
}

function identityEnding(short: string, known: readonly string[]): string {
  const [id, ...others] = new Set(known.filter((each) => PEER_ID.test(each) && each.endsWith(short)));
  if (!id) throw new UsageError(`No peer that is connected or banned has the id ${quoted(short)}.`);
  if (others.length > 0) throw new UsageError(`Several peers have the id ${quoted(short)}. Give the whole identity.`);
  return id;
}

/** Zero seconds lifts it. Resolves once that is on disk. */
export async function setOperatorBan(
  { bans, peers }: { bans: BanList; peers: PeerSet },
  typed: string,
  seconds: number,
): Promise<BanOutcome> {
  const before = bans.list();
  const target = SHORT_ID.test(typed.trim())
    ? identityEnding(typed.trim(), [...peers.all.map(({ id }) => id), ...before.map((ban) => ban.target)])
    : parseBanTarget(typed);
  const banned = seconds > 0;
  if (banned) bans.requireRoomFor(target);
  // A peer that misbehaved had its address banned with it, which would still keep it out.
  const lifted = banned ? [] : before.filter((ban) => [ban.target, ban.peer].includes(target)).map((ban) => ban.target);
  const saved = bans.set(banned ? [target] : lifted, seconds, BY_OPERATOR);
  peers.enforceBans();
  await saved;
  return { target, banned, lifted, still_covered_by: banned ? [] : bans.subnetsAround(target) };
}
