import type { z } from 'zod';
import type { windowDetail } from '../../api/spark/detail.js';
import { windowStart } from '../../crypto/spark/window.js';
import type { SparkInput } from '../../protocol/spark/format.js';
import type { OutputSet } from '../../protocol/spark/set.js';

/** The first height whose set holds this member. The caller owes a member of the set at `nextHeight`. */
function entryHeight(set: OutputSet, member: number, nextHeight: number): number {
  let [low, high] = [1, nextHeight];
  while (low < high) {
    const middle = Math.floor((low + high) / 2);
    if (set.sizeAt(middle) > member) high = middle;
    else low = middle + 1;
  }
  return low;
}

export function windowView(
  { setEnd, setRoot }: SparkInput,
  set: OutputSet,
  nextHeight: number,
): z.output<typeof windowDetail> {
  const start = windowStart(setEnd);
  return {
    set_start: start,
    set_end: setEnd,
    set_root: setRoot,
    members: setEnd - start,
    first_height: entryHeight(set, start, nextHeight),
    last_height: entryHeight(set, setEnd - 1, nextHeight),
  };
}
