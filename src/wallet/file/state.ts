export type * from '../state/state.js';
