export * from '../state/balance.js';
