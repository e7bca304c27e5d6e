// Chain database 1 to 2: an entry names each proposal by its id, where it listed them by position.
// Both layouts are spelled out here, since records.ts and `CIPS` move on with later versions.
import type { Migration } from '../../database/versions.js';
import { Writer } from '../../protocol/borsh.js';

const IDS = ['CIP-001', 'CIP-002', 'CIP-003', 'CIP-004', 'CIP-005', 'CIP-006'];
const DEFINED = 0;
/** An entry of version 1 ends in a list of u8 states, a list of u32 counts, and whether the block is invalid. */
const STATES_AT = 4;
const COUNTS_AT = STATES_AT + IDS.length + 4;
const TAIL_BYTES = COUNTS_AT + 4 * IDS.length + 1;

export const signallingById: Migration = {
  rewrites: ['entries'],
  steps: [
    {
      table: 'entries',
      visit({ key, value }, database) {
        const tail = Buffer.from(value.subarray(-TAIL_BYTES));
        if (tail.length < TAIL_BYTES || [STATES_AT, COUNTS_AT].some((at) => tail.readUInt32LE(at - 4) !== IDS.length))
          throw database.damaged('a stored block does not decode');
        const proposals = IDS.map((id, i) => ({
          id,
          state: tail[STATES_AT + i],
          signals: tail.readUInt32LE(COUNTS_AT + 4 * i),
        })).filter(({ state, signals }) => state !== DEFINED || signals > 0);
        const writer = new Writer().raw(value.subarray(0, -TAIL_BYTES));
        writer.vec(proposals, (_, { id, state, signals }) => writer.bytes(Buffer.from(id)).u8(state).u32(signals));
        database.table('entries').put(key, writer.raw(tail.subarray(-1)).finish());
      },
    },
  ],
};
