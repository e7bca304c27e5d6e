export * from '../../bench/seeded-random.js';
