export * from '../../bench/chain-builder.js';
