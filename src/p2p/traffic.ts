// Counts the bytes of messages, before encryption.
import { NOTICES } from './messages.js';

export class Traffic {
  sent = 0;
  received = 0;

  /** `total` counts all that this one does. */
  constructor(private readonly total?: Traffic) {}

  /** Stems are left out: one that is sent when none was received would show that the transaction is ours. */
  count(direction: 'sent' | 'received', code: number, bytes: number): void {
    if (code === NOTICES.stemTransaction.code) return;
    this[direction] += bytes;
    this.total?.count(direction, code, bytes);
  }
}
