// The names of messages in the folder. They are lower-case ASCII, and so the same on every file system.
import type { Header, Label } from './header.js';

const ENDING = '.cyncmsg';

/** It follows from the content, so two writers never want one name. `spare` counts names that could not be used. */
export const nameOf = ({ topic, kind, id }: Header, spare = 0): string =>
  `${topic}-${kind}-${id.slice(0, 16)}${spare > 0 ? `.${spare}` : ''}${ENDING}`;

/** Sync programs mark an unfinished file by its first character or by another ending. A conflict copy keeps both. */
export const isMessageName = (name: string): boolean => name.toLowerCase().endsWith(ENDING) && !/^[.~]/.test(name);

/** Undefined for a file that somebody has renamed. */
export function labelInName(name: string): Label | undefined {
  const match = /^([\da-f]{32})-([a-z][a-z\d-]{0,15})-[\da-f]{16}/.exec(name.toLowerCase());
  return match ? { topic: match[1], kind: match[2] } : undefined;
}
