// How often the best guess at which output a spend took is right. The method is in docs/threat-model.md.
import { CHUNK_SIZE } from '../src/crypto/spark/window.js';
import { BLOCKS_PER_YEAR, UNLOCK_BLOCKS } from '../src/protocol/constants.js';
import { decoyCandidates, outputLists } from '../src/protocol/rings/decoys.js';
import { type Random, randomBelow } from '../src/support/random.js';
import { setEndAt } from '../src/wallet/spark/window-choice.js';
import { AS_DECOYS, chanceOf, type Habit } from './spending-habits.js';

const SHIFTS = 4;
/** Where the set's end falls in its chunk changes the windows, so spends are spread over this many heights. */
const HEIGHTS = 32;

export interface Economy {
  outputsPerBlock: number;
  habit: Habit;
}

/** Outputs are numbered in chain order, and those of `blocks` blocks can be spent. */
interface Moment extends Economy {
  blocks: number;
}

const ageOf = ({ blocks, outputsPerBlock }: Moment, output: number): number =>
  blocks - 1 - Math.floor(output / outputsPerBlock);

function drawSpent({ blocks, outputsPerBlock, habit }: Moment, random: Random): number {
  for (;;) {
    const age = habit.draw(random);
    if (age < blocks) return (blocks - 1 - age) * outputsPerBlock + randomBelow(random, outputsPerBlock);
  }
}

interface Guess {
  output: number;
  /** That a spend takes this output and names this window. */
  chance: number;
}

/**
 * For each `set_end`, the likeliest output by Bayes' rule: the chance of its age times the share of shifts that lead to
 * that window. The members of a chunk have the same shifts, so only the newest of each can be the likeliest.
 */
function bestGuesses(moment: Moment): Map<number, Guess> {
  const { blocks, outputsPerBlock, habit } = moment;
  const size = blocks * outputsPerBlock;
  const onChain = habit.chanceBelow(blocks);
  const guesses = new Map<number, Guess>();
  for (let start = 0; start < size; start += CHUNK_SIZE) {
    const output = Math.min(size, start + CHUNK_SIZE) - 1;
    const prior = chanceOf(habit, ageOf(moment, output)) / onChain / outputsPerBlock;
    const ends = Array.from({ length: SHIFTS }, (_, shift) => setEndAt({ index: output, shift }, size));
    for (const end of ends) {
      const chance = (prior * ends.filter((other) => other === end).length) / SHIFTS;
      if (chance > (guesses.get(end)?.chance ?? 0)) guesses.set(end, { output, chance });
    }
  }
  return guesses;
}

export interface WindowOutcome {
  /** The share of the simulated spends that the observer named. */
  counted: number;
  /** What that share tends to with ever more spends. */
  expected: number;
}

export function guessInWindows(economy: Economy, spends: number, random: Random): WindowOutcome {
  const perHeight = Math.ceil(spends / HEIGHTS);
  let [right, expected] = [0, 0];
  for (let height = 0; height < HEIGHTS; height++) {
    const moment = { ...economy, blocks: BLOCKS_PER_YEAR + randomBelow(random, CHUNK_SIZE) };
    const size = moment.blocks * moment.outputsPerBlock;
    const guesses = bestGuesses(moment);
    for (const { chance } of guesses.values()) expected += chance / HEIGHTS;
    for (let spend = 0; spend < perHeight; spend++) {
      const spent = drawSpent(moment, random);
      if (guesses.get(setEndAt({ index: spent, shift: randomBelow(random, SHIFTS) }, size))?.output === spent) right++;
    }
  }
  return { counted: right / (perHeight * HEIGHTS), expected };
}

/**
 * The share of spends that the observer names, in rings from the wallet's own selector. A member is the likelier to be
 * real, the likelier its age is for a spend and the less for a decoy. Decoys never repeat, so an output that one draw
 * finds with chance p is among them with a chance of about 1 − e^(−p·draws).
 */
export function guessInRings(economy: Economy, ringSize: number, spends: number, random: Random): number {
  const { outputsPerBlock, habit } = economy;
  const moment = { ...economy, blocks: BLOCKS_PER_YEAR };
  const totals = new Float64Array(moment.blocks + 1).map((_, height) => height * outputsPerBlock);
  const lists = outputLists(totals, moment.blocks + UNLOCK_BLOCKS.transfer);
  const onChain = AS_DECOYS.chanceBelow(moment.blocks);
  const oddsOf = (output: number): number => {
    const age = ageOf(moment, output);
    const asDecoy = chanceOf(AS_DECOYS, age) / onChain / outputsPerBlock;
    return chanceOf(habit, age) / -Math.expm1(-asDecoy * (ringSize - 1));
  };
  let right = 0;
  for (let spend = 0; spend < spends; spend++) {
    const spent = drawSpent(moment, random);
    const ring = [spent];
    for (const { index } of decoyCandidates('transfer', [{ kind: 'transfer', index: spent }], lists, random)) {
      if (ring.push(index) === ringSize) break;
    }
    const odds = ring.sort((left, other) => left - other).map(oddsOf);
    if (ring[odds.lastIndexOf(Math.max(...odds))] === spent) right++;
  }
  return right / spends;
}
