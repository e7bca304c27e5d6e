import { printable } from '../../../support/text.js';

const EXPLANATIONS = {
  'not-a-message': 'is not a message of a shared wallet',
  'not-a-file': 'is a link, a directory or a device, and is not read',
  unreadable: 'cannot be read. Check its owner and mode',
  cut: 'is cut short. Wait until the folder has synced, or copy it again',
  damaged: 'is damaged. Copy it again, or have its writer run the command again',
  'too-large': 'is over the limit on the size of a message',
  'newer-version': 'was written by a newer CoinCync. Upgrade to read it',
  'other-network': 'is for another network',
  'other-wallet': 'is for another shared wallet',
  'unknown-writer': 'was not written by a member of this wallet',
  'bad-signature': 'does not carry the signature of the member that it names',
  'not-for-us': 'is for another member',
  malformed: 'is signed by its writer, but is not well formed',
} as const;

export type ProblemCode = keyof typeof EXPLANATIONS;

/** Only `malformed` is a member's fault: anybody who can write to the folder can cause the others. */
export type Problem = { problem: Exclude<ProblemCode, 'malformed'> } | { problem: 'malformed'; writer: Uint8Array };

/** A sentence that names the file. */
export const describeProblem = (name: string, problem: ProblemCode): string =>
  `${printable(name)} ${EXPLANATIONS[problem]}.`;
