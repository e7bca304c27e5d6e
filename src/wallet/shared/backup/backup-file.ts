// A member's share under a password. It never goes out of date, and holds no nonce, coin or proposal: docs/formats.md.
import { existsSync } from 'node:fs';
import { z } from 'zod';
import { natural } from '../../../api/fields.js';
import { equalBytes, utf8 } from '../../../support/bytes.js';
import { CoinCyncError, DamagedFileError } from '../../../support/errors.js';
import { requireFreeName } from '../../../support/files.js';
import type { Random } from '../../../support/random.js';
import {
  checkSealedDocument,
  type DocumentKind,
  readSealedDocument,
  writeSealedDocument,
} from '../../file/sealed-document.js';
import type { WalletAccess, WalletLocation } from '../../file/wallet-file.js';
import { type AskedLookahead, MAX_LOOKAHEAD } from '../../keys/lookahead.js';
import {
  faultOfMembership,
  loadMembership,
  type Membership,
  ownMember,
  storeMembership,
} from '../../keys/membership.js';
import type { WalletContent } from '../../state/content.js';
import { storedMembership } from '../../state/membership.js';
import { identityKeyOf, isIdentityKey } from '../exchange/identity.js';

const MAX_BACKUP_BYTES = 65_536;

export const BACKUP: DocumentKind = {
  magic: 'CYNCSHBK',
  version: 1,
  noun: "backup of a shared wallet's member",
  maxBytes: MAX_BACKUP_BYTES,
  remedy: 'Use another copy. If the wallet file still opens, write a new one with "coincync wallet shared backup".',
};

export const BACKUP_ADVICE =
  'A shared wallet has no 24 words, and nobody can rebuild your share: only this backup and its password bring it ' +
  'back. Copy it to another device, keep it out of the exchange folder, and keep the password apart from it.';

export interface Backup {
  membership: Membership;
  /** The first block that can hold a payment. */
  restoreHeight?: number | undefined;
  /** The highest that was in use, so that a scan reaches subaddresses beyond the lookahead. */
  highestSubaddress?: number | undefined;
  lookahead?: AskedLookahead | undefined;
}

const content = z.strictObject({
  membership: storedMembership,
  restoreHeight: natural,
  highestSubaddress: natural.max(2 ** 32 - 1),
  subaddressLookahead: natural.max(MAX_LOOKAHEAD.subaddresses).optional(),
});

export const defaultBackupPath = (walletPath: string): string => `${walletPath}.share-backup`;

export const backupOf = ({ state, keyring }: WalletContent): Backup => ({
  membership: keyring.requireMembership(),
  restoreHeight: state.restoreHeight,
  highestSubaddress: state.highestSubaddress[0],
  lookahead: state.lookahead,
});

export function encodeBackup({ membership, restoreHeight = 1, highestSubaddress = 0, lookahead }: Backup): Uint8Array {
  const fields: z.input<typeof content> = {
    membership: storeMembership(membership),
    restoreHeight,
    highestSubaddress,
    subaddressLookahead: lookahead?.subaddresses,
  };
  return utf8(JSON.stringify(fields));
}

function parseBackup(bytes: Uint8Array, path: string): Backup {
  try {
    const { membership, subaddressLookahead, ...reach } = content.parse(JSON.parse(new TextDecoder().decode(bytes)));
    return { ...reach, membership: loadMembership(membership), lookahead: { subaddresses: subaddressLookahead } };
  } catch {
    throw new DamagedFileError(path, 'its content is malformed', BACKUP.remedy);
  }
}

function faultOfIdentities(membership: Membership): string | undefined {
  if (!membership.members.every(({ identityKey }) => isIdentityKey(identityKey))) return 'it holds an invalid key';
  if (equalBytes(identityKeyOf(membership.identitySecret), ownMember(membership).identityKey)) return undefined;
  return 'its identity is not the one that the other members know';
}

export function decodeBackup(bytes: Uint8Array, path: string): Backup {
  const backup = parseBackup(bytes, path);
  const fault = faultOfMembership(backup.membership) ?? faultOfIdentities(backup.membership);
  if (fault) throw new CoinCyncError(`${path} cannot be used: ${fault}. ${BACKUP.remedy}`);
  return backup;
}

export const checkBackupFile = (location: WalletLocation): Promise<void> => checkSealedDocument(BACKUP, location);

export async function readBackup(access: WalletAccess): Promise<Backup> {
  return decodeBackup(await readSealedDocument(BACKUP, access), access.path);
}

async function holdsShare(access: WalletAccess, { share }: Membership): Promise<boolean> {
  try {
    return equalBytes((await readBackup(access)).membership.share, share);
  } catch (error) {
    if (error instanceof CoinCyncError) return false;
    throw error;
  }
}

/** Resolves once it has been read back. It replaces no file, but a setup that was cut short may have written this one. */
export async function writeBackup(access: WalletAccess, backup: Backup, random: Random): Promise<void> {
  if (existsSync(access.path) && (await holdsShare(access, backup.membership))) return;
  requireFreeName(access.path);
  const bytes = encodeBackup(backup);
  decodeBackup(bytes, access.path);
  await writeSealedDocument(BACKUP, access, bytes, random, { overwrite: false });
}
