// The method of `wallet serve` that tells how its notices fare.
import { z } from 'zod';
import { natural, noParams } from './fields.js';
import type { MethodTable } from './method.js';

const noticeStatus = z.object({
  receiver: z.string().nullable().describe('The scheme, host and port of --notify-url, or null without it'),
  backlog: natural.describe('How many notices have not been accepted'),
  oldest_time: natural.optional().describe('When the first of them was made'),
  failures: natural.describe('How many tries have failed since one was accepted'),
  last_failure: z.object({ time: natural, message: z.string() }).optional(),
  last_accepted_time: natural.optional(),
  held_back: z.enum(['not-synced', 'queue-full', 'failure']).optional().describe('Why no new notices are made for now'),
});

export type NoticeStatus = z.output<typeof noticeStatus>;

export const noticeMethods = {
  get_notice_status: {
    summary: 'The backlog of notices for --notify-url, and the last failure to deliver one.',
    access: 'local',
    params: noParams,
    result: noticeStatus,
  },
} satisfies MethodTable;
