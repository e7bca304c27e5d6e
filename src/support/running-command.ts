// Which command this process runs, for whoever finds one of its locks taken.
let name: string | undefined;

/** `words` are those of the command alone, such as `wallet serve`. Arguments can be secret, and are never given. */
export function setRunningCommand(words: string | undefined): void {
  name = words;
}

/** Undefined in a program that uses the library. */
export const runningCommand = (): string | undefined => name;
