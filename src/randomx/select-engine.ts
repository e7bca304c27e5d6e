import { addonObstacle } from '../support/addon.js';
import { CoinCyncError } from '../support/errors.js';
import type { Engine } from './engine.js';
import { loadNativeEngine } from './native-engine.js';
import { forcedEngine, forcedLanes, maxVectorBits } from './switches.js';
import { wasmEngine, wasmObstacle } from './wasm/engine.js';

let selected: Engine | undefined;

function select(): Engine {
  // All are read here, so that a wrong value is reported before any thread starts.
  const [forced, bits] = [forcedEngine(), maxVectorBits(), forcedLanes()];
  const native = forced === 'wasm' ? undefined : loadNativeEngine(bits);
  if (native) return native;
  if (forced === 'native') {
    const { cause, fix } = addonObstacle('randomx');
    throw new CoinCyncError(`COINCYNC_RANDOMX is "native", but ${cause}. ${fix}`);
  }
  const obstacle = wasmObstacle();
  if (obstacle === undefined) return wasmEngine;
  throw new CoinCyncError(
    `RandomX cannot run here, so proof of work can be neither mined nor checked. WebAssembly does not work (${obstacle}), ` +
      `and ${forced ? 'COINCYNC_RANDOMX asks for it' : addonObstacle('randomx').cause}.`,
  );
}

/** The fastest engine that runs here, unless COINCYNC_RANDOMX names one. Every thread chooses the same one. */
export function engine(): Engine {
  return (selected ??= select());
}
