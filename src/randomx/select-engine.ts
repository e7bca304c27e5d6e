import { CoinCyncError } from '../support/errors.js';
import type { Engine } from './engine.js';
import { loadNativeEngine } from './native-engine.js';
import { forcedLanes, maxVectorBits } from './switches.js';

let selected: Engine | undefined;

/** The fastest engine that runs here. Every thread chooses the same one. */
export function engine(): Engine {
  if (selected) return selected;
  // Read here as well, so that a wrong value is reported before any thread starts.
  forcedLanes();
  selected = loadNativeEngine(maxVectorBits());
  if (selected) return selected;
  throw new CoinCyncError(
    'RandomX cannot run here, so proof of work can be neither mined nor checked. It needs an x86-64 processor with ' +
      'AES-NI, a system other than Windows, and the native addon. To build the addon, install a C compiler, make ' +
      'and Python 3, then install CoinCync again.',
  );
}
