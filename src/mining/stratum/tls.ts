import { createPrivateKey, X509Certificate } from 'node:crypto';
import { existsSync } from 'node:fs';
import { dirname } from 'node:path';
import { createSecureContext, type SecureContext } from 'node:tls';
import type { Clock } from '../../support/clock.js';
import { CoinCyncError, messageOf } from '../../support/errors.js';
import { makePrivateDirectory, readTextFile, writeFileAtomically } from '../../support/files.js';
import type { TlsFiles } from './settings.js';

const MAX_PEM_BYTES = 256 * 1024;
/** Miners pin the fingerprint, so the certificate should outlast their rigs. */
const LIFE_MS = 20 * 365 * 86_400_000;

export interface TlsIdentity {
  context: SecureContext;
  /** SHA-256, as XMRig's `--tls-fingerprint` takes it. */
  fingerprint: string;
}

/** The certificate is written last, so a pair that a crash left half made is made again. */
async function makeSelfSigned({ certPath, keyPath }: TlsFiles, clock: Clock): Promise<void> {
  const { generate } = await import('selfsigned');
  const pair = await generate([{ name: 'commonName', value: 'CoinCync Stratum' }], {
    keyType: 'ec',
    algorithm: 'sha256',
    notAfterDate: new Date(clock() + LIFE_MS),
  });
  await makePrivateDirectory(dirname(certPath));
  await writeFileAtomically(keyPath, pair.private, { overwrite: true, isUserData: true });
  await writeFileAtomically(certPath, pair.cert, { overwrite: false, mode: 0o644, isUserData: true });
}

async function readPem(path: string): Promise<string> {
  const lines = (await readTextFile(path, MAX_PEM_BYTES)).split('\n').map((line) => line.trim());
  return `${lines.filter(Boolean).join('\n')}\n`;
}

export async function loadTlsIdentity(files: TlsFiles, clock: Clock): Promise<TlsIdentity> {
  if (files.isSelfSigned && !existsSync(files.certPath)) await makeSelfSigned(files, clock);
  const [cert, key] = [await readPem(files.certPath), await readPem(files.keyPath)];
  try {
    const certificate = new X509Certificate(cert);
    if (!certificate.checkPrivateKey(createPrivateKey(key))) throw new Error("the key is not the certificate's");
    return {
      context: createSecureContext({ cert, key, minVersion: 'TLSv1.2' }),
      fingerprint: certificate.fingerprint256.replaceAll(':', '').toLowerCase(),
    };
  } catch (error) {
    throw new CoinCyncError(
      `Cannot use ${files.certPath} and ${files.keyPath} for TLS: ${messageOf(error)}. ` +
        'They must be a PEM certificate and its key, with no passphrase. ' +
        (files.isSelfSigned ? 'Delete both, and a new pair is made, with a new fingerprint.' : 'Copy them again.'),
    );
  }
}
