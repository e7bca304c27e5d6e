import { afterAll, expect, it } from 'vitest';
import { scaled } from '../support/scale.js';
import { diceFor } from './dice.js';
import { Killer, Tally } from './kill/killer.js';
import { RESTORES, SignerTrial } from './kill/signer.js';

const tally = new Tally();
afterAll(() => console.log(`${tally}`));
const start = () => SignerTrial.start(new Killer('signer', diceFor('kill signer'), tally));

it('a signer that is killed as its answer leaves, and restored from copies, does not answer again', async () => {
  const trial = await start();
  const aim = { step: '^file: draft written', skip: 0, fuseMs: 0 };
  expect(await trial.pay({ round: 'second', aim, restores: ['wallet file', 'directory'] })).toBe(true);
  expect([trial.answersTo('true rounds'), trial.answersTo('changed rounds')]).toEqual([1, 0]);
});

it.runIf(scaled(false, true)).for([
  ['first', 'nonces'],
  ['first', 'file'],
  ['second', 'nonces'],
  ['second', 'file'],
] as const)(
  'a signer killed in the %s round at any %s step answers once with each nonce, and pays',
  async ([round, steps]) => {
    const trial = await start();
    const restoresAt = (step: number) => RESTORES.map((_, place) => RESTORES[(step + place) % RESTORES.length]);
    let skip = 0;
    while (await trial.pay({ round, aim: { step: `^${steps}`, skip, fuseMs: 0 }, restores: restoresAt(skip) })) skip++;
    expect(skip).toBeGreaterThan(5);
    // Unused nonces do answer a changed round, so it is a fair test of used ones.
    expect(trial.answersTo('changed rounds')).toBeGreaterThan(0);
  },
);
