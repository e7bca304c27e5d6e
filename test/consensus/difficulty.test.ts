import { expect, it } from 'vitest';
import { advanceHeaderState, chainParams, headerStateAt, nextDifficulty } from '../../src/consensus/header-state.js';
import { genesisBlock } from '../../src/protocol/genesis.js';
import { NETWORKS } from '../../src/protocol/network.js';
import { targetFor } from '../../src/protocol/pow.js';
import { jsonVectors } from '../support/vectors.js';

it.each(jsonVectors('primitives.json').difficulty)('the difficulty follows the vector "$name"', (vector) => {
  const network = NETWORKS[vector.network];
  const genesis = genesisBlock(network);
  let state = headerStateAt(genesis);
  const difficulties = [network.leastDifficulty];
  for (const timestamp of vector.timestamps.split(' ').slice(1).map(Number)) {
    const difficulty = nextDifficulty(state, chainParams(network));
    const header = { ...genesis.header, height: state.height + 1, timestamp, target: targetFor(difficulty) };
    state = advanceHeaderState(state, { header, hash: genesis.hash });
    difficulties.push(difficulty);
  }
  expect(difficulties.join(' ')).toBe(vector.difficulties);
});
