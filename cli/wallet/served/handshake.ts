// How a command and a server prove themselves to each other. docs/wallet-through-server.md gives the reasons.
//   command: a nonce.   server: a nonce, its version, and a proof of the note's secret for this very wallet.
//   command: its version, and a proof of the password's key or of the token.   server: a verdict.
// Every version must keep the first two, which is how versions tell each other apart.
import { createHmac, randomBytes, timingSafeEqual } from 'node:crypto';
import { z } from 'zod';
import type { Channel } from './channel.js';

/** Keeps what the handshake gets from a wallet's key apart from any other use of that key. */
export const KEY_PURPOSE = 'coincync wallet serve: commands';
export const HANDSHAKE_MS = 10_000;

export type CredentialKind = 'password' | 'token';

/** What both sides know before they meet. */
export interface Meeting {
  secret: string;
  identity: string;
  version: string;
}

const bytes32 = z.instanceof(Uint8Array).refine(({ length }) => length === 32);
const version = z.string().regex(/^[ -~]{1,100}$/);
const challengeSchema = z.object({ nonce: bytes32 });
const responseSchema = z.object({ nonce: bytes32, version, proof: bytes32 });
const claimSchema = z.object({ version, kind: z.enum(['password', 'token']), proof: bytes32 });
const verdictSchema = z.object({ verdict: z.enum(['admitted', 'refused', 'other-version']) });

type Verdict = z.infer<typeof verdictSchema>['verdict'];
type Derive = (label: string, credential?: Uint8Array) => Buffer;

/** Everything that it derives is of this connection, this wallet and this run of the server alone. */
function deriving({ secret, identity, version }: Meeting, ofCommand: Uint8Array, ofServer: Uint8Array): Derive {
  return (label, credential = new Uint8Array()) =>
    createHmac('sha256', secret)
      .update(ofCommand)
      .update(ofServer)
      .update(JSON.stringify([label, identity, version]))
      .update(credential)
      .digest();
}

/** A server that has proved to be the one that wrote the note. It is still not trusted with anything. */
export interface Greeted {
  version: string;
  /** If admitted, the channel is sealed, and only a holder of the same credential can write to it. */
  logIn: (kind: CredentialKind, credential: Uint8Array) => Promise<Verdict | undefined>;
}

/** Sends random bytes, and nothing else. */
export async function greetServer(channel: Channel, meeting: Meeting): Promise<Greeted | undefined> {
  const nonce = randomBytes(32);
  channel.send({ nonce });
  const response = responseSchema.safeParse(await channel.receive()).data;
  if (!response) return undefined;
  const derive = deriving({ ...meeting, version: response.version }, nonce, response.nonce);
  if (!timingSafeEqual(response.proof, derive('server'))) return undefined;
  return {
    version: response.version,
    async logIn(kind, credential) {
      channel.send({ version: meeting.version, kind, proof: derive(kind, credential) });
      const verdict = verdictSchema.safeParse(await channel.receive()).data?.verdict;
      channel.seal({ sending: derive('requests', credential), receiving: derive('answers', credential) });
      return verdict;
    },
  };
}

/** Gives what the command has proved, if anything. The channel is then sealed. */
export async function admitCommand(
  channel: Channel,
  meeting: Meeting,
  credentials: Record<CredentialKind, Uint8Array>,
): Promise<CredentialKind | 'refused' | undefined> {
  const challenge = challengeSchema.safeParse(await channel.receive()).data;
  if (!challenge) return undefined;
  const nonce = randomBytes(32);
  const derive = deriving(meeting, challenge.nonce, nonce);
  channel.send({ nonce, version: meeting.version, proof: derive('server') });

  const claim = claimSchema.safeParse(await channel.receive()).data;
  if (!claim) return undefined;
  const tell = (verdict: Verdict): void => channel.send({ verdict });
  if (claim.version !== meeting.version) return void tell('other-version');
  const credential = credentials[claim.kind];
  if (!timingSafeEqual(claim.proof, derive(claim.kind, credential))) {
    tell('refused');
    return 'refused';
  }
  tell('admitted');
  channel.seal({ sending: derive('answers', credential), receiving: derive('requests', credential) });
  return claim.kind;
}
