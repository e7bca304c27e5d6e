// Tells the user of a migration, which they know as an upgrade.
import type { Logger } from '../support/logger.js';
import { formatCount } from '../support/text.js';
import type { DatabaseFile } from './format.js';
import type { MigrationEvent } from './migrate.js';

const LINE_EVERY_MS = 5000;

export function migrationLog({ format }: DatabaseFile, logger: Logger | undefined): (event: MigrationEvent) => void {
  const database = format.what;
  let toldAt = performance.now();
  return (event) => {
    const about = { database, format: event.to };
    switch (event.is) {
      case 'begun':
        return logger?.info(
          `Upgrading the ${database} from format ${event.from} to ${event.to}, after a check of the whole file. ` +
            'An older CoinCync will not open it again',
          { event: 'upgrade.started', ...about },
        );
      case 'resumed':
        return logger?.info(`Going on with the upgrade of the ${database} to format ${event.to}`, {
          event: 'upgrade.resumed',
          ...about,
        });
      case 'finished':
        return logger?.info(`The ${database} is upgraded to format ${event.to}`, {
          event: 'upgrade.finished',
          ...about,
        });
      case 'advanced': {
        if (performance.now() - toldAt < LINE_EVERY_MS) return;
        toldAt = performance.now();
        const { step, steps, done, total } = event;
        logger?.info(
          `Upgrading the ${database}${steps > 1 ? `, step ${step} of ${steps}` : ''}: ` +
            `${Math.floor((100 * done) / total)}%, ${formatCount(done)} of ${formatCount(total)} records`,
          { event: 'upgrade.progress', ...about, step, steps, done, total },
        );
      }
    }
  };
}
