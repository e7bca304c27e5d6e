import { addonObstacle } from '../support/addon.js';
import { CoinCyncError } from '../support/errors.js';
import type { GroupBackend } from './group.js';
import { loadNativeBackend } from './native-backend.js';

/** Unless told, the addon where it was built. noble is imported only if needed, since it slows a command's start. */
export async function selectBackend(
  setting: string | undefined,
  loadNative: typeof loadNativeBackend,
): Promise<GroupBackend> {
  const wanted = setting?.trim().toLowerCase() ?? '';
  if (!['', 'native', 'plain', 'noble'].includes(wanted)) {
    throw new CoinCyncError('COINCYNC_GROUP must be "native", "plain" or "noble".');
  }
  const native = wanted === 'noble' ? undefined : loadNative(wanted === 'plain' ? 'plain' : 'fastest');
  if (!native && (wanted === 'native' || wanted === 'plain')) {
    const { cause, fix } = addonObstacle('group');
    throw new CoinCyncError(`COINCYNC_GROUP is "${wanted}", but ${cause}. ${fix}`);
  }
  return native ?? (await import('./noble-backend.js')).nobleBackend;
}

export const group: GroupBackend = await selectBackend(process.env.COINCYNC_GROUP, loadNativeBackend);

export function groupBackendName(): string {
  return group.name;
}
