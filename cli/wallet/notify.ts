// The flags of `wallet serve` for notices, and the secret that signs them.
import { Flags } from '@oclif/core';
import { join } from 'node:path';
import type { Network } from '../../src/protocol/network.js';
import type { Endpoint } from '../../src/support/endpoint.js';
import { UsageError } from '../../src/support/errors.js';
import type { NoticeTarget } from '../../src/wallet/notices/receiver.js';
import { pathFlag } from '../flags.js';
import { obtainSecret } from './token.js';

const VARIABLE = 'COINCYNC_NOTIFY_SECRET';

export const notifyFlags = {
  'notify-url': Flags.string({
    description: 'Post a signed notice of each change of an invoice or a payment to this URL',
    helpValue: '<url>',
  }),
  'notify-secret-file': pathFlag({
    description: `The secret that signs notices: ${VARIABLE}, or else <data-dir>/wallets/<network>.notify-secret, unless given`,
  }),
  'notify-direct': Flags.boolean({ description: 'Post notices to this machine itself, and not through --proxy' }),
};

interface NotifyFlags {
  'notify-url'?: string | undefined;
  'notify-secret-file'?: string | undefined;
  'notify-direct'?: boolean | undefined;
  proxy?: Endpoint | undefined;
}

export interface NoticeRoute extends Omit<NoticeTarget, 'secret'> {
  /** All of the URL that may be shown. */
  origin: string;
}

/** It refuses a wrong call before the password is asked for. */
export async function noticeRouteOf(flags: NotifyFlags): Promise<NoticeRoute | undefined> {
  const { 'notify-url': url, 'notify-direct': isDirect } = flags;
  if (url === undefined) {
    if (!isDirect && flags['notify-secret-file'] === undefined) return undefined;
    throw new UsageError(`--notify-${isDirect ? 'direct' : 'secret-file'} needs --notify-url.`);
  }
  const { isOnThisMachine, parseNotifyUrl } = await import('../../src/wallet/notices/receiver.js');
  const parsed = parseNotifyUrl(url, flags.proxy);
  if (isDirect && !isOnThisMachine(parsed))
    throw new UsageError(
      '--notify-direct is for a --notify-url on this machine, such as http://127.0.0.1:8080/notices.',
    );
  return { url, origin: parsed.origin, proxy: isDirect ? undefined : flags.proxy };
}

/** A missing file is made. `source` says where it is, and may be shown. */
export function obtainNoticeSecret(
  flags: NotifyFlags,
  dataDir: string,
  network: Network,
): Promise<{ secret: string; source: string }> {
  const usualPath = join(dataDir, 'wallets', `${network.name}.notify-secret`);
  return obtainSecret({ noun: 'secret', variable: VARIABLE, file: flags['notify-secret-file'], usualPath }, true);
}
