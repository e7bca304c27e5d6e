import { setFlagsFromString } from 'node:v8';

/**
 * For a process that holds much for long. V8 lets a heap grow to as much as four times what is in use before it
 * collects. This trades some more collections for a size near what is needed.
 */
export function keepHeapLean(): void {
  setFlagsFromString('--heap-growing-percent=25');
}
