// A wallet that is open already, for the commands that a shell runs in its own process.
import type { ConnectedWallet } from './operation.js';

let ambient: ConnectedWallet | undefined;

export const ambientWallet = (): ConnectedWallet | undefined => ambient;

/**
 * A wallet command that `work` runs uses this wallet, asks for no password and closes nothing. It uses this node
 * unless `--node` or `--proxy` is typed, and stops on this signal, adding no handler to the process.
 */
export async function withAmbientWallet<T>(supplied: ConnectedWallet, work: () => Promise<T>): Promise<T> {
  const outer = ambient;
  ambient = supplied;
  try {
    return await work();
  } finally {
    ambient = outer;
  }
}
