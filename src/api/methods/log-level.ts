import { z } from 'zod';
import { LOG_LEVELS } from '../../support/logger.js';
import type { MethodTable } from '../method.js';

const level = z.enum(LOG_LEVELS);

export const logLevelMethods = {
  set_log_level: {
    summary: 'Sets the least level that is logged, until the node stops. Without `level` it only tells the level.',
    access: 'local',
    params: z.strictObject({ level: level.optional() }),
    result: z.object({ level, previous: level }),
  },
} satisfies MethodTable;
