// The token of `wallet serve`, for the server and for the commands that call it.
import { Flags } from '@oclif/core';
import { existsSync } from 'node:fs';
import { dirname, join } from 'node:path';
import type { WalletClient } from '../../src/api/wallet-client.js';
import type { Network } from '../../src/protocol/network.js';
import { toHex } from '../../src/support/bytes.js';
import { CoinCyncError } from '../../src/support/errors.js';
import { makePrivateDirectory, readTextFile, writeFileAtomically } from '../../src/support/files.js';
import { secureRandom } from '../../src/support/random.js';
import { pathFlag } from '../flags.js';

const VARIABLE = 'COINCYNC_WALLET_RPC_TOKEN';
const MAX_TOKEN_FILE_BYTES = 4096;

export const tokenFileFlag = pathFlag({
  description: `The wallet's token: ${VARIABLE}, or else <data-dir>/wallets/<network>.token, unless given`,
});

export const walletServiceFlags = {
  'wallet-rpc': Flags.string({
    description: 'Where "wallet serve" listens: its default port on this machine unless given',
    helpValue: '<url>',
  }),
  'wallet-token-file': tokenFileFlag,
};

export interface TokenPlace {
  file: string | undefined;
  dataDir: string;
  network: Network;
}

interface SecretKind {
  /** What messages call it. */
  noun: string;
  variable: string;
}

const TOKEN: SecretKind = { noun: 'token', variable: VARIABLE };

export interface SecretPlace extends SecretKind {
  file: string | undefined;
  usualPath: string;
}

function checked(text: string, source: string, noun: string, remedy = ''): { secret: string; source: string } {
  const secret = text.trim();
  if (/^[!-~]{16,256}$/.test(secret)) return { secret, source };
  throw new CoinCyncError(`The ${noun} in ${source} must be one word of 16 to 256 ASCII characters.${remedy}`);
}

/** `source` says where it is, and may be shown. With `isServer`, a missing file is made. */
export async function obtainSecret(place: SecretPlace, isServer: boolean): Promise<{ secret: string; source: string }> {
  const fromVariable = process.env[place.variable];
  if (place.file === undefined && fromVariable) return checked(fromVariable, place.variable, place.noun);
  const path = place.file ?? place.usualPath;
  if (!existsSync(path)) {
    if (!isServer) throw new CoinCyncError(`There is no ${place.noun} at ${path}. "coincync wallet serve" makes it.`);
    await makePrivateDirectory(dirname(path));
    await writeFileAtomically(path, `${toHex(secureRandom(32))}\n`, { overwrite: false, isUserData: true });
  }
  const remedy = ' Delete the file, and "coincync wallet serve" makes a new one.';
  return checked(await readTextFile(path, MAX_TOKEN_FILE_BYTES), path, place.noun, remedy);
}

export async function obtainToken(place: TokenPlace, isServer: boolean): Promise<{ token: string; source: string }> {
  const usualPath = join(place.dataDir, 'wallets', `${place.network.name}.token`);
  const { secret, source } = await obtainSecret({ ...TOKEN, file: place.file, usualPath }, isServer);
  return { token: secret, source };
}

/** For a command that goes through the server. The usual file does not count: to read it is not to mean it. */
export async function givenToken(file: string | undefined): Promise<{ token: string; source: string } | undefined> {
  if (file === undefined && !process.env[VARIABLE]) return undefined;
  const text = file === undefined ? (process.env[VARIABLE] ?? '') : await readTextFile(file, MAX_TOKEN_FILE_BYTES);
  const { secret, source } = checked(text, file ?? VARIABLE, TOKEN.noun);
  return { token: secret, source };
}

export async function walletClientFor(
  network: Network,
  dataDir: string,
  flags: { 'wallet-rpc'?: string | undefined; 'wallet-token-file'?: string | undefined },
): Promise<WalletClient> {
  const { WalletClient } = await import('../../src/api/wallet-client.js');
  const { token } = await obtainToken({ file: flags['wallet-token-file'], dataDir, network }, false);
  return new WalletClient({ network, url: flags['wallet-rpc'], token });
}
