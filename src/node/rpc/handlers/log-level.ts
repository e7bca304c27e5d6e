import type { Handlers } from '../../../api/method.js';
import type { logLevelMethods } from '../../../api/methods/log-level.js';
import type { NodeContext } from '../../context.js';

export function logLevelHandlers({ logger, logThreshold }: NodeContext): Handlers<typeof logLevelMethods> {
  return {
    set_log_level: ({ level = logThreshold.least }) => {
      const previous = logThreshold.least;
      if (level !== previous) {
        // Whatever the two levels are, the log says why it grows or falls silent.
        logThreshold.least = 'info';
        logger.info(`The log level is now ${level}, and was ${previous}`, {
          event: 'log.level_changed',
          least: level,
          previous,
        });
        logThreshold.least = level;
      }
      return { level, previous };
    },
  };
}
