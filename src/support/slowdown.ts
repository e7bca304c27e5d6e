/** What runs slowly for want of the native addon, in the words of both the logs and `ops doctor`. */
import { addonObstacle, loadAddonPart, type AddonPart, type Obstacle } from './addon.js';
import type { Logger } from './logger.js';

const FALLBACKS = {
  randomx: { variable: 'COINCYNC_RANDOMX', value: 'wasm', effect: 'RandomX runs in WebAssembly, several times slower' },
  group: { variable: 'COINCYNC_GROUP', value: 'noble', effect: 'Proofs run in JavaScript, many times slower' },
};

export interface Slowdown {
  message: string;
  fix: string;
}

function obstacleTo(part: AddonPart): Obstacle | undefined {
  if (!loadAddonPart(part)) return addonObstacle(part);
  const { variable, value } = FALLBACKS[part];
  if (process.env[variable]?.trim().toLowerCase() !== value) return undefined;
  return { cause: `${variable} is "${value}"`, fix: `Unset ${variable}.` };
}

/** Undefined where that part runs in native code. */
export function slowdownOf(part: AddonPart): Slowdown | undefined {
  const obstacle = obstacleTo(part);
  return obstacle && { message: `${FALLBACKS[part].effect}, because ${obstacle.cause}.`, fix: obstacle.fix };
}

const alreadyTold = new WeakMap<Logger, Set<AddonPart>>();

/** Tells each logger of each part once, however many nodes and miners share it. A fix is given once too. */
export function warnOfSlowdowns(logger: Logger, parts: readonly AddonPart[]): void {
  const told = alreadyTold.get(logger) ?? new Set();
  const slowdowns = parts
    .filter((part) => !told.has(part))
    .flatMap((part) => {
      const slowdown = slowdownOf(part);
      return slowdown ? [{ ...slowdown, part }] : [];
    });
  alreadyTold.set(logger, new Set([...told, ...parts]));
  slowdowns.forEach(({ message, fix, part }, index) =>
    logger.warn(fix === slowdowns.at(index + 1)?.fix ? message : `${message} ${fix}`, { event: 'addon.unused', part }),
  );
}
