import { z } from 'zod';
import { natural, noParams } from '../fields.js';
import type { MethodTable } from '../method.js';

export const MAX_LOG_LINES = 200;
export const MAX_LOG_LINE_LENGTH = 500;

const logLine = z.object({
  timestamp: natural,
  level: z.enum(['info', 'warn', 'error']),
  event: z.string(),
  message: z.string(),
});
export type LogLine = z.output<typeof logLine>;

export const activityMethods = {
  get_traffic: {
    summary: 'The bytes exchanged with peers since the node started, and the limits on peers and upload.',
    access: 'local',
    params: noParams,
    result: z.object({
      bytes_sent: natural.describe('Of messages, before encryption. Transactions in their stem are not counted'),
      bytes_received: natural,
      max_inbound: natural,
      max_outbound: natural,
      max_upload_bytes_per_sec: natural.nullable(),
      waiting_answers: natural.describe('Held back by the upload limit now'),
      upload_overruns: natural.describe('Answers that went over the limit, so that their peer would not time out'),
      listed_only: z.boolean(),
      turned_away: natural.describe('Connections refused for not being listed'),
    }),
  },
  get_recent_log: {
    summary: 'The newest lines of the log, up to 200, of level `info` and above, oldest first.',
    access: 'local',
    params: z.strictObject({ limit: natural.optional() }),
    result: z.object({ lines: z.array(logLine).max(MAX_LOG_LINES) }),
  },
} satisfies MethodTable;
