import { expect } from 'vitest';
import type { Dice } from '../dice.js';
import type { Process } from '../processes.js';
import { eventually } from '../../support/eventually.js';

/** A pattern for steps of probe/steps.js, and how many of them the work is sure to pass. */
export type Mark = [step: string, count: number];

const FUSES_MS = [1, 5, 25];

export class Tally {
  readonly kills: { target: string; phase: string; step: string }[] = [];
  readonly kept = { blocks: 0, payments: 0, shares: 0 };

  toString() {
    const counted = (names: string[]) =>
      [...new Set(names)].sort().map((name) => `${names.filter((each) => each === name).length} ${name}`);
    const { blocks, payments, shares } = this.kept;
    const lines: string[] = [];
    for (const name of new Set(this.kills.map(({ target, phase }) => `${target}, ${phase}`))) {
      const steps = this.kills.filter(({ target, phase }) => `${target}, ${phase}` === name).map(({ step }) => step);
      lines.push(`${name}: ${steps.length} (${counted(steps).join('; ')})`);
    }
    lines.push(
      `Kills: ${this.kills.length} (${counted(this.kills.map(({ target }) => target)).join(', ')}). ` +
        `Acknowledged and still there: ${blocks} blocks, ${payments} payments, ${shares} shares.`,
    );
    return lines.join('\n');
  }
}

export class Killer {
  constructor(
    private readonly target: string,
    readonly dice: Dice,
    readonly tally: Tally,
  ) {}

  /** Half of the kills land just on a step, and the others up to 25 ms after one. */
  aim(...marks: Mark[]) {
    const { between, pick } = this.dice;
    const [step, count] = pick(marks);
    const fuseMs = between(0, 1) * pick(FUSES_MS) * (between(1, 1000) / 1000);
    return { step, skip: between(0, count - 1), fuseMs };
  }

  /** Waits for the aimed kill, and counts it. */
  async witness(victim: Process, phase: string) {
    const { child, output } = victim;
    await eventually(() => expect(child.signalCode ?? child.exitCode, `${phase}:\n${output.stderr}`).not.toBeNull());
    const { stdout, stderr } = await victim.ended;
    const step = /^Killed after: (.*)$/m.exec(stderr)?.[1];
    expect([child.signalCode, step, victim.errors()], stderr).toEqual(['SIGKILL', expect.any(String), []]);
    this.tally.kills.push({ target: this.target, phase, step: step! });
    return stdout;
  }
}
