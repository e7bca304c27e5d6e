export type * from '../state/spending.js';
