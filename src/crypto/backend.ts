import type { GroupBackend } from './group.js';
import { loadNativeBackend } from './native-backend.js';

const forcesNoble = process.env.COINCYNC_GROUP?.trim().toLowerCase() === 'noble';

/** The addon where it was built. noble is imported only otherwise, since loading it slows every command's start. */
export const group: GroupBackend =
  (forcesNoble ? undefined : loadNativeBackend()) ?? (await import('./noble-backend.js')).nobleBackend;

export function groupBackendName(): string {
  return group.name;
}
