import { MAX_LANES, type Machine } from '../engine.js';
import { instantiate } from './assembler/runtime.js';
import { collectSoon } from './collector.js';
import { Lane } from './lane.js';
import { coreFunctions, type CoreFunctions } from './modules.js';
import { compilePrograms } from './program.js';
import type { SharedMemory } from './shared-memory.js';

const PROGRAMS = 8;

interface Parts {
  shared: SharedMemory;
  core: CoreFunctions;
  /** A lane takes its slot when it is first used. */
  lanes: Map<number, Lane>;
}

const isLane = (lane: number): boolean => Number.isInteger(lane) && lane >= 0 && lane < MAX_LANES;

export class WasmMachine implements Machine {
  #parts: Parts | undefined;

  constructor(shared: SharedMemory) {
    this.#parts = { shared, core: coreFunctions(shared), lanes: new Map() };
  }

  begin(number: number, input: Uint8Array): void {
    const { shared, core, lanes } = this.#open();
    const lane = this.#lane(number) ?? new Lane(shared, core);
    lanes.set(number, lane);
    lane.begin(input);
  }

  run(count: number): void {
    if (!isLane(count - 1)) throw new RangeError(`a RandomX machine runs 1 to ${MAX_LANES} lanes`);
    const lanes = Array.from({ length: count }, (_, number) => {
      const lane = this.#lane(number);
      if (lane?.stage !== 'begun') throw new RangeError('no hash has been begun');
      return lane;
    });
    const { shared, core } = this.#open();
    lanes[0].lead(lanes);
    for (const lane of lanes) lane.stage = 'idle';
    for (let program = 0; program < PROGRAMS; program++) {
      const module = compilePrograms(lanes.map((lane) => lane.loadProgram(program === 0)));
      instantiate<'run'>(module, shared.memory, core).run();
    }
    for (const lane of lanes) lane.stage = 'run';
  }

  finish(number: number, next?: Uint8Array): Uint8Array {
    const lane = this.#lane(number);
    if (lane?.stage !== 'run') throw new RangeError('no hash has been run');
    const hash = lane.finish();
    if (next) lane.begin(next);
    return hash;
  }

  close(): void {
    this.#parts?.lanes.forEach((lane) => lane.close());
    this.#parts = undefined;
    collectSoon();
  }

  #open(): Parts {
    if (!this.#parts) throw new RangeError('the RandomX machine is closed');
    return this.#parts;
  }

  #lane(number: number): Lane | undefined {
    if (!isLane(number)) throw new RangeError('the RandomX machine has no such lane');
    return this.#open().lanes.get(number);
  }
}
