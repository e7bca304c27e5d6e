import { addonObstacle } from '../support/addon.js';
import { CoinCyncError } from '../support/errors.js';
import { GROUP_PATHS, type GroupBackend } from './group.js';
import { loadNativeBackend } from './native-backend.js';

/** Unless told, the addon where it was built. noble is imported only if needed, since it slows a command's start. */
export async function selectBackend(
  setting: string | undefined,
  loadNative: typeof loadNativeBackend,
): Promise<GroupBackend> {
  const wanted = setting?.trim().toLowerCase() ?? '';
  const path = GROUP_PATHS.find((name) => name === wanted);
  if (!path && !['', 'native', 'noble'].includes(wanted)) {
    throw new CoinCyncError(`COINCYNC_GROUP must be "native", "noble" or one of the paths ${GROUP_PATHS.join(', ')}.`);
  }
  const native = wanted === 'noble' ? undefined : loadNative(path ?? 'fastest');
  if (!native && (path || wanted === 'native')) {
    if (loadNative('plain')) {
      throw new CoinCyncError(`COINCYNC_GROUP is "${wanted}", but this processor does not run that path.`);
    }
    const { cause, fix } = addonObstacle('group');
    throw new CoinCyncError(`COINCYNC_GROUP is "${wanted}", but ${cause}. ${fix}`);
  }
  return native ?? (await import('./noble-backend.js')).nobleBackend;
}

export const group: GroupBackend = await selectBackend(process.env.COINCYNC_GROUP, loadNativeBackend);

export function groupBackendName(): string {
  return group.name;
}
