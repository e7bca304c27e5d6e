/** The modules that outlast a hash. Each thread compiles them once, and V8 optimises them as they grow hot. */
import { BoundedMap } from '../../support/bounded-map.js';
import { defineAes, type AesFunction } from './aes.js';
import { ModuleBuilder } from './assembler/module.js';
import { instantiate, type Functions, type Module } from './assembler/runtime.js';
import { defineCalledInstructions, type CalledInstruction } from './called-instructions.js';
import { compileItemMaker, compileItemReader } from './items.js';
import { defineIteration } from './iteration.js';
import type { SharedMemory } from './shared-memory.js';

export type CoreFunctions = Functions<AesFunction | CalledInstruction | 'beginLoop' | 'endIteration'>;

/** More than the caches that a thread takes turns on. */
const REMEMBERED_SOURCES = 4;

const itemSources = new BoundedMap<number, Module>(REMEMBERED_SOURCES);
let core: Module | undefined;

function compileCore(): Module {
  const module = new ModuleBuilder();
  defineIteration(module, module.import('fetchItems', 3));
  defineCalledInstructions(module);
  defineAes(module);
  return module.compile();
}

export function itemSource(shared: SharedMemory): Functions<'fetchItems'> {
  const module =
    itemSources.get(shared.id) ?? (shared.kind === 'cache' ? compileItemMaker(shared.programs) : compileItemReader());
  itemSources.set(shared.id, module);
  return instantiate(module, shared.memory);
}

export function coreFunctions(shared: SharedMemory): CoreFunctions {
  return instantiate((core ??= compileCore()), shared.memory, itemSource(shared));
}
