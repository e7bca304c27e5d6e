// Chain database 4 to 5: it adds the table of invalidated blocks, which an older CoinCync would pass over in silence.
import type { Migration } from '../../database/versions.js';

export const invalidatedTable: Migration = { adds: ['invalidated'], steps: [] };
