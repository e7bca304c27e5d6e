// The fault and fuzz tests are quick by default, and long with COINCYNC_TEST_SCALE=long.
const { COINCYNC_TEST_SCALE: scale = 'quick', COINCYNC_TEST_SEED: seed = '1' } = process.env;
if (!['quick', 'long'].includes(scale)) throw new Error(`COINCYNC_TEST_SCALE is quick or long, not "${scale}".`);
if (!/^\d{1,9}$/.test(seed)) throw new Error(`COINCYNC_TEST_SEED is a whole number, not "${seed}".`);

export const SEED = Number(seed);

export const scaled = <T>(quick: T, long: T): T => (scale === 'long' ? long : quick);
