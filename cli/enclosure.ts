// A command that runs inside another, as in the wallet's shell, leaves signals to the outer one.

export interface Enclosure {
  /** Stops the inner command, and cancels any question that it asks. */
  readonly signal: AbortSignal;
  /** Told when a question starts to wait for the user, and when it ends. */
  readonly onAsking: (isAsking: boolean) => void;
}

let current: Enclosure | undefined;

/** Undefined for a command that has the process to itself. */
export const currentEnclosure = (): Enclosure | undefined => current;

export async function enclosed<T>(enclosure: Enclosure, work: () => Promise<T>): Promise<T> {
  const outer = current;
  current = enclosure;
  try {
    return await work();
  } finally {
    current = outer;
  }
}
