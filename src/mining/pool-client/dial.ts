// A connection to a pool. Nothing is sent over TLS before the certificate has been checked.
import { once } from 'node:events';
import { readFile } from 'node:fs/promises';
import { isIP, type Socket } from 'node:net';
import { connect, type TLSSocket } from 'node:tls';
import type { Endpoint } from '../../support/endpoint.js';
import { CoinCyncError } from '../../support/errors.js';
import { ConnectError, connectTcp } from '../../support/proxy.js';
import type { PoolAddress } from './pool-url.js';

const CA_BUNDLES = ['/etc/ssl/certs/ca-certificates.crt', '/etc/pki/tls/certs/ca-bundle.crt', '/etc/ssl/cert.pem'];

/** A fault that trying again is unlikely to mend. */
export class PoolSetupError extends CoinCyncError {
  override name = 'PoolSetupError';
}

/** Undefined leaves Node's own list in force. */
async function systemAuthorities(): Promise<string | undefined> {
  const named = process.env.SSL_CERT_FILE;
  for (const path of named ? [named] : CA_BUNDLES) {
    const bundle = await readFile(path, 'utf8').catch(() => '');
    if (bundle) return bundle;
  }
  return undefined;
}

function checkCertificate(socket: TLSSocket, pinned: string | undefined): void {
  const shown = socket.getPeerX509Certificate()?.fingerprint256.replaceAll(':', '').toLowerCase();
  if (shown === undefined) throw new PoolSetupError('The pool showed no certificate.');
  if (pinned === undefined ? socket.authorized : shown === pinned) return;
  throw new PoolSetupError(
    pinned === undefined
      ? `The pool's certificate is not trusted (${String(socket.authorizationError)}). If its operator confirms ` +
          `this fingerprint, add --pool-fingerprint ${shown}`
      : `The pool's certificate is not the one that --pool-fingerprint names: it is ${shown}. ` +
          'Either the operator has changed it, or someone else is answering.',
  );
}

export async function dial(pool: PoolAddress, proxy: Endpoint | undefined, signal: AbortSignal): Promise<Socket> {
  const { host, isTls, fingerprint } = pool;
  const ca = isTls && fingerprint === undefined ? await systemAuthorities() : undefined;
  const socket = await connectTcp(pool, { proxy, signal });
  if (!isTls) return socket;
  // Node still verifies the chain and the name. The verdict is read below, so that a refusal can show the fingerprint.
  const secure = connect({ socket, host, servername: isIP(host) ? undefined : host, ca, rejectUnauthorized: false });
  secure.on('error', () => secure.destroy());
  try {
    await once(secure, 'secureConnect', { signal }).catch(() => {
      throw new ConnectError('the TLS handshake failed. Check that this port speaks TLS');
    });
    checkCertificate(secure, fingerprint);
    return secure;
  } catch (error) {
    secure.destroy();
    socket.destroy();
    throw error;
  }
}
