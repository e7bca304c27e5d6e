import { UnreachableError } from './rpc-error.js';

/** Asks a server for its network before the first call, and again after any silence: another may have taken its port. */
export class NetworkCheck {
  private isConfirmed = false;

  /** `confirm` throws if the server is of another network. */
  async guard<T>(confirm: () => Promise<void>, call: () => Promise<T>): Promise<T> {
    try {
      if (!this.isConfirmed) await confirm();
      this.isConfirmed = true;
      return await call();
    } catch (error) {
      if (error instanceof UnreachableError) this.isConfirmed = false;
      throw error;
    }
  }
}
